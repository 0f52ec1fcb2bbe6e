#include "daemon/storage/preview_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/disk.h"
#include "daemon/storage/outlet.h"
#include "daemon/storage/stage.h"
#include "daemon/text/path_failure.h"

static const char *const SUFFIXES[SPATE_PREVIEW_FORMATS] = {
    [SPATE_PREVIEW_PNG] = ".preview.png",
    [SPATE_PREVIEW_WAV] = ".preview.wav",
    [SPATE_PREVIEW_F32] = ".preview.f32",
};

void spate_preview_name(const char *original, size_t length, enum spate_preview_format format,
                        char name[SPATE_MAX_NAME_BYTES + 1])
{
    const char *suffix = SUFFIXES[format];
    size_t most = SPATE_MAX_NAME_BYTES - strlen(suffix);
    if (length > most) {
        /* Not within a UTF-8 character. */
        for (length = most; length > most - 3 && (original[length] & 0xc0) == 0x80;) {
            length--;
        }
    }
    memcpy(mempcpy(name, original, length), suffix, strlen(suffix) + 1);
}

bool spate_is_preview_name(const char *original, const char *name)
{
    for (enum spate_preview_format format = 0; format < SPATE_PREVIEW_FORMATS; format++) {
        char preview[SPATE_MAX_NAME_BYTES + 1];
        spate_preview_name(original, strlen(original), format, preview);
        if (strcmp(name, preview) == 0) {
            return true;
        }
    }
    return false;
}

/* Returns 0 or an errno. */
static int replace(struct spate_dir folder, const char *new_name, const uint8_t *file,
                   size_t length, bool syncs)
{
    char draft[64];
    int fd = -1;
    (void)snprintf(draft, sizeof draft, SPATE_PARTIAL_PREFIX "-preview-%08x%08x",
                   randombytes_random(), randombytes_random());
    int error = spate_dir_open_file(folder, draft, O_WRONLY | O_CREAT | O_EXCL, 0666, &fd);
    if (error != 0) {
        return error;
    }
    error = spate_write_at(fd, file, length, 0);
    error = error == 0 && syncs && fsync(fd) < 0 ? errno : error;
    error = close(fd) < 0 && error == 0 ? errno : error;
    error = error != 0 ? error : spate_dir_rename(folder, draft, folder, new_name);
    if (error != 0) {
        (void)spate_dir_unlink(folder, draft);
    }
    return error;
}

/* Returns 0 or an errno. */
static int pour(int fd, const uint8_t *file, size_t length, const atomic_bool *interrupted)
{
    struct spate_outlet outlet;
    Spate__Wire__Extent whole = SPATE__WIRE__EXTENT__INIT;
    whole.length = length;
    spate_outlet_init(&outlet, fd, interrupted);
    return spate_outlet_write(&outlet, &whole, file);
}

int spate_preview_write(const struct spate_destination *destination, const char *name,
                        const uint8_t *file, size_t length, bool syncs,
                        const atomic_bool *interrupted, struct spate_failure *err)
{
    if (destination->max_bytes > 0 && length > destination->max_bytes) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "the preview is larger than --max-size; raise that");
    }
    int error = destination->output_fd >= 0
                    ? pour(destination->output_fd, file, length, interrupted)
                    : replace(spate_destination_dir(destination), name, file, length, syncs);
    if (error == ECANCELED) {
        return spate_fail_cancelled(err);
    }
    int code = error == ENOSPC || error == EDQUOT ? SPATE_FAULT_NO_SPACE : SPATE_FAULT_FILE;
    return error != 0
               ? spate_porter_explain(destination->porter,
                                      spate_fail_path(err, code, "write",
                                                      name[0] != '\0' ? name : "the output", error),
                                      err)
               : 0;
}

void spate_preview_remove(const struct spate_destination *destination, const char *original,
                          size_t length)
{
    if (destination->output_fd >= 0) {
        return;
    }
    for (enum spate_preview_format format = 0; format < SPATE_PREVIEW_FORMATS; format++) {
        char name[SPATE_MAX_NAME_BYTES + 1];
        spate_preview_name(original, length, format, name);
        (void)spate_dir_unlink(spate_destination_dir(destination), name);
    }
}
