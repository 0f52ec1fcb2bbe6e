#include "tests/unit/daemon/faults.h"

#include <errno.h>
#include <pthread.h>
#include <sys/stat.h>
#include <sys/types.h>

/* What can befall a call, beside EIO. */
enum { FILLS = 1, WAITS = 2, MOVES_BYTES = 4 };

void (*on_failed_sync)(int fd, bool whole_file_system);

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct fault armed;
static unsigned calls_left;
static const char *struck;

void fault_arm(struct fault fault, unsigned call)
{
    pthread_mutex_lock(&lock);
    armed = fault;
    calls_left = call;
    struck = NULL;
    pthread_mutex_unlock(&lock);
}

const char *fault_disarm(void)
{
    pthread_mutex_lock(&lock);
    const char *name = struck;
    calls_left = 0;
    pthread_mutex_unlock(&lock);
    return name;
}

static unsigned trait_for(int error)
{
    switch (error) {
    case FAULT_SHORT:
        return MOVES_BYTES;
    case EINTR:
        return WAITS;
    case EIO:
        return 0;
    default:
        return FILLS;
    }
}

/* Returns the fault, or 0. */
static int strike(const char *name, unsigned traits)
{
    int error = 0;
    pthread_mutex_lock(&lock);
    if (calls_left > 0 && (trait_for(armed.error) & ~traits) == 0 && --calls_left == 0) {
        error = armed.error;
        struck = struck ? struck : name;
        calls_left = armed.lasts;
    }
    pthread_mutex_unlock(&lock);
    return error;
}

static int refuse(int error)
{
    errno = error;
    return -1;
}

#define WRAP(type, name, traits, parameters, arguments)             \
    type __real_##name parameters;                                  \
    type __wrap_##name parameters;                                  \
    type __wrap_##name parameters                                   \
    {                                                               \
        int error = strike(#name, traits);                          \
        return error > 0 ? refuse(error) : __real_##name arguments; \
    }

#define LENGTH (error == FAULT_SHORT ? (length + 1) / 2 : length)

WRAP(ssize_t, pwrite64, FILLS | WAITS | MOVES_BYTES,
     (int fd, const void *bytes, size_t length, off_t at), (fd, bytes, LENGTH, at))
WRAP(ssize_t, write, FILLS | WAITS | MOVES_BYTES, (int fd, const void *bytes, size_t length),
     (fd, bytes, LENGTH))
WRAP(ssize_t, pread64, WAITS | MOVES_BYTES, (int fd, void *bytes, size_t length, off_t at),
     (fd, bytes, LENGTH, at))
WRAP(ssize_t, read, WAITS | MOVES_BYTES, (int fd, void *bytes, size_t length), (fd, bytes, LENGTH))
WRAP(ssize_t, getdents64, WAITS, (int fd, void *entries, size_t length), (fd, entries, length))
WRAP(ssize_t, readlinkat, 0, (int fd, const char *name, char *target, size_t length),
     (fd, name, target, length))
WRAP(int, fstatat64, 0, (int fd, const char *name, struct stat *status, int flags),
     (fd, name, status, flags))
WRAP(int, openat64, FILLS | WAITS, (int fd, const char *name, int flags, mode_t mode),
     (fd, name, flags, mode))
WRAP(int, ftruncate64, FILLS | WAITS, (int fd, off_t length), (fd, length))
WRAP(int, fallocate64, FILLS | WAITS, (int fd, int mode, off_t at, off_t length),
     (fd, mode, at, length))
WRAP(int, renameat, FILLS | WAITS, (int from, const char *old, int to, const char *name),
     (from, old, to, name))
WRAP(int, mkdirat, FILLS, (int fd, const char *name, mode_t mode), (fd, name, mode))
WRAP(int, symlinkat, FILLS, (const char *target, int fd, const char *name), (target, fd, name))
WRAP(int, unlinkat, 0, (int fd, const char *name, int flags), (fd, name, flags))
WRAP(int, fchmod, FILLS, (int fd, mode_t mode), (fd, mode))
WRAP(int, futimens, FILLS, (int fd, const struct timespec *times), (fd, times))
WRAP(int, utimensat, FILLS, (int fd, const char *name, const struct timespec *times, int flags),
     (fd, name, times, flags))

/* Thousands of real syncs would take minutes, and show nothing more. */
static int pretend_to_sync(const char *name, int fd, bool whole_file_system)
{
    int error = strike(name, FILLS | WAITS);
    if (error > 0 && error != EINTR && on_failed_sync) {
        on_failed_sync(fd, whole_file_system);
    }
    return error > 0 ? refuse(error) : 0;
}

int __wrap_fsync(int fd);
int __wrap_fsync(int fd)
{
    return pretend_to_sync("fsync", fd, false);
}

int __wrap_syncfs(int fd);
int __wrap_syncfs(int fd)
{
    return pretend_to_sync("syncfs", fd, true);
}
