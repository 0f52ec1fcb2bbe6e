#include "client/lib/item.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "client/lib/memory_file.h"
#include "daemon/text/path_failure.h"
#include "proto/transfer/extent.h"

static int check_descriptor(const struct spate_item *item, struct spate_failure *err)
{
    int flags = fcntl(item->fd, F_GETFL);
    if (flags < 0 || (flags & O_PATH) != 0 || (flags & O_ACCMODE) == O_WRONLY) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "cannot read '%s': descriptor %d is not open for reading; "
                          "check what feeds it",
                          item->name, item->fd);
    }
    if ((flags & O_DIRECT) != 0 && item->kind == SPATE_ITEM_FD) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%s' is read in pieces of any size; open it without O_DIRECT",
                          item->name);
    }
    return 0;
}

static int check_memory(const struct spate_item *item, struct spate_failure *err)
{
    if (item->data == NULL && item->length > 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "'%s' has a `length` but no `data`; set both",
                          item->name);
    }
    if (item->mode > ACCESSPERMS) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "the `mode` of '%s' is %#o; choose one in octal, up to 0777", item->name,
                          item->mode);
    }
    return 0;
}

int spate_item_check(const struct spate_item *item, struct spate_failure *err)
{
    if (item->kind < SPATE_ITEM_PATH || item->kind > SPATE_ITEM_MEMORY) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "an item's `kind` is unknown to libspate " SPATE_VERSION
                          "; make it with a spate_item function, or upgrade the library");
    }
    const char *name = item->name;
    if (name == NULL && item->kind != SPATE_ITEM_PATH) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "an item has neither path nor name; give it a name to arrive under");
    }
    if (name != NULL && !spate_name_is_valid((const uint8_t *)name, strlen(name))) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "'%.64s' cannot be a file's name; choose one of 1 to %u bytes, without '/'", name,
            SPATE_MAX_NAME_BYTES);
    }
    if (item->kind == SPATE_ITEM_MEMORY) {
        return check_memory(item, err);
    }
    if (item->mode != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "only memory takes a `mode`, since a file has its own; leave it 0");
    }
    if (item->kind != SPATE_ITEM_PATH) {
        return check_descriptor(item, err);
    }
    if (item->path == NULL || item->path[0] == '\0') {
        return spate_fail(err, SPATE_FAULT_INVALID, "a path is empty; name a file to send");
    }
    return 0;
}

const char *spate_item_label(const struct spate_item *item)
{
    return item->kind == SPATE_ITEM_PATH ? item->path : item->name;
}

int spate_item_open(const struct spate_item *item, bool is_alone, bool *is_stream,
                    struct spate_failure *err)
{
    if (item->kind == SPATE_ITEM_MEMORY) {
        return spate_memory_file(item, err);
    }
    /* Look before opening: to open a FIFO or a device can have effects of its own. */
    const char *label = spate_item_label(item);
    bool is_path = item->kind == SPATE_ITEM_PATH;
    struct stat file;
    if ((is_path ? stat(item->path, &file) : fstat(item->fd, &file)) < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "open", label, errno);
    }
    if (is_path && S_ISSOCK(file.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%s' is a socket, which cannot be opened; pipe its data into '-'",
                          label);
    }
    bool has_length = S_ISREG(file.st_mode) || S_ISDIR(file.st_mode) || S_ISBLK(file.st_mode);
    *is_stream = item->kind == SPATE_ITEM_STREAM || !has_length;
    if (item->kind == SPATE_ITEM_STREAM && !is_alone) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%s' is a stream, which cannot share a transfer; send it alone", label);
    }
    if (*is_stream && !is_alone) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%s' is %s, and a stream cannot share a transfer; send it alone", label,
                          spate_file_type_name(file.st_mode));
    }
    /* O_NONBLOCK is so as not to wait here for a FIFO's writer. It would hide an empty drive. */
    int flags = O_RDONLY | O_NOCTTY | O_CLOEXEC | (S_ISBLK(file.st_mode) ? 0 : O_NONBLOCK);
    int fd = is_path ? open(item->path, flags) : fcntl(item->fd, F_DUPFD_CLOEXEC, 0);
    return fd >= 0 ? fd : spate_fail_path(err, SPATE_FAULT_FILE, "open", label, errno);
}
