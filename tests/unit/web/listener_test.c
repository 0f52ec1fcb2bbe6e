/* The HTTP listener, on loopback. Its loop turns only when a test turns it. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "daemon/engine/clock.h"
#include "daemon/web/door.h"
#include "daemon/web/host_name.h"
#include "daemon/web/snapshot.h"
#include "daemon/web/web.h"
#include "tests/unit/unit.h"
#include "tests/unit/web/sample.h"

#define PATIENCE_S 25
#define GET_WITH_COOKIE "GET / HTTP/1.1\r\nCookie: %0*d\r\n\r\n"
#define GET_METRICS "GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n"

static struct sample sample;
static struct event_base *loop;
static struct spate_web *web;
static union spate_address address;
static bool memory_is_short;
static unsigned statuses_made;

static const Spate__Control__Status *make_status(void *context)
{
    statuses_made++;
    return memory_is_short ? NULL : context;
}

static const struct spate_web_source source = {make_status, &sample.status};

static union spate_address address_of(const char *text)
{
    union spate_address parsed;
    struct spate_failure err;
    assert_int_equal(spate_address_parse(text, 0, &parsed, &err), 0);
    return parsed;
}

static int start(void **state)
{
    (void)state;
    alarm(PATIENCE_S);
    sample_fill(&sample);
    memory_is_short = false;
    loop = event_base_new();
    address = address_of("127.0.0.1");
    struct spate_failure err;
    assert_int_equal(spate_web_open(loop, &address, source, &web, &err), 0);
    spate_web_address(web, &address);
    return 0;
}

static int stop(void **state)
{
    (void)state;
    spate_web_close(web);
    event_base_free(loop);
    return 0;
}

static int visit(const char *saying)
{
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    assert_int_equal(connect(fd, &address.any, spate_address_size(&address)), 0);
    assert_int_equal(write(fd, saying, strlen(saying)), strlen(saying));
    return fd;
}

/* Reads until the listener hangs up, and closes. The result lasts until the next call. */
static const char *answer_to(int fd)
{
    static char answer[65536];
    size_t length = 0;
    for (;;) {
        event_base_loop(loop, EVLOOP_NONBLOCK);
        (void)poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 1);
        ssize_t got = recv(fd, answer + length, sizeof answer - 1 - length, MSG_DONTWAIT);
        if (got > 0) {
            length += (size_t)got;
        } else if (got == 0 || errno != EAGAIN) {
            break;
        }
    }
    close(fd);
    answer[length] = '\0';
    return answer;
}

static const char *assert_answer(const char *request, const char *code, const char *part)
{
    const char *answer = answer_to(visit(request));
    if (strncmp(answer + strlen("HTTP/1.1 "), code, 3) != 0 || strstr(answer, part) == NULL) {
        fail_msg("%.80s got %.600s", request, answer);
    }
    return answer;
}

/* Counts only those that close on exec, so the listener's must. */
static unsigned open_descriptors(void)
{
    unsigned count = 0;
    for (int fd = 0; fd < 1024; fd++) {
        count += fcntl(fd, F_GETFD) == FD_CLOEXEC;
    }
    return count;
}

static void every_path_has_its_type_and_the_guards(void **state)
{
    (void)state;
    static const char *const paths[][3] = {
        {"/", "200", "text/html"},
        {"/page.css", "200", "text/css"},
        {"/page.js", "200", "text/javascript"},
        {"/words.js", "200", "text/javascript"},
        {"/icon.svg", "200", "image/svg+xml"},
        {"/status.json?x=1", "200", "application/json"},
        {"/metrics", "200", "text/plain; version=0.0.4"},
        {"/../web.c", "404", "text/plain"},
    };
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++) {
        char request[128];
        (void)snprintf(request, sizeof request, "GET %s HTTP/1.0\r\n\r\n", paths[i][0]);
        const char *answer = assert_answer(request, paths[i][1], paths[i][2]);
        assert_non_null(strstr(answer, "Content-Security-Policy: default-src 'none';"));
        assert_non_null(strstr(answer, "X-Content-Type-Options: nosniff"));
    }
}

