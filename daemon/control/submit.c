#include "daemon/control/submit.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/control/frame_reader.h"
#include "proto/control/frame.h"

static ssize_t send_with(int socket, struct iovec bytes, const int *fds, size_t fd_count)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(SPATE_DESCRIPTORS_PER_CALL * sizeof(int))];
    struct msghdr header = {.msg_iov = &bytes, .msg_iovlen = 1};
    if (fd_count > 0) {
        memset(control, 0, sizeof control);
        header.msg_control = control;
        header.msg_controllen = CMSG_SPACE(fd_count * sizeof(int));
        struct cmsghdr *rights = CMSG_FIRSTHDR(&header);
        rights->cmsg_level = SOL_SOCKET;
        rights->cmsg_type = SCM_RIGHTS;
        rights->cmsg_len = CMSG_LEN(fd_count * sizeof(int));
        memcpy(CMSG_DATA(rights), fds, fd_count * sizeof(int));
    }
    return TEMP_FAILURE_RETRY(sendmsg(socket, &header, MSG_NOSIGNAL));
}

static int fail_to_send(int cause, struct spate_failure *err)
{
    if (cause == ETOOMANYREFS) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "too many files on their way to the engine; "
                          "send fewer at once or raise `ulimit -n`");
    }
    return spate_fail(err, SPATE_FAULT_NETWORK, "cannot write the control socket: %s",
                      strerror(cause));
}

static int send_and_free(int socket, struct spate_control_frame *frame, const int *fds,
                         size_t fd_count, struct spate_failure *err)
{
    int status = 0;
    for (size_t done = 0; done < frame->length;) {
        /* Each batch of descriptors needs a byte to ride on, so all but the last get just one. */
        size_t batch =
            fd_count < SPATE_DESCRIPTORS_PER_CALL ? fd_count : SPATE_DESCRIPTORS_PER_CALL;
        struct iovec bytes = {frame->bytes + done, batch < fd_count ? 1 : frame->length - done};
        ssize_t sent = send_with(socket, bytes, fds, batch);
        if (sent < 0) {
            status = errno == EPIPE || errno == ECONNRESET ? 0 : fail_to_send(errno, err);
            break;
        }
        done += (size_t)sent;
        fds += batch;
        fd_count -= batch;
    }
    spate_control_frame_free(frame);
    return status;
}

int spate_submit(int socket, const Spate__Control__Request *request, const int *fds,
                 size_t fd_count, struct spate_failure *err)
{
    struct spate_control_frame frame;
    if (spate_control_pack_hello(&frame, err) < 0 ||
        send_and_free(socket, &frame, fds, 0, err) < 0 ||
        spate_control_pack(&request->base, &frame, err) < 0) {
        return err->code;
    }
    return send_and_free(socket, &frame, fds, fd_count, err);
}
