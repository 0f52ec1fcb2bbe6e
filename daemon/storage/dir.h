/* A folder as the engine reaches it: by a descriptor, or through a client's porter. All that is
 * done by name, or needs ownership, goes through here, so it is done with the rights of whoever
 * asked. Nothing here follows a link, or is for the loop. A name is one part of a path; where a
 * function allows "", that is the folder itself. Those that return an int return 0 or an errno. */
#ifndef SPATE_DAEMON_DIR_H
#define SPATE_DAEMON_DIR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#include "daemon/porter/porter.h"
#include "daemon/storage/descent.h"

struct spate_dir {
    struct spate_porter *porter;
    int id; /* the porter's number for it, or without a porter a descriptor */
};

#define SPATE_NO_DIR ((struct spate_dir){.id = -1})

/* The folder that came as a request's descriptor number `index`. It needs no closing. */
static inline struct spate_dir spate_dir_passed(struct spate_porter *porter, int fd, size_t index)
{
    return (struct spate_dir){porter, porter ? (int)index : fd};
}

static inline bool spate_dir_is_open(struct spate_dir dir)
{
    return dir.id >= 0;
}

/* Both allow "", and leave *dir alone if they fail. The first needs no right to read the folder,
 * but only one from the second can be locked, synced or given a time. */
int spate_dir_enter(struct spate_dir parent, const char *name, struct spate_dir *dir);
int spate_dir_open(struct spate_dir parent, const char *name, struct spate_dir *dir);

/* Does nothing unless it is open, and leaves it as SPATE_NO_DIR. */
void spate_dir_close(struct spate_dir *dir);

/* The flags are O_RDONLY, O_WRONLY or one of those with O_CREAT in porter.proto's Access. It does
 * not wait on a FIFO. What is no regular file may be opened, or give EEXIST. *fd is -1 on failure.
 */
int spate_dir_open_file(struct spate_dir dir, const char *name, int flags, mode_t mode, int *fd);

/* Only a regular file, and for writing only one that has no other name. It makes one private. */
int spate_dir_open_regular(struct spate_dir dir, const char *name, int flags, int *fd,
                           struct stat *status);

/* Allows "". */
int spate_dir_stat(struct spate_dir dir, const char *name, struct stat *status);

/* Ends the target with a NUL, or gives ENAMETOOLONG. */
int spate_dir_read_link(struct spate_dir dir, const char *name, char *target, size_t size);

int spate_dir_make(struct spate_dir parent, const char *name, mode_t mode);
int spate_dir_make_link(struct spate_dir dir, const char *name, const char *target);
int spate_dir_unlink(struct spate_dir dir, const char *name);
int spate_dir_remove(struct spate_dir parent, const char *name);
int spate_dir_rename(struct spate_dir from, const char *name, struct spate_dir to,
                     const char *new_name);

/* Both allow "". `fd` is the file if it is open, which is quicker, and otherwise -1. A folder keeps
 * its setgid and sticky bits. */
int spate_dir_set_mode(struct spate_dir dir, const char *name, int fd, mode_t mode);
int spate_dir_set_time(struct spate_dir dir, const char *name, int fd, struct timespec modified);

/* Visits each name but "." and "..". Stops early, and returns that, when `visit` returns other than
 * 0. Gives E2BIG past SPATE_MAX_FILES names. */
int spate_dir_each(struct spate_dir dir, int (*visit)(const char *name, void *context),
                   void *context);

/* Until it is closed. Gives EWOULDBLOCK if another has the lock. */
int spate_dir_lock(struct spate_dir dir);

int spate_dir_sync(struct spate_dir dir);

/* Gives EXDEV if nothing can be renamed from the one into the other, or why `to` is not writable.
 */
int spate_dir_check_moves(struct spate_dir from, struct spate_dir to);

/* UINT64_MAX if the file system does not tell. */
uint64_t spate_dir_free_bytes(struct spate_dir dir);

/* Whose rights these are. */
uid_t spate_dir_user(struct spate_dir dir);

/* As in descent.h. */
int spate_dir_count(struct spate_dir dir, struct spate_census *census);
int spate_dir_empty(struct spate_dir dir);
uint64_t spate_dir_bytes(struct spate_dir dir);

#endif