static void head_has_the_length_but_no_body(void **state)
{
    (void)state;
    const char *body = strstr(assert_answer(GET_METRICS, "200", "\r\n\r\n"), "\r\n\r\n") + 4;
    assert_golden("golden/metrics.txt", body);
    char length[48];
    (void)snprintf(length, sizeof length, "Content-Length: %zu\r\n", strlen(body));
    const char *head = assert_answer("HEAD /metrics HTTP/1.1\r\n\r\n", "200", length);
    assert_string_equal(strstr(head, "\r\n\r\n"), "\r\n\r\n");
}

static void what_is_not_a_small_read_is_refused(void **state)
{
    (void)state;
    assert_answer("DELETE / HTTP/1.1\r\n\r\n", "405", "Allow: GET, HEAD");
    assert_answer("POST / HTTP/1.1\r\nContent-Length: 1\r\n\r\nx", "413", "");
    assert_answer("hello\r\n\r\n", "400", "");

    char request[SPATE_WEB_HEADER_BYTES + 100];
    (void)snprintf(request, sizeof request, GET_WITH_COOKIE, (int)SPATE_WEB_HEADER_BYTES - 100, 0);
    assert_answer(request, "200", "");
    (void)snprintf(request, sizeof request, GET_WITH_COOKIE, (int)SPATE_WEB_HEADER_BYTES, 0);
    assert_answer(request, "400", "");
}

static void an_endless_chunk_length_is_cut_off(void **state)
{
    (void)state;
    int fd = visit("POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n");
    char digits[1024];
    memset(digits, '0', sizeof digits);
    size_t sent = 0;
    for (; sent < 1000 && send(fd, digits, sizeof digits, 0) > 0; sent++) {
        event_base_loop(loop, EVLOOP_NONBLOCK);
    }
    assert_in_range(sent, 32, 999);
    close(fd);
}

static void a_foreign_name_is_refused_on_loopback_only(void **state)
{
    (void)state;
    assert_answer("GET /metrics HTTP/1.1\r\nHost: rebound.example:80\r\n\r\n", "403", "localhost");
    assert_answer("GET /metrics HTTP/1.1\r\nHost: [::1]:9\r\n\r\n", "200", "spate_");
    assert_answer("GET /metrics HTTP/1.1\r\nHost: LocalHost:9\r\n\r\n", "200", "spate_");

    static const char *const loopbacks[] = {"127.8.9.1", "::1", "::ffff:127.0.0.1"};
    for (size_t i = 0; i < 3; i++) {
        union spate_address listening = address_of(loopbacks[i]);
        assert_true(spate_host_name_allowed(&listening, "127.0.0.1"));
        assert_false(spate_host_name_allowed(&listening, "127.0.0.1.example"));
        assert_false(spate_host_name_allowed(&listening, "localhost.example"));
    }
    union spate_address outward = address_of("192.0.2.1");
    assert_true(spate_host_name_allowed(&outward, "spate.example"));
}

static void a_shortage_of_memory_is_told_and_passes(void **state)
{
    (void)state;
    memory_is_short = true;
    assert_answer(GET_METRICS, "503", "short of memory");
    memory_is_short = false;
    assert_answer(GET_METRICS, "200", "spate_");
}

static void a_crowd_of_idlers_holds_few_descriptors_and_keeps_nobody_out(void **state)
{
    (void)state;
    enum { CROWD = 3 * SPATE_WEB_MOST_VISITORS };
    unsigned before = open_descriptors();
    int idlers[CROWD];
    for (unsigned i = 0; i < CROWD; i++) {
        idlers[i] = visit(i % 2 ? "GET / HTTP/1.1\r\nHost: loc" : "");
        if (i % 48 == 47) {
            assert_answer(GET_METRICS, "200", "spate_");
            assert_in_range(open_descriptors() - before - (i + 1), SPATE_WEB_MOST_VISITORS - 1,
                            SPATE_WEB_MOST_VISITORS);
        }
    }
    assert_string_equal(answer_to(idlers[0]), "");
    for (unsigned i = 1; i < CROWD; i++) {
        close(idlers[i]);
    }
    while (open_descriptors() > before) {
        event_base_loop(loop, EVLOOP_ONCE);
    }
}

