/* Who is at the other end of the control socket, as the kernel tells, and what they may do. */
#ifndef SPATE_DAEMON_SERVICE_CALLER_H
#define SPATE_DAEMON_SERVICE_CALLER_H

#include "daemon/config/users.h"

#define SPATED_NOBODY ((uid_t)-1)
#define SPATED_USER_TEXT_MAX 33

struct spated_caller {
    uid_t user;
    gid_t *groups; /* the primary one first */
    size_t group_count;
};

/* Clear it afterwards, even if this fails. */
int spated_caller_identify(int socket, struct spated_caller *caller, struct spate_failure *err);
void spated_caller_clear(struct spated_caller *caller);

/* Root and spated's own user, who could read its keys anyway. */
bool spated_caller_is_admin(const struct spated_caller *caller);

bool spated_caller_is_among(const struct spated_caller *caller, const struct spate_users *users);

/* Its name in /etc/passwd, or else its number: a directory service could keep the loop waiting. */
const char *spated_user_name(uid_t user, char name[SPATED_USER_TEXT_MAX]);

#endif
