/* Version 1 of the history's files. These never change. */
#ifndef SPATE_TESTS_HISTORY_SAMPLES_H
#define SPATE_TESTS_HISTORY_SAMPLES_H

#include <fcntl.h>
#include <unistd.h>

#include "tests/unit/unit.h"

/* The sender is "sender.." and its last serial 0x0102. */
static const char SENDER_SAMPLE[] = "spatehst\1\0\0\0\x69\x15\xdb\x7c\x69\x3e\x0f\x34"
                                    "sender..\2\1\0\0\0\0\0\0";

/* That sender, signing with a key that begins "public key......", has delivered that serial to
 * /dev/null. */
static const char MARKS_SAMPLE_NAME[] = "7e4846f80ed4ea4da20e65d2139b192e";
static const char MARKS_SAMPLE[] =
    "spatehst\1\0\0\0\xe6\x79\xd1\x8d\x04\x1a\x48\xe6"
    "sender..public key......\x99\xe9\xd8\x51\x37\xdb\x46\xef\5\2\0\0\0\0\0\0";

static inline void put_bytes(const char *path, const void *bytes, size_t length)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    assert_int_equal(write(fd, bytes, length), length);
    close(fd);
}

static inline void assert_holds(const char *path, const void *bytes, size_t length)
{
    char found[128];
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    assert_int_equal(read(fd, found, sizeof found), length);
    assert_memory_equal(found, bytes, length);
    close(fd);
}

#endif
