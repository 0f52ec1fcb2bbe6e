/* One thing to be done in a folder, and the system calls that do it. An engine runs its errands
 * itself, or hands them to a porter. porter.proto says what each verb takes and gives. */
#ifndef SPATE_DAEMON_PORTER_ERRAND_H
#define SPATE_DAEMON_PORTER_ERRAND_H

#include <sys/stat.h>

#include "daemon/porter/porter.pb-c.h"

#define SPATE_VERB(name) SPATE__PORTER__VERB__##name

#define SPATE_ERRAND_TEXT_BYTES 32768U

/* Its folders are descriptors when it is run, and the porter's numbers on the way there. */
struct spate_errand {
    Spate__Porter__Verb verb;
    int folder;
    const char *name;
    int other_folder;
    const char *other_name;
    int flags; /* of open(2): the access mode, O_CREAT and O_EXCL */
    mode_t mode;
    struct timespec time;
};

/* Only what the verb gives is set, and only on success. */
struct spate_yield {
    int opened; /* a folder or a file */
    struct stat status;
    uint64_t number;
    uint64_t folders;
    size_t text_bytes;
    char text[SPATE_ERRAND_TEXT_BYTES];
};

/* Returns 0 or an errno. */
int spate_errand_run(const struct spate_errand *errand, struct spate_yield *yield);

#endif
