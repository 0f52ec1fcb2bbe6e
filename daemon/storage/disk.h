/* System calls on files, carried through to the end. */
#ifndef SPATE_DAEMON_DISK_H
#define SPATE_DAEMON_DISK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

/* These return 0 or an errno. Reading past the end gives ENODATA. */
int spate_write_at(int fd, const void *bytes, size_t length, uint64_t offset);
int spate_read_at(int fd, void *bytes, size_t length, uint64_t offset);
int spate_write_zeros_at(int fd, uint64_t length, uint64_t offset);
int spate_punch_hole(int fd, uint64_t length, uint64_t offset);
int spate_resize(int fd, uint64_t bytes);
int spate_sync(int fd);

/* Starts writing a long stretch to the disk, which leaves little for the final sync. */
void spate_start_writeback(int fd, uint64_t length, uint64_t offset);

/* Whether it is a regular file and, if the flags are for writing, has no other name: that might lie
 * anywhere. */
bool spate_is_plain_file(const struct stat *status, int flags);

/* Neither follows a link. They return a descriptor, or -1 with errno set. The second opens only a
 * plain file, and makes one private. They are for our own folders: a client's are in dir.h. */
int spate_open_folder(int parent_fd, const char *name);
int spate_open_regular(int parent_fd, const char *name, int flags, struct stat *status);

/* Does nothing if *fd is -1, and leaves it so. */
void spate_close(int *fd);

/* Reads the first `size` bytes of one of the system's own files, or gives zeros and false. */
bool spate_read_system_file(const char *path, char *text, size_t size);

#endif
