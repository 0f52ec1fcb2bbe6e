/* A list of who is permitted something. */
#ifndef SPATE_DAEMON_CONFIG_USERS_H
#define SPATE_DAEMON_CONFIG_USERS_H

#include <stdbool.h>
#include <sys/types.h>

#include "daemon/config/setting.h"

/* All zero is nobody. */
struct spate_users {
    bool is_everyone;
    uid_t users[SPATE_MOST_WORDS];
    gid_t groups[SPATE_MOST_WORDS];
    size_t user_count;
    size_t group_count;
};

/* Adds a user, an @group or *; a number stands for itself. It may wait on a directory service. */
int spate_users_add(struct spate_users *users, const char *name, struct spate_failure *err);

bool spate_users_include(const struct spate_users *users, uid_t user, const gid_t *groups,
                         size_t group_count);

#endif
