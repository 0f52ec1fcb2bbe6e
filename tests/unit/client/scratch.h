/* A temporary folder to run tests in, and checks that several of them need. */
#ifndef SPATE_TESTS_SCRATCH_H
#define SPATE_TESTS_SCRATCH_H

#include <stddef.h>
#include <stdint.h>

/* A cmocka group's setup and teardown. In between, the folder is the current one, and
 * the state folder lies in it. */
int scratch_enter(void **state);
int scratch_leave(void **state);

void write_file(const char *path, const char *text);
uint64_t inode_of(const char *path);
size_t count_open_descriptors(void);
void assert_contains(const char *text, const char *part);

#endif
