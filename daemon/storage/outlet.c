#include "daemon/storage/outlet.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <sys/uio.h>
#include <unistd.h>

#include "daemon/storage/disk.h"

enum {
    INTERRUPT_CHECK_MS = 50,
    TERMINAL_BYTES = 128, /* one that is ready has room for 256, and a newline may take two */
    CHUNK_BYTES = 64 * 1024,
};

void spate_outlet_init(struct spate_outlet *outlet, int fd, const atomic_bool *interrupted)
{
    struct stat status = {0};
    (void)fstat(fd, &status);
    *outlet = (struct spate_outlet){.fd = fd, .interrupted = interrupted, .safe_bytes = SSIZE_MAX};
    if (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode)) {
        outlet->can_decline = true;
        outlet->safe_bytes = PIPE_BUF;
    } else if (isatty(fd)) {
        outlet->safe_bytes = TERMINAL_BYTES;
    }
}

static ssize_t write_some(struct spate_outlet *outlet, const uint8_t *bytes, size_t length)
{
    if (outlet->can_decline) {
        ssize_t put =
            pwritev2(outlet->fd, &(struct iovec){(void *)bytes, length}, 1, -1, RWF_NOWAIT);
        if (put >= 0 || errno != EOPNOTSUPP) {
            return put;
        }
        outlet->can_decline = false; /* a named FIFO, or any pipe before Linux 6.4 */
    }
    return write(outlet->fd, bytes, spate_min(length, outlet->safe_bytes));
}

static int write_when_ready(struct spate_outlet *outlet, const uint8_t *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        if (*outlet->interrupted) {
            return ECANCELED;
        }
        if (poll(&(struct pollfd){.fd = outlet->fd, .events = POLLOUT}, 1, INTERRUPT_CHECK_MS) <
            1) {
            continue;
        }
        ssize_t put = write_some(outlet, bytes + done, length - done);
        if (put < 0 && errno != EAGAIN && errno != EINTR) {
            return errno;
        }
        done += put > 0 ? (size_t)put : 0;
    }
    return 0;
}

/* SIGPIPE goes to the thread that wrote, so it can be held back and then taken. */
static int write_all(struct spate_outlet *outlet, const uint8_t *bytes, size_t length)
{
    sigset_t broken_pipe;
    sigset_t before;
    sigemptyset(&broken_pipe);
    sigaddset(&broken_pipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &broken_pipe, &before);
    int error = write_when_ready(outlet, bytes, length);
    if (error != 0) {
        (void)sigtimedwait(&broken_pipe, NULL, &(struct timespec){0});
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return error;
}

static int write_zeros(struct spate_outlet *outlet, uint64_t length)
{
    const uint8_t zeros[CHUNK_BYTES] = {0};
    int error = 0;
    for (uint64_t done = 0; done < length && error == 0; done += sizeof zeros) {
        error = write_all(outlet, zeros, spate_min(length - done, sizeof zeros));
    }
    return error;
}

int spate_outlet_write(struct spate_outlet *outlet, const Spate__Wire__Extent *extent,
                       const uint8_t *carried)
{
    int error = 0;
    for (struct spate_run run = {0}; error == 0 && spate_extent_next_run(extent, &run);) {
        if (run.is_zero) {
            error = write_zeros(outlet, run.length);
        } else {
            error = write_all(outlet, carried, run.length);
            carried += run.length;
        }
    }
    return error;
}

int spate_outlet_copy(struct spate_outlet *outlet, int file_fd, uint64_t bytes)
{
    uint8_t chunk[CHUNK_BYTES];
    int error = 0;
    for (uint64_t done = 0; done < bytes && error == 0; done += sizeof chunk) {
        size_t length = spate_min(bytes - done, sizeof chunk);
        error = spate_read_at(file_fd, chunk, length, done);
        if (error == 0) {
            error = write_all(outlet, chunk, length);
        }
    }
    return error;
}
