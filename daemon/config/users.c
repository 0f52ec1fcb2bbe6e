#include "daemon/config/users.h"

#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

/* A group's entry lists all its members. */
enum { ENTRY_BYTES = 1 << 20 };

static bool read_number(const char *text, unsigned *number)
{
    size_t digits = strspn(text, "0123456789");
    unsigned long long value = strtoull(text, NULL, 10);
    *number = (unsigned)value;
    return digits > 0 && text[digits] == '\0' && value < UINT32_MAX;
}

static bool look_up(const char *name, bool is_group, char *space, unsigned *id)
{
    struct passwd user;
    struct passwd *found_user = NULL;
    struct group group;
    struct group *found_group = NULL;
    if (is_group && getgrnam_r(name, &group, space, ENTRY_BYTES, &found_group) == 0 &&
        found_group) {
        *id = group.gr_gid;
    }
    if (!is_group && getpwnam_r(name, &user, space, ENTRY_BYTES, &found_user) == 0 && found_user) {
        *id = user.pw_uid;
    }
    return found_user || found_group;
}

int spate_users_add(struct spate_users *users, const char *name, struct spate_failure *err)
{
    if (strcmp(name, "*") == 0) {
        users->is_everyone = true;
        return 0;
    }
    bool is_group = name[0] == '@';
    char *space = malloc(ENTRY_BYTES);
    if (!space) {
        return spate_fail_memory(err);
    }
    unsigned id = 0;
    bool is_known =
        read_number(name + is_group, &id) || look_up(name + is_group, is_group, space, &id);
    free(space);
    if (!is_known) {
        return spate_fail(err, SPATE_FAULT_INVALID, "there is no %s '%s'; %s",
                          is_group ? "group" : "user", name + is_group,
                          is_group ? "make it with `addgroup`, or check the name"
                                   : "check the name, or write a group as @NAME");
    }
    if (is_group) {
        users->groups[users->group_count++] = id;
    } else {
        users->users[users->user_count++] = id;
    }
    return 0;
}

static bool holds(const unsigned *ids, size_t count, unsigned id)
{
    for (size_t i = 0; i < count; i++) {
        if (ids[i] == id) {
            return true;
        }
    }
    return false;
}

bool spate_users_include(const struct spate_users *users, uid_t user, const gid_t *groups,
                         size_t group_count)
{
    bool is_included = users->is_everyone || holds(users->users, users->user_count, user);
    for (size_t i = 0; i < group_count && !is_included; i++) {
        is_included = holds(users->groups, users->group_count, groups[i]);
    }
    return is_included;
}
