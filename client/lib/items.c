#include "client/lib/items.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/lib/item.h"
#include "client/lib/sized.h"
#include "proto/control/frame.h"
#include "proto/transfer/extent.h"

/* What comes before any "/" and "/." at the end. It points into the path. */
static ProtobufCBinaryData last_part(const char *path)
{
    size_t end = strlen(path);
    while (end > 1 && (path[end - 1] == '/' || (path[end - 1] == '.' && path[end - 2] == '/'))) {
        end--;
    }
    const char *slash = memrchr(path, '/', end);
    const char *start = slash ? slash + 1 : path;
    return (ProtobufCBinaryData){(size_t)(path + end - start), (uint8_t *)start};
}

static int copy_name(ProtobufCBinaryData from, ProtobufCBinaryData *name, struct spate_failure *err)
{
    *name = (ProtobufCBinaryData){from.len, (uint8_t *)strndup((char *)from.data, from.len)};
    return name->data ? 0 : spate_fail_memory(err);
}

static int name_after_path(const char *path, ProtobufCBinaryData *name, struct spate_failure *err)
{
    char resolved[PATH_MAX];
    ProtobufCBinaryData part = last_part(path);
    if (!spate_name_is_valid(part.data, part.len) && realpath(path, resolved)) {
        part = last_part(resolved); /* of "." or ".." */
    }
    if (!spate_name_is_valid(part.data, part.len)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%s' has no name to arrive under; give it one with --name", path);
    }
    return copy_name(part, name, err);
}

static int check_last_is_distinct(const struct spate_opened_items *opened,
                                  const struct spate_item *items, struct spate_failure *err)
{
    size_t last = opened->count - 1;
    for (size_t i = 0; i < last; i++) {
        if (strcmp((char *)opened->names[i].data, (char *)opened->names[last].data) == 0) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "'%s' and '%s' would arrive under the same name; "
                              "rename one, or send them separately",
                              spate_item_label(&items[i]), spate_item_label(&items[last]));
        }
    }
    return 0;
}

static int open_next(struct spate_opened_items *opened, const struct spate_item *items,
                     bool is_alone, struct spate_failure *err)
{
    const struct spate_item *item = &items[opened->count];
    ProtobufCBinaryData *name = &opened->names[opened->count];
    int fd = spate_item_open(item, is_alone, &opened->is_stream, err);
    if (fd < 0) {
        return err->code;
    }
    opened->fds[opened->count++] = fd;
    int status = item->name || opened->is_stream
                     ? copy_name(last_part(item->name ? item->name : "stdin"), name, err)
                     : name_after_path(item->path, name, err);
    return status < 0 ? status : check_last_is_distinct(opened, items, err);
}

/* The caller's array has the stride of its own release. */
static int copy_and_check(const struct spate_item *theirs, size_t count, struct spate_item *ours,
                          struct spate_failure *err)
{
    for (size_t i = 0; i < count; i++) {
        if (spate_sized_copy(&ours[i], sizeof *ours, (const char *)theirs + i * theirs->size,
                             SPATE_SIZE_UP_TO(struct spate_item, length), "an item", err) < 0 ||
            spate_item_check(&ours[i], err) < 0) {
            return err->code;
        }
    }
    return 0;
}

int spate_items_open(const struct spate_item *items, size_t count,
                     struct spate_opened_items *opened, struct spate_failure *err)
{
    if (items == NULL || count == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "nothing to send; name at least one file");
    }
    if (count > SPATE_CONTROL_MAX_SOURCES) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "%zu files are over the limit of %u; send their folder instead", count,
                          SPATE_CONTROL_MAX_SOURCES);
    }
    struct spate_item *ours = calloc(count, sizeof *ours);
    int *fds = calloc(count, sizeof *fds);
    ProtobufCBinaryData *names = calloc(count, sizeof *names);
    if (ours == NULL || fds == NULL || names == NULL) {
        free(ours);
        free(fds);
        free(names);
        return spate_fail_memory(err);
    }
    *opened = (struct spate_opened_items){.fds = fds, .names = names};
    int status = copy_and_check(items, count, ours, err);
    while (status == 0 && opened->count < count) {
        status = open_next(opened, ours, count == 1, err);
    }
    free(ours);
    if (status < 0) {
        spate_items_close(opened);
    }
    return status;
}

void spate_items_close(struct spate_opened_items *opened)
{
    for (size_t i = 0; i < opened->count; i++) {
        close(opened->fds[i]);
        free(opened->names[i].data);
    }
    free(opened->fds);
    free(opened->names);
    *opened = (struct spate_opened_items){0};
}
