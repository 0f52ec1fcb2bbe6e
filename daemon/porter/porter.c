#include "daemon/porter/porter.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/porter/packet.h"
#include "daemon/porter/passed.h"
#include "daemon/storage/disk.h"

static const uid_t UNKNOWN_USER = (uid_t)-1;

struct spate_porter {
    int socket;
    atomic_int trouble; /* the errno for which it was given up on */
    _Atomic uid_t user;
    pthread_mutex_t lock; /* over a call and its reply, and so over the packet */
    struct spate_packet packet;
};

/* A peer with a name could be some service, which would take our calls for our own words. */
static bool is_end_of_a_pair(int socket)
{
    int type = 0;
    struct sockaddr_un peer = {0};
    socklen_t peer_bytes = sizeof peer;
    return getsockopt(socket, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) == 0 &&
           type == SOCK_SEQPACKET &&
           getpeername(socket, (struct sockaddr *)&peer, &peer_bytes) == 0 &&
           peer.sun_family == AF_UNIX && peer_bytes == sizeof peer.sun_family;
}

int spate_porter_open(int socket, struct spate_porter **porter, struct spate_failure *err)
{
    if (!is_end_of_a_pair(socket)) {
        close(socket);
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "the porter's descriptor is not one end of a SOCK_SEQPACKET socket pair; "
                          "check that the client is Spate");
    }
    struct spate_porter *made = calloc(1, sizeof *made);
    if (!made) {
        close(socket);
        return spate_fail_memory(err);
    }
    made->socket = socket;
    made->user = UNKNOWN_USER;
    pthread_mutex_init(&made->lock, NULL);
    *porter = made;
    return 0;
}

void spate_porter_close(struct spate_porter *porter)
{
    if (porter) {
        close(porter->socket);
        pthread_mutex_destroy(&porter->lock);
        free(porter);
    }
}

static int patience_ms(Spate__Porter__Verb verb)
{
    bool walks =
        verb == SPATE_VERB(COUNT) || verb == SPATE_VERB(WEIGH) || verb == SPATE_VERB(EMPTY);
    return 1000 * (walks ? SPATE_PORTER_WALK_PATIENCE_S : SPATE_PORTER_PATIENCE_S);
}

static bool is_file_as_asked(int fd, int flags)
{
    struct stat status;
    return fd >= 0 && fstat(fd, &status) == 0 && S_ISREG(status.st_mode) &&
           (fcntl(fd, F_GETFL) & (O_ACCMODE | O_PATH | O_APPEND)) == (flags & O_ACCMODE);
}

/* These two return what is wrong with the porter, and put what came of the errand in *error. */
static int take_reply(struct spate_packet *packet, const struct spate_errand *errand, int *error,
                      struct spate_yield *yield)
{
    if (!spate_reply_unpack(packet->bytes, packet->length, errand->verb, error, yield)) {
        return EBADMSG;
    }
    if (*error == EPROTONOSUPPORT) {
        return *error;
    }
    if (errand->verb != SPATE_VERB(OPEN_FILE) || *error != 0) {
        return packet->fd < 0 ? 0 : EBADMSG;
    }
    if (!is_file_as_asked(packet->fd, errand->flags)) {
        return EBADMSG;
    }
    if (spate_passed_borrows_rights(packet->fd)) {
        *error = EPERM;
        return 0;
    }
    yield->opened = packet->fd;
    packet->fd = -1;
    return 0;
}

static int exchange(struct spate_porter *porter, const struct spate_errand *errand, int *error,
                    struct spate_yield *yield)
{
    struct spate_packet *packet = &porter->packet;
    packet->fd = -1;
    packet->length = spate_call_pack(errand, packet->bytes);
    int trouble = spate_packet_send(porter->socket, packet, patience_ms(errand->verb));
    if (trouble != 0 || errand->verb == SPATE_VERB(CLOSE)) {
        return trouble;
    }
    trouble = spate_packet_receive(porter->socket, packet, patience_ms(errand->verb));
    if (trouble == EMFILE && errand->verb == SPATE_VERB(OPEN_FILE)) {
        *error = EMFILE; /* our own shortage, which may pass */
        return 0;
    }
    if (trouble == 0) {
        trouble = take_reply(packet, errand, error, yield);
    }
    spate_close(&packet->fd);
    return trouble;
}

int spate_porter_call(struct spate_porter *porter, const struct spate_errand *errand,
                      struct spate_yield *yield)
{
    int error = 0;
    pthread_mutex_lock(&porter->lock);
    if (porter->trouble == 0) {
        porter->trouble = exchange(porter, errand, &error, yield);
    }
    if (porter->trouble != 0) {
        (void)shutdown(porter->socket, SHUT_RDWR); /* so that it lets go of its locks */
        error = ENOTCONN;
    }
    pthread_mutex_unlock(&porter->lock);
    return error;
}

uid_t spate_porter_user(struct spate_porter *porter)
{
    if (porter->user == UNKNOWN_USER) {
        struct spate_yield yield = {.number = UNKNOWN_USER};
        const struct spate_errand errand = {.verb = SPATE_VERB(USER)};
        if (spate_porter_call(porter, &errand, &yield) == 0) {
            porter->user = (uid_t)yield.number;
        }
    }
    return porter->user;
}

int spate_porter_explain(const struct spate_porter *porter, int result, struct spate_failure *err)
{
    int trouble = porter ? porter->trouble : 0;
    switch (trouble) {
    case 0:
        return result;
    case ECONNRESET:
        return spate_fail(err, SPATE_FAULT_FILE,
                          "the program that asked spated for this transfer has gone; keep it "
                          "running until the transfer ends");
    case ETIMEDOUT:
        return spate_fail(err, SPATE_FAULT_FILE,
                          "the program that asked spated for this transfer has stopped answering; "
                          "check its disk, and do not suspend it for over %d s",
                          SPATE_PORTER_PATIENCE_S);
    case EPROTONOSUPPORT:
        return spate_fail(err, SPATE_FAULT_FILE,
                          "spated and the program that asked it for this transfer are of "
                          "different versions; upgrade the older");
    default:
        return spate_fail(err, SPATE_FAULT_FILE,
                          "spated cannot work with the program that asked for this transfer: %s; "
                          "check that it is Spate",
                          strerror(trouble));
    }
}
