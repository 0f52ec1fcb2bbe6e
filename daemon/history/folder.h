/* The history's small files, which any number of threads and processes share. Each is replaced
 * whole, under a lock of its own. docs/security.md gives the formats. All of it waits on the disk,
 * and what returns an int returns 0 or an errno. */
#ifndef SPATE_DAEMON_HISTORY_FOLDER_H
#define SPATE_DAEMON_HISTORY_FOLDER_H

#include <limits.h>
#include <stdatomic.h>
#include <stddef.h>

/* Where the folder is. Both stay the caller's. */
struct spate_history {
    int fd;           /* or -1 for nowhere */
    const char *path; /* folders to make below it; may be empty */
};

struct spate_history_file {
    char name[48];
    int folder_fd;
    int lock_fd;
    int folder_error; /* why there is no folder_fd: ENOENT only if there is no such folder */
};

/* Touches nothing yet. */
void spate_history_file_init(struct spate_history_file *file, const char *name);

/* Makes the folder if need be. If it fails, the file cannot be written, but may be readable. */
int spate_history_open(struct spate_history_file *file, struct spate_history history);

/* Also unlocks it. */
void spate_history_close(struct spate_history_file *file);

/* Gives up with ECANCELED, or with EWOULDBLOCK after half a minute. */
int spate_history_lock(const struct spate_history_file *file, const atomic_bool *interrupted);
void spate_history_unlock(const struct spate_history_file *file);

/* Needs no lock. *length is the room in `body`, and then how much it holds. Gives ENOENT if there
 * is no file, EBADMSG for a damaged one, and EPROTONOSUPPORT for one of another version. It
 * counts as a use of the file. */
int spate_history_read(const struct spate_history_file *file, void *body, size_t *length);

/* Takes a locked file. After a crash it is either as it was, or as it is to be. */
int spate_history_write(const struct spate_history_file *file, const void *body, size_t length);

/* What a descriptor is called, such as "/srv/in" or "pipe:[7]"; empty if that cannot be told. */
void spate_path_of(int fd, char found[PATH_MAX]);

#endif
