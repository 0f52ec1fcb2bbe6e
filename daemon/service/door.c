#include "daemon/service/door.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/control/connect.h"
#include "daemon/engine/clock.h"
#include "daemon/service/log.h"
#include "daemon/service/session.h"
#include "daemon/service/systemd.h"

enum { USUAL_CLIENTS = 64, MOST_CLIENTS = 1024, MOST_AT_ONCE = 16 };

static const uint64_t PAUSE_NS = 100 * SPATE_MS;
static const uint64_t COMPLAINT_INTERVAL_NS = 10 * SPATE_SECOND;

struct spated_door {
    int socket;
    struct sockaddr_un own_address; /* empty if the socket is systemd's */
    struct event *readable;
    struct event *pause;
    uint64_t complain_ns; /* not before then */
};

static int admit(const struct spated *spated, const struct spated_caller *caller,
                 struct spate_failure *err)
{
    char user[SPATED_USER_TEXT_MAX];
    const struct spate_daemon_config *config = &spated->config->daemon;
    if (!spated_caller_is_among(caller, &config->permitted)) {
        return spate_fail(err, SPATE_FAULT_DENIED,
                          "user %s may not use spated; an administrator can add you to `users` "
                          "in its configuration, or to a group named there",
                          spated_user_name(caller->user, user));
    }
    size_t all = 0;
    size_t own = 0;
    const struct spated_session *session = NULL;
    TAILQ_FOREACH(session, &spated->sessions, link)
    {
        all++;
        own += session->caller.user == caller->user;
    }
    if (own >= spate_setting_count(&config->max_clients, USUAL_CLIENTS)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "user %s has %zu connections to spated already; wait for one to end, "
                          "use --queue, or raise `max-clients`",
                          spated_user_name(caller->user, user), own);
    }
    if (all >= MOST_CLIENTS && !spated_caller_is_admin(caller)) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "spated has %zu clients already; try again later",
                          all);
    }
    return 0;
}

static void complain(struct spated_door *door, const char *lead_in, const char *words)
{
    uint64_t now_ns = spate_clock_ns();
    if (now_ns >= door->complain_ns) {
        door->complain_ns = now_ns + COMPLAINT_INTERVAL_NS;
        spated_log(LOG_WARNING, "%s: %s", lead_in, words);
    }
}

static void greet(struct spated *spated, int socket)
{
    struct spated_caller caller;
    struct spate_failure why;
    bool is_welcome =
        spated_caller_identify(socket, &caller, &why) == 0 && admit(spated, &caller, &why) == 0;
    if (!is_welcome) {
        spated->refused_clients++;
        complain(spated->door, "refused a client", why.message);
    }
    spated_session_open(spated, socket, caller, is_welcome ? NULL : &why);
}

static void on_readable(evutil_socket_t listening, short what, void *context)
{
    (void)what;
    struct spated *spated = context;
    struct spated_door *door = spated->door;
    for (int i = 0; i < MOST_AT_ONCE; i++) {
        int socket = accept4(listening, NULL, NULL, SOCK_CLOEXEC);
        if (socket >= 0) {
            greet(spated, socket);
            continue;
        }
        /* Short of descriptors, the socket stays readable, and would keep the loop spinning. */
        if (errno != EAGAIN && errno != ECONNABORTED && errno != EINTR) {
            complain(door, "cannot take on a client", strerror(errno));
            event_del(door->readable);
            spate_timer_set(door->pause, spate_clock_ns() + PAUSE_NS);
        }
        return;
    }
}

static void on_pause_over(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct spated_door *door = context;
    event_add(door->readable, NULL);
}

/* A socket that nobody answers was left by a spated that was killed. */
static int clear_the_way(const struct sockaddr_un *address, struct spate_failure *err)
{
    const char *path = address->sun_path;
    struct stat status;
    if (lstat(path, &status) < 0) {
        struct sockaddr_un copy = *address;
        (void)mkdir(dirname(copy.sun_path), 0755);
        return 0;
    }
    if (!S_ISSOCK(status.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%s' exists, and is no socket; move it, or choose another `socket`",
                          path);
    }
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    bool is_dead = probe >= 0 &&
                   connect(probe, (const struct sockaddr *)address, sizeof *address) < 0 &&
                   errno == ECONNREFUSED;
    if (probe >= 0) {
        close(probe);
    }
    if (!is_dead) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "'%s' is in use; stop the other spated, or choose another `socket`",
                          path);
    }
    (void)unlink(path);
    return 0;
}

/* Anyone may connect, since who they are is checked then. */
static int make_socket(struct spated_door *door, const char *path, struct spate_failure *err)
{
    struct sockaddr_un address;
    if (spate_control_address(path, &address, err) < 0 || clear_the_way(&address, err) < 0) {
        return err->code;
    }
    door->socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (door->socket >= 0 && bind(door->socket, (struct sockaddr *)&address, sizeof address) == 0) {
        door->own_address = address;
        if (chmod(path, 0666) == 0 && listen(door->socket, SOMAXCONN) == 0) {
            return 0;
        }
    }
    return spate_fail(
        err, SPATE_FAULT_FILE,
        "cannot make the control socket '%s': %s; choose another `socket` in [daemon]", path,
        strerror(errno));
}

int spated_door_open(struct spated *spated, struct spate_failure *err)
{
    const struct spate_setting *path = &spated->config->daemon.socket;
    struct spated_door *door = spated->door = calloc(1, sizeof *door);
    if (!door) {
        return spate_fail_memory(err);
    }
    if (spated_passed_socket(&door->socket, err) < 0 ||
        (door->socket < 0 &&
         make_socket(door, path->line ? spate_setting_text(path) : SPATE_DEFAULT_SOCKET, err) <
             0)) {
        return err->code;
    }
    door->readable =
        event_new(spated->loop, door->socket, EV_READ | EV_PERSIST, on_readable, spated);
    door->pause = evtimer_new(spated->loop, on_pause_over, door);
    if (!door->readable || !door->pause || evutil_make_socket_nonblocking(door->socket) < 0 ||
        event_add(door->readable, NULL) < 0) {
        return spate_fail_memory(err);
    }
    return 0;
}

void spated_door_close(struct spated *spated)
{
    struct spated_door *door = spated->door;
    if (!door) {
        return;
    }
    spate_event_free(door->readable);
    spate_event_free(door->pause);
    if (door->own_address.sun_path[0] != '\0') {
        (void)unlink(door->own_address.sun_path);
    }
    if (door->socket >= 0) {
        close(door->socket);
    }
    free(door);
    spated->door = NULL;
}
