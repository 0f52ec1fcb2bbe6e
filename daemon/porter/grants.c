#include "daemon/porter/grants.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/disk.h"
#include "daemon/storage/preview_file.h"
#include "daemon/storage/stage.h"

struct grant {
    int fd;          /* -1 if the number is free */
    bool is_top;     /* a folder that was passed, under whatever number */
    bool is_basis;   /* or lies below one */
    const char *way; /* what is left of the state path; until that is empty, nothing else goes */
};

struct spate_grants {
    bool may_write;
    char state_path[PATH_MAX];
    char output_name[NAME_MAX + 1];
    size_t roots;
    size_t count;
    struct grant all[];
};

int spate_grants_new(const struct spate_porter_terms *terms, struct spate_grants **grants)
{
    size_t count = terms->count + SPATE_MAX_GRANTS;
    struct spate_grants *made = malloc(sizeof *made + count * sizeof *made->all);
    if (!made) {
        return ENOMEM;
    }
    made->may_write = terms->may_write;
    (void)snprintf(made->state_path, sizeof made->state_path, "%s",
                   terms->state_path ? terms->state_path : "");
    (void)snprintf(made->output_name, sizeof made->output_name, "%s",
                   terms->output_name ? terms->output_name : "");
    made->roots = terms->count;
    made->count = count;
    int error = 0;
    for (size_t i = 0; i < count; i++) {
        struct stat status;
        made->all[i] = (struct grant){.fd = -1, .is_top = true, .way = made->state_path};
        if (i < terms->count && terms->count - i <= terms->bases) {
            made->all[i] = (struct grant){.fd = -1, .is_basis = true, .way = ""};
        }
        if (i < terms->count && fstat(terms->fds[i], &status) == 0 && S_ISDIR(status.st_mode)) {
            made->all[i].fd = fcntl(terms->fds[i], F_DUPFD_CLOEXEC, 0);
            error = made->all[i].fd < 0 ? errno : error;
        }
    }
    if (error != 0) {
        spate_grants_free(made);
        return error;
    }
    *grants = made;
    return 0;
}

void spate_grants_free(struct spate_grants *grants)
{
    for (size_t i = 0; grants && i < grants->count; i++) {
        spate_close(&grants->all[i].fd);
    }
    free(grants);
}

static struct grant *find(struct spate_grants *grants, int number)
{
    return (size_t)number < grants->count && grants->all[number].fd >= 0 ? &grants->all[number]
                                                                         : NULL;
}

static bool only_reads(const struct spate_errand *errand)
{
    switch (errand->verb) {
    case SPATE_VERB(ENTER):
    case SPATE_VERB(OPEN_FOLDER):
    case SPATE_VERB(STAT):
    case SPATE_VERB(READ_LINK):
    case SPATE_VERB(LIST):
        return true;
    case SPATE_VERB(OPEN_FILE):
        return errand->flags == O_RDONLY;
    default:
        return false;
    }
}

/* Returns what is left of the way beyond that name, or NULL if the name is not its next part. */
static const char *follow(const char *way, const char *name)
{
    size_t length = strcspn(way, "/");
    return strlen(name) == length && memcmp(way, name, length) == 0
               ? way + length + (way[length] == '/')
               : NULL;
}

static bool is_within_reach(const struct spate_grants *grants, const struct grant *in,
                            Spate__Porter__Verb verb, const char *name)
{
    bool is_for_itself = name[0] == '\0';
    if (in->way[0] != '\0') {
        return (verb == SPATE_VERB(ENTER) || verb == SPATE_VERB(MAKE_FOLDER)) &&
               follow(in->way, name);
    }
    if (!in->is_top || (is_for_itself && verb == SPATE_VERB(STAT))) {
        return true;
    }
    if (grants->output_name[0] != '\0') {
        return strcmp(name, grants->output_name) == 0 ||
               spate_is_preview_name(grants->output_name, name) ||
               strncmp(name, SPATE_PARTIAL_PREFIX, strlen(SPATE_PARTIAL_PREFIX)) == 0;
    }
    return !is_for_itself || verb == SPATE_VERB(OPEN_FOLDER) || verb == SPATE_VERB(LIST);
}

static int open_folder(struct spate_grants *grants, const struct grant *in,
                       const struct spate_errand *errand, struct spate_yield *yield)
{
    size_t number = grants->roots;
    while (number < grants->count && grants->all[number].fd >= 0) {
        number++;
    }
    int error = number < grants->count ? spate_errand_run(errand, yield) : EMFILE;
    if (error == 0) {
        grants->all[number] = (struct grant){
            .fd = yield->opened,
            .is_top = in->is_top && errand->name[0] == '\0',
            .is_basis = in->is_basis,
            .way = in->way[0] != '\0' ? follow(in->way, errand->name) : in->way,
        };
        yield->opened = (int)number;
    }
    return error;
}

/* It looks first, since to open a device or a FIFO can have effects of its own. */
static int open_file(const struct spate_errand *errand, struct spate_yield *yield)
{
    struct stat status;
    if (!(errand->flags & O_EXCL) &&
        fstatat(errand->folder, errand->name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
        !spate_is_plain_file(&status, errand->flags)) {
        return EEXIST;
    }
    int error = spate_errand_run(errand, yield);
    if (error == 0 &&
        (fstat(yield->opened, &status) < 0 || !spate_is_plain_file(&status, errand->flags))) {
        spate_close(&yield->opened);
        return EEXIST;
    }
    return error;
}

int spate_grants_run(struct spate_grants *grants, const struct spate_errand *errand,
                     struct spate_yield *yield)
{
    const Spate__Porter__Verb verb = errand->verb;
    if (verb == SPATE_VERB(USER)) {
        return spate_errand_run(errand, yield);
    }
    bool has_two = verb == SPATE_VERB(RENAME) || verb == SPATE_VERB(CHECK_MOVES);
    struct grant *in = find(grants, errand->folder);
    const struct grant *other = has_two ? find(grants, errand->other_folder) : in;
    if (!in || !other) {
        return EBADF;
    }
    if (verb == SPATE_VERB(CLOSE)) {
        spate_close(&in->fd);
        return 0;
    }
    bool may_write = grants->may_write && !in->is_basis && !other->is_basis;
    if ((!may_write && !only_reads(errand)) || !is_within_reach(grants, in, verb, errand->name) ||
        (has_two && !is_within_reach(grants, other, verb, errand->other_name))) {
        return EPERM;
    }
    struct spate_errand local = *errand;
    local.folder = in->fd;
    local.other_folder = other->fd;
    switch (verb) {
    case SPATE_VERB(ENTER):
    case SPATE_VERB(OPEN_FOLDER):
        return open_folder(grants, in, &local, yield);
    case SPATE_VERB(OPEN_FILE):
        return open_file(&local, yield);
    default:
        return spate_errand_run(&local, yield);
    }
}
