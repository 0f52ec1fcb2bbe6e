#include "daemon/storage/dir.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "daemon/porter/errand.h"
#include "daemon/storage/disk.h"
#include "proto/transfer/offer.h"

#define ERRAND(what, ...) ((struct spate_errand){.verb = SPATE_VERB(what), .name = __VA_ARGS__})

static int ask(struct spate_dir dir, struct spate_errand errand, struct spate_yield *yield)
{
    errand.folder = dir.id;
    return dir.porter ? spate_porter_call(dir.porter, &errand, yield)
                      : spate_errand_run(&errand, yield);
}

/* For an errand that yields nothing. */
static int order(struct spate_dir dir, struct spate_errand errand)
{
    struct spate_yield yield;
    return ask(dir, errand, &yield);
}

static int reach(struct spate_dir parent, struct spate_errand errand, struct spate_dir *dir)
{
    struct spate_yield yield;
    int error = ask(parent, errand, &yield);
    if (error == 0) {
        *dir = (struct spate_dir){parent.porter, yield.opened};
    }
    return error;
}

int spate_dir_enter(struct spate_dir parent, const char *name, struct spate_dir *dir)
{
    return reach(parent, ERRAND(ENTER, name), dir);
}

int spate_dir_open(struct spate_dir parent, const char *name, struct spate_dir *dir)
{
    return reach(parent, ERRAND(OPEN_FOLDER, name), dir);
}

void spate_dir_close(struct spate_dir *dir)
{
    if (spate_dir_is_open(*dir)) {
        (void)order(*dir, ERRAND(CLOSE, ""));
        *dir = SPATE_NO_DIR;
    }
}

int spate_dir_open_file(struct spate_dir dir, const char *name, int flags, mode_t mode, int *fd)
{
    struct spate_yield yield;
    int error = ask(dir, ERRAND(OPEN_FILE, name, .flags = flags, .mode = mode), &yield);
    *fd = error == 0 ? yield.opened : -1;
    return error;
}

int spate_dir_open_regular(struct spate_dir dir, const char *name, int flags, int *fd,
                           struct stat *status)
{
    int error = spate_dir_open_file(dir, name, flags, S_IRUSR | S_IWUSR, fd);
    if (error == 0 && fstat(*fd, status) < 0) {
        error = errno;
    } else if (error == 0 && !spate_is_plain_file(status, flags)) {
        error = EEXIST;
    }
    if (error != 0) {
        spate_close(fd);
    }
    return error;
}

int spate_dir_stat(struct spate_dir dir, const char *name, struct stat *status)
{
    struct spate_yield yield;
    int error = ask(dir, ERRAND(STAT, name), &yield);
    if (error == 0) {
        *status = yield.status;
    }
    return error;
}

int spate_dir_read_link(struct spate_dir dir, const char *name, char *target, size_t size)
{
    struct spate_yield yield;
    int error = ask(dir, ERRAND(READ_LINK, name), &yield);
    if (error != 0 || yield.text_bytes >= size) {
        return error != 0 ? error : ENAMETOOLONG;
    }
    memcpy(target, yield.text, yield.text_bytes);
    target[yield.text_bytes] = '\0';
    return 0;
}

int spate_dir_make(struct spate_dir parent, const char *name, mode_t mode)
{
    return order(parent, ERRAND(MAKE_FOLDER, name, .mode = mode));
}

int spate_dir_make_link(struct spate_dir dir, const char *name, const char *target)
{
    return order(dir, ERRAND(MAKE_LINK, name, .other_name = target));
}

int spate_dir_unlink(struct spate_dir dir, const char *name)
{
    return order(dir, ERRAND(UNLINK, name));
}

int spate_dir_remove(struct spate_dir parent, const char *name)
{
    return order(parent, ERRAND(REMOVE_FOLDER, name));
}

int spate_dir_rename(struct spate_dir from, const char *name, struct spate_dir to,
                     const char *new_name)
{
    return order(from, ERRAND(RENAME, name, .other_folder = to.id, .other_name = new_name));
}

int spate_dir_set_mode(struct spate_dir dir, const char *name, int fd, mode_t mode)
{
    if (fd >= 0 && !dir.porter) {
        return fchmod(fd, mode) < 0 ? errno : 0;
    }
    return order(dir, ERRAND(SET_MODE, name, .mode = mode));
}

int spate_dir_set_time(struct spate_dir dir, const char *name, int fd, struct timespec modified)
{
    if (fd >= 0 && !dir.porter) {
        return futimens(fd, (struct timespec[]){{.tv_nsec = UTIME_OMIT}, modified}) < 0 ? errno : 0;
    }
    return order(dir, ERRAND(SET_TIME, name, .time = modified));
}

int spate_dir_each(struct spate_dir dir, int (*visit)(const char *name, void *context),
                   void *context)
{
    struct spate_yield yield;
    struct spate_dir listed = SPATE_NO_DIR;
    uint64_t count = 0;
    int result = spate_dir_open(dir, "", &listed);
    while (result == 0 && (result = ask(listed, ERRAND(LIST, ""), &yield)) == 0 &&
           yield.text_bytes > 0) {
        for (size_t at = 0; result == 0 && at < yield.text_bytes;
             at += strlen(yield.text + at) + 1) {
            result = ++count > SPATE_MAX_FILES ? E2BIG : visit(yield.text + at, context);
        }
    }
    spate_dir_close(&listed);
    return result;
}

int spate_dir_lock(struct spate_dir dir)
{
    return order(dir, ERRAND(LOCK, ""));
}

int spate_dir_sync(struct spate_dir dir)
{
    return order(dir, ERRAND(SYNC, ""));
}

int spate_dir_check_moves(struct spate_dir from, struct spate_dir to)
{
    return order(to, ERRAND(CHECK_MOVES, "", .other_folder = from.id, .other_name = ""));
}

uint64_t spate_dir_free_bytes(struct spate_dir dir)
{
    struct spate_yield yield;
    return ask(dir, ERRAND(FREE_BYTES, ""), &yield) == 0 ? yield.number : UINT64_MAX;
}

uid_t spate_dir_user(struct spate_dir dir)
{
    return dir.porter ? spate_porter_user(dir.porter) : geteuid();
}

int spate_dir_count(struct spate_dir dir, struct spate_census *census)
{
    struct spate_yield yield;
    int error = ask(dir, ERRAND(COUNT, ""), &yield);
    if (error == 0) {
        *census = (struct spate_census){.folders = yield.folders, .others = yield.number};
    }
    return error;
}

int spate_dir_empty(struct spate_dir dir)
{
    return order(dir, ERRAND(EMPTY, ""));
}

uint64_t spate_dir_bytes(struct spate_dir dir)
{
    struct spate_yield yield;
    return ask(dir, ERRAND(WEIGH, ""), &yield) == 0 ? yield.number : 0;
}
