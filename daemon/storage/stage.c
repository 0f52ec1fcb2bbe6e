#include "daemon/storage/stage.h"

#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "proto/quantity.h"

enum { PATIENCE_MS = 5000, RETRY_MS = 20 };

void spate_stage_init(struct spate_stage *stage)
{
    *stage =
        (struct spate_stage){.folder = SPATE_NO_DIR, .area = SPATE_NO_DIR, .dir = SPATE_NO_DIR};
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
static int check_owner(const struct spate_stage *stage)
{
    struct stat area;
    struct stat folder;
    int error = spate_dir_stat(stage->area, "", &area);
    if (error == 0) {
        error = spate_dir_stat(stage->folder, "", &folder);
    }
    if (error != 0) {
        return error;
    }
    bool is_trusted = area.st_uid == spate_dir_user(stage->area) || area.st_uid == folder.st_uid ||
                      !(folder.st_mode & S_ISVTX);
    return is_trusted ? 0 : EPERM;
}

static int make_and_open(struct spate_dir parent, const char *name, struct spate_dir *dir)
{
    int error = spate_dir_make(parent, name, S_IRWXU);
    return error == 0 || error == EEXIST ? spate_dir_open(parent, name, dir) : error;
}

/* Whoever had the lock before us may have removed the stage. */
static bool still_has_its_name(const struct spate_stage *stage)
{
    struct stat locked;
    struct stat named;
    return spate_dir_stat(stage->dir, "", &locked) == 0 &&
           spate_dir_stat(stage->area, stage->name, &named) == 0 && locked.st_ino == named.st_ino;
}

/* ENOENT means that another receiver tidied up in between. */
static int try_to_acquire(struct spate_stage *stage)
{
    int error = make_and_open(stage->folder, stage->area_name, &stage->area);
    if (error == 0) {
        error = check_owner(stage);
    }
    if (error == 0) {
        error = make_and_open(stage->area, stage->name, &stage->dir);
    }
    if (error != 0) {
        return error;
    }
    error = spate_dir_lock(stage->dir);
    if (error == 0) {
        return still_has_its_name(stage) ? 0 : ENOENT;
    }
    if (error == EWOULDBLOCK) {
        if (stage->allows_twins) {
            make_single_use(stage);
        }
        return EWOULDBLOCK;
    }
    if (spate_stage_is_single_use(stage->name)) {
        return 0;
    }
    (void)spate_dir_remove(stage->area, stage->name);
    make_single_use(stage);
    return ENOENT;
}

int spate_stage_acquire(struct spate_stage *stage, struct spate_dir folder,
                        const atomic_bool *interrupted)
{
    stage->folder = folder;
    (void)snprintf(stage->area_name, sizeof stage->area_name, SPATE_PARTIAL_PREFIX "-%u",
                   spate_dir_user(folder));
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
    bool had_area = spate_dir_is_open(stage->area);
    spate_dir_close(&stage->dir);
    spate_dir_close(&stage->area);
    if (had_area) {
        (void)spate_dir_remove(stage->folder, stage->area_name);
    }
}

void spate_stage_remove(struct spate_dir area, const char *name, struct spate_dir stage)
{
    (void)spate_dir_empty(stage);
    (void)spate_dir_remove(area, name);
}
