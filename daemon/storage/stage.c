#include "daemon/storage/stage.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

#include "daemon/storage/descent.h"
#include "daemon/storage/disk.h"
#include "proto/quantity.h"

enum { PATIENCE_MS = 5000, RETRY_MS = 20 };

void spate_stage_init(struct spate_stage *stage)
{
    *stage = (struct spate_stage){.folder_fd = -1, .area_fd = -1, .fd = -1};
    (void)snprintf(stage->area_name, sizeof stage->area_name, SPATE_PARTIAL_PREFIX "-%u",
                   geteuid());
}

static void end_name(struct spate_stage *stage, const char *mark,
                     const uint8_t id[crypto_generichash_BYTES_MIN])
{
    char hex[2 * crypto_generichash_BYTES_MIN + 1];
    sodium_bin2hex(hex, sizeof hex, id, crypto_generichash_BYTES_MIN);
    (void)snprintf(stage->name + SPATE_SUBJECT_DIGITS, sizeof stage->name - SPATE_SUBJECT_DIGITS,
                   "%s%s", mark, hex);
}

static void make_single_use(struct spate_stage *stage)
{
    uint8_t id[crypto_generichash_BYTES_MIN];
    randombytes_buf(id, sizeof id);
    end_name(stage, SPATE_SINGLE_USE_MARK, id);
}

void spate_stage_name(struct spate_stage *stage, const void *subject, size_t subject_bytes,
                      const void *content, size_t content_bytes)
{
    uint8_t hash[crypto_generichash_BYTES_MIN];
    crypto_generichash(hash, sizeof hash, subject, subject_bytes, NULL, 0);
    sodium_bin2hex(stage->name, sizeof stage->name, hash, SPATE_SUBJECT_DIGITS / 2);
    if (content) {
        crypto_generichash(hash, sizeof hash, content, content_bytes, NULL, 0);
        end_name(stage, "-", hash);
    } else {
        make_single_use(stage);
    }
}

bool spate_stage_is_single_use(const char *name)
{
    return strstr(name, SPATE_SINGLE_USE_MARK) != NULL;
}

/* In a folder that all may write to, someone else may have made the area, to swap our files. File
 * systems without owners give everything the destination's. */
static bool is_trusted(const struct spate_stage *stage)
{
    struct stat area;
    struct stat folder;
    return fstat(stage->area_fd, &area) == 0 && fstat(stage->folder_fd, &folder) == 0 &&
           (area.st_uid == geteuid() || area.st_uid == folder.st_uid ||
            !(folder.st_mode & S_ISVTX));
}

static int make_and_open(int parent_fd, const char *name, int *fd)
{
    if (mkdirat(parent_fd, name, S_IRWXU) < 0 && errno != EEXIST) {
        return errno;
    }
    *fd = spate_open_folder(parent_fd, name);
    return *fd < 0 ? errno : 0;
}

/* Whoever had the lock before us may have removed the stage. */
static bool still_has_its_name(const struct spate_stage *stage)
{
    struct stat locked;
    struct stat named;
    return fstat(stage->fd, &locked) == 0 &&
           fstatat(stage->area_fd, stage->name, &named, AT_SYMLINK_NOFOLLOW) == 0 &&
           locked.st_ino == named.st_ino;
}

/* ENOENT means that another receiver tidied up in between. */
static int try_to_acquire(struct spate_stage *stage)
{
    int error = make_and_open(stage->folder_fd, stage->area_name, &stage->area_fd);
    if (error == 0) {
        error = is_trusted(stage) ? make_and_open(stage->area_fd, stage->name, &stage->fd) : EPERM;
    }
    if (error != 0) {
        return error;
    }
    if (flock(stage->fd, LOCK_EX | LOCK_NB) == 0) {
        return still_has_its_name(stage) ? 0 : ENOENT;
    }
    if (errno == EWOULDBLOCK) {
        return EWOULDBLOCK;
    }
    if (spate_stage_is_single_use(stage->name)) {
        return 0;
    }
    (void)unlinkat(stage->area_fd, stage->name, AT_REMOVEDIR);
    make_single_use(stage);
    return ENOENT;
}

int spate_stage_acquire(struct spate_stage *stage, int folder_fd, const atomic_bool *interrupted)
{
    stage->folder_fd = folder_fd;
    for (unsigned waited_ms = 0; !*interrupted; waited_ms += RETRY_MS) {
        int error = try_to_acquire(stage);
        if (error != 0) {
            spate_stage_release(stage);
        }
        if ((error != EWOULDBLOCK && error != ENOENT) || waited_ms >= PATIENCE_MS) {
            return error;
        }
        (void)nanosleep(&(struct timespec){.tv_nsec = RETRY_MS * SPATE_MS}, NULL);
    }
    return ECANCELED;
}

void spate_stage_release(struct spate_stage *stage)
{
    if (stage->area_fd >= 0) {
        (void)unlinkat(stage->folder_fd, stage->area_name, AT_REMOVEDIR);
    }
    spate_close(&stage->fd);
    spate_close(&stage->area_fd);
}

void spate_stage_remove(int area_fd, const char *name, int stage_fd)
{
    (void)spate_folder_empty(stage_fd);
    (void)unlinkat(area_fd, name, AT_REMOVEDIR);
}
