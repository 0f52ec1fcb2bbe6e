#include "daemon/control/frame_reader.h"

#include <errno.h>
#include <sodium.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static int keep_descriptors(struct spate_frame_reader *reader, struct msghdr *header,
                            struct spate_failure *err)
{
    bool too_many = false;
    for (struct cmsghdr *part = CMSG_FIRSTHDR(header); part; part = CMSG_NXTHDR(header, part)) {
        if (part->cmsg_level != SOL_SOCKET || part->cmsg_type != SCM_RIGHTS) {
            continue;
        }
        size_t count = (part->cmsg_len - CMSG_LEN(0)) / sizeof(int);
        for (size_t i = 0; i < count; i++) {
            int fd = -1;
            memcpy(&fd, CMSG_DATA(part) + i * sizeof fd, sizeof fd);
            if (reader->fd_count < SPATE_CONTROL_MAX_DESCRIPTORS) {
                reader->fds[reader->fd_count++] = fd;
            } else {
                close(fd);
                too_many = true;
            }
        }
    }
    if (too_many) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "a request came with more than %u descriptors; send fewer files at once",
                          SPATE_CONTROL_MAX_DESCRIPTORS);
    }
    /* Our buffer holds all that one call can pass, so the process ran out of descriptors. */
    if (header->msg_flags & MSG_CTRUNC) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "too many open files; send fewer at once or raise `ulimit -n`");
    }
    return 0;
}

/* Reads until `into` holds `wanted` bytes. */
static int fill_part(struct spate_frame_reader *reader, int socket, void *into, size_t wanted,
                     struct spate_failure *err)
{
    while (reader->filled < wanted) {
        _Alignas(struct cmsghdr) char control[CMSG_SPACE(SPATE_DESCRIPTORS_PER_CALL * sizeof(int))];
        struct iovec rest = {(uint8_t *)into + reader->filled, wanted - reader->filled};
        struct msghdr header = {
            .msg_iov = &rest,
            .msg_iovlen = 1,
            .msg_control = control,
            .msg_controllen = sizeof control,
        };
        ssize_t got = recvmsg(socket, &header, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
        if (got == 0 || (got < 0 && errno == ECONNRESET)) {
            return SPATE_READER_CLOSED;
        }
        if (got < 0 && (errno == EAGAIN || errno == EINTR)) {
            return SPATE_READER_WAITING;
        }
        if (got < 0) {
            return spate_fail(err, SPATE_FAULT_NETWORK, "cannot read the control socket: %s",
                              strerror(errno));
        }
        reader->filled += (size_t)got;
        if (keep_descriptors(reader, &header, err) < 0) {
            return err->code;
        }
    }
    return SPATE_READER_WHOLE;
}

int spate_frame_reader_fill(struct spate_frame_reader *reader, int socket,
                            struct spate_failure *err)
{
    if (reader->message == NULL) {
        int state = fill_part(reader, socket, reader->prefix, sizeof reader->prefix, err);
        if (state != SPATE_READER_WHOLE) {
            return state;
        }
        if (spate_control_read_prefix(reader->prefix, &reader->length, err) < 0) {
            return err->code;
        }
        reader->message = malloc(reader->length);
        if (reader->message == NULL) {
            return spate_fail_memory(err);
        }
        reader->filled = 0;
    }
    return fill_part(reader, socket, reader->message, reader->length, err);
}

void spate_frame_reader_clear(struct spate_frame_reader *reader)
{
    while (reader->fd_count > 0) {
        close(reader->fds[--reader->fd_count]);
    }
    if (reader->message != NULL) {
        sodium_memzero(reader->message, reader->filled);
        free(reader->message);
    }
    reader->message = NULL;
    reader->length = 0;
    reader->filled = 0;
}
