#include "daemon/service/caller.h"

#include <errno.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static int fail_to_identify(struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_DENIED, "spated cannot tell who you are: %s; try again",
                      strerror(errno));
}

int spated_caller_identify(int socket, struct spated_caller *caller, struct spate_failure *err)
{
    struct ucred credentials;
    socklen_t size = sizeof credentials;
    *caller = (struct spated_caller){.user = SPATED_NOBODY};
    if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &credentials, &size) < 0) {
        return fail_to_identify(err);
    }
    /* With no room, it says how much it needs. */
    size = 0;
    if (getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, NULL, &size) < 0 && errno != ERANGE) {
        return fail_to_identify(err);
    }
    caller->groups = malloc(sizeof(gid_t) + size);
    if (!caller->groups) {
        return spate_fail_memory(err);
    }
    if (size > 0 && getsockopt(socket, SOL_SOCKET, SO_PEERGROUPS, caller->groups + 1, &size) < 0) {
        return fail_to_identify(err);
    }
    caller->user = credentials.uid;
    caller->groups[0] = credentials.gid;
    caller->group_count = 1 + size / sizeof(gid_t);
    return 0;
}

void spated_caller_clear(struct spated_caller *caller)
{
    free(caller->groups);
}

bool spated_caller_is_admin(const struct spated_caller *caller)
{
    return caller->user == 0 || caller->user == geteuid();
}

bool spated_caller_is_among(const struct spated_caller *caller, const struct spate_users *users)
{
    return spated_caller_is_admin(caller) ||
           spate_users_include(users, caller->user, caller->groups, caller->group_count);
}

const char *spated_user_name(uid_t user, char name[SPATED_USER_TEXT_MAX])
{
    (void)snprintf(name, SPATED_USER_TEXT_MAX, "%u", user);
    FILE *file = fopen("/etc/passwd", "re");
    if (!file) {
        return name;
    }
    struct passwd entry;
    struct passwd *found = NULL;
    char space[4096];
    while (fgetpwent_r(file, &entry, space, sizeof space, &found) == 0) {
        if (entry.pw_uid == user) {
            (void)snprintf(name, SPATED_USER_TEXT_MAX, "%s", entry.pw_name);
            break;
        }
    }
    (void)fclose(file);
    return name;
}
