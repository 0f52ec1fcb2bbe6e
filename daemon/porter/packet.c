#include "daemon/porter/packet.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/storage/disk.h"

/* Since Linux 6.5. Whoever made the socket can have one of these come with every packet. */
#ifndef SCM_PIDFD
#define SCM_PIDFD 4
#endif

/* With room for a second descriptor, to tell too many from one that did not fit. */
union control {
    struct cmsghdr header;
    char room[CMSG_SPACE(2 * sizeof(int))];
};

/* Both ends run on threads that take no signals, so the wait is rarely begun again. */
static int await(int socket, short event, int patience_ms)
{
    struct pollfd watched = {.fd = socket, .events = event};
    long ready = TEMP_FAILURE_RETRY(poll(&watched, 1, patience_ms));
    if (ready <= 0) {
        return ready < 0 ? errno : ETIMEDOUT;
    }
    return 0;
}

int spate_packet_send(int socket, const struct spate_packet *packet, int patience_ms)
{
    union control control = {.room = {0}};
    struct iovec part = {(void *)packet->bytes, packet->length};
    struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1};
    if (packet->fd >= 0) {
        control.header.cmsg_len = CMSG_LEN(sizeof(int));
        control.header.cmsg_level = SOL_SOCKET;
        control.header.cmsg_type = SCM_RIGHTS;
        memcpy(CMSG_DATA(&control.header), &packet->fd, sizeof(int));
        message.msg_control = &control;
        message.msg_controllen = CMSG_SPACE(sizeof(int));
    }
    int error = 0;
    while (error == 0 && sendmsg(socket, &message, MSG_DONTWAIT | MSG_NOSIGNAL) < 0) {
        error = errno == EAGAIN ? await(socket, POLLOUT, patience_ms) : errno;
    }
    return error == EPIPE ? ECONNRESET : error;
}

/* Keeps the first, and returns how many there were. */
static size_t take_descriptors(struct msghdr *message, int *first)
{
    size_t count = 0;
    for (struct cmsghdr *header = CMSG_FIRSTHDR(message); header;
         header = CMSG_NXTHDR(message, header)) {
        bool has_some = header->cmsg_level == SOL_SOCKET &&
                        (header->cmsg_type == SCM_RIGHTS || header->cmsg_type == SCM_PIDFD);
        for (size_t at = 0; has_some && CMSG_LEN(at) < header->cmsg_len; at += sizeof(int)) {
            int fd = -1;
            memcpy(&fd, CMSG_DATA(header) + at, sizeof fd);
            if (count++ == 0) {
                *first = fd;
            } else {
                close(fd);
            }
        }
    }
    return count;
}

int spate_packet_receive(int socket, struct spate_packet *packet, int patience_ms)
{
    union control control;
    struct iovec part = {packet->bytes, sizeof packet->bytes};
    struct msghdr message = {.msg_iov = &part,
                             .msg_iovlen = 1,
                             .msg_control = &control,
                             .msg_controllen = sizeof control};
    packet->fd = -1;
    int error = await(socket, POLLIN, patience_ms);
    if (error != 0) {
        return error;
    }
    ssize_t length = recvmsg(socket, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    if (length < 0) {
        return errno;
    }
    packet->length = (size_t)length;
    size_t descriptors = take_descriptors(&message, &packet->fd);
    if (length == 0) {
        error = ECONNRESET;
    } else if (descriptors > 1 || (message.msg_flags & MSG_TRUNC)) {
        error = EBADMSG;
    } else if (message.msg_flags & MSG_CTRUNC) {
        error = descriptors == 0 ? EMFILE : EBADMSG;
    }
    if (error != 0) {
        spate_close(&packet->fd);
    }
    return error;
}