static void a_visit_ends_on_time_even_if_bytes_trickle(void **state)
{
    (void)state;
    int listening = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    socklen_t size = sizeof address;
    address = address_of("127.0.0.1");
    assert_int_equal(bind(listening, &address.any, spate_address_size(&address)), 0);
    assert_int_equal(listen(listening, 1) | getsockname(listening, &address.any, &size), 0);
    struct evhttp *http = evhttp_new(loop);
    struct spate_door *door = spate_door_open(loop, http, listening, 1000000);

    int fd = visit("GET /");
    unsigned sent = 0;
    for (; sent < 1000 && send(fd, "x", 1, 0) == 1; sent++) {
        event_base_loop(loop, EVLOOP_NONBLOCK);
        usleep(10000);
    }
    assert_in_range(sent, 1, 999);
    close(fd);
    evhttp_free(http);
    spate_door_free(door);
}

static void with_no_descriptor_left_it_rests_and_then_serves(void **state)
{
    (void)state;
    int fd = visit(GET_METRICS);
    struct rlimit usual;
    getrlimit(RLIMIT_NOFILE, &usual);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){(rlim_t)fd + 1, usual.rlim_max});
    /* It returns only once nothing is ready, so never if the listener spins. */
    event_base_loop(loop, EVLOOP_NONBLOCK);
    setrlimit(RLIMIT_NOFILE, &usual);
    assert_non_null(strstr(answer_to(fd), " 200 "));
}

static void a_taken_port_is_explained_and_a_closed_one_is_free_at_once(void **state)
{
    (void)state;
    struct spate_web *second = NULL;
    struct spate_failure err;
    assert_int_equal(spate_web_open(loop, &address, source, &second, &err), SPATE_FAULT_NETWORK);
    assert_non_null(strstr(err.message, "another port"));

    int idler = visit("");
    assert_answer(GET_METRICS, "200", "spate_");
    spate_web_close(web);
    assert_int_equal(spate_web_open(loop, &address, source, &web, &err), 0);
    assert_string_equal(answer_to(idler), "");
    assert_answer(GET_METRICS, "200", "spate_");
}

static int write_count(const Spate__Control__Status *status, struct evbuffer *out)
{
    (void)status;
    return evbuffer_add_printf(out, "%u", statuses_made) < 0 ? -1 : 0;
}

static void a_view_is_shared_until_it_is_stale(void **state)
{
    (void)state;
    struct spate_snapshot snapshot = {.render = write_count};
    struct evbuffer *out = evbuffer_new();
    statuses_made = 0;
    uint64_t before_ns = spate_clock_ns();
    assert_int_equal(spate_snapshot_add(&snapshot, source, out), 0);
    assert_true(snapshot.stale_ns > before_ns);
    snapshot.stale_ns = UINT64_MAX;
    assert_int_equal(spate_snapshot_add(&snapshot, source, out), 0);
    snapshot.stale_ns = before_ns;
    assert_int_equal(spate_snapshot_add(&snapshot, source, out), 0);
    spate_snapshot_clear(&snapshot);
    assert_memory_equal(evbuffer_pullup(out, 3), "112", 3);
    evbuffer_free(out);
}

#define WITH_LISTENER(test) cmocka_unit_test_setup_teardown(test, start, stop)

int main(void)
{
    (void)signal(SIGPIPE, SIG_IGN);
    const struct CMUnitTest tests[] = {
        WITH_LISTENER(every_path_has_its_type_and_the_guards),
        WITH_LISTENER(head_has_the_length_but_no_body),
        WITH_LISTENER(what_is_not_a_small_read_is_refused),
        WITH_LISTENER(an_endless_chunk_length_is_cut_off),
        WITH_LISTENER(a_foreign_name_is_refused_on_loopback_only),
        WITH_LISTENER(a_shortage_of_memory_is_told_and_passes),
        WITH_LISTENER(a_crowd_of_idlers_holds_few_descriptors_and_keeps_nobody_out),
        WITH_LISTENER(a_visit_ends_on_time_even_if_bytes_trickle),
        WITH_LISTENER(with_no_descriptor_left_it_rests_and_then_serves),
        WITH_LISTENER(a_taken_port_is_explained_and_a_closed_one_is_free_at_once),
        WITH_LISTENER(a_view_is_shared_until_it_is_stale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
