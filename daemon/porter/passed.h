/* What a descriptor from a client is good for. */
#ifndef SPATE_DAEMON_PORTER_PASSED_H
#define SPATE_DAEMON_PORTER_PASSED_H

#include <stdbool.h>

/* Whether it was opened for that access, O_RDONLY or O_WRONLY, or for both. Quick. */
bool spate_passed_allows(int fd, int access);

/* Whether reading or writing it could use the rights of whoever does so, and not of whoever opened
 * it: a file of /proc, /sys and their like, or a socket that tells who sent each message. It may
 * wait on the file system. */
bool spate_passed_borrows_rights(int fd);

#endif
