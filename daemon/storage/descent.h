/* Goes through all that lies below a folder, at any depth, with few descriptors and never through
 * a link. */
#ifndef SPATE_DAEMON_DESCENT_H
#define SPATE_DAEMON_DESCENT_H

#include <stdbool.h>
#include <stdint.h>

struct spate_census {
    uint64_t folders;
    uint64_t others;
};

typedef void spate_visitor(int parent_fd, const char *name, bool is_folder, void *context);

/* These return 0 or an errno. A folder is visited after what it holds. */
int spate_folder_visit(int folder_fd, spate_visitor *visit, void *context);
int spate_folder_count(int folder_fd, struct spate_census *census);
int spate_folder_empty(int folder_fd);

/* The space that it takes up, as far as that can be seen. */
uint64_t spate_folder_bytes(int folder_fd);

#endif
