#include "daemon/storage/old_copies.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "daemon/porter/passed.h"
#include "daemon/storage/disk.h"
#include "daemon/storage/source_listing.h"
#include "daemon/storage/stage.h"
#include "daemon/text/path_failure.h"

enum {
    SALVAGED_BYTES = 64 * 1024, /* a bad sector spoils no more than this */
    /* A few files that are added to a large tree must not wait for all of it to be listed. */
    LISTED_TO_AN_ENTRY_SENT = 4,
    LISTED_ANYWAY = 1024,
};

static bool can_be_a_copy(mode_t mode)
{
    return S_ISREG(mode) || S_ISDIR(mode) || S_ISBLK(mode);
}

/* It looks first, since to open a FIFO or a character device can have effects of its own. */
int spate_old_copy_open(const char *path, struct spate_failure *err)
{
    struct stat status;
    if (stat(path, &status) == 0 && !can_be_a_copy(status.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "the basis '%s' is %s; name a file, a folder or a disk", path,
                          spate_file_type_name(status.st_mode));
    }
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    return fd < 0 ? spate_fail_path(err, SPATE_FAULT_FILE, "read the basis", path, errno) : fd;
}

static ProtobufCBinaryData first_name(const struct spate_old_copies *old)
{
    return (ProtobufCBinaryData){old->offer->name_bytes, (uint8_t *)old->offer->name};
}

static bool is_partial_area(ProtobufCBinaryData path)
{
    size_t length = strlen(SPATE_PARTIAL_PREFIX);
    return path.len >= length && memcmp(path.data, SPATE_PARTIAL_PREFIX, length) == 0;
}

/* Leaves the cursor at what stands for a path of the transfer. */
static bool seek(const struct spate_old_copies *old, const struct spate_old_copy *copy,
                 struct spate_cursor *cursor, ProtobufCBinaryData path)
{
    ProtobufCBinaryData top = first_name(old);
    if (copy->only_name[0] != '\0') {
        path = (ProtobufCBinaryData){strlen(copy->only_name), (uint8_t *)copy->only_name};
    } else if (copy->is_the_tree && path.len > top.len && path.data[top.len] == '/' &&
               memcmp(path.data, top.data, top.len) == 0) {
        path = (ProtobufCBinaryData){path.len - top.len - 1, path.data + top.len + 1};
    }
    return !is_partial_area(path) && spate_cursor_seek(cursor, path) == 0;
}

/* A copy's own folder is found as "". */
static bool seek_folder(const struct spate_old_copies *old, struct spate_old_copy *copy,
                        ProtobufCBinaryData path)
{
    ProtobufCBinaryData top = first_name(old);
    if (copy->is_the_tree && path.len == top.len && memcmp(path.data, top.data, top.len) == 0) {
        path.len = 0;
    }
    return seek(old, copy, &copy->folder, path);
}

/* The type of what a copy has under a name at the top, or 0 if that is of no use. */
static mode_t held_as(const struct spate_old_copies *old, const struct spate_old_copy *copy,
                      ProtobufCBinaryData name)
{
    struct spate_cursor cursor;
    struct stat status;
    spate_cursor_init(&cursor, copy->folder.root, false);
    bool is_of_use = spate_name_is_valid(name.data, name.len) && seek(old, copy, &cursor, name) &&
                     spate_dir_stat(cursor.dir, cursor.name, &status) == 0 &&
                     (S_ISDIR(status.st_mode) ? old->offer->files > 1
                                              : S_ISREG(status.st_mode) && status.st_size > 0);
    return is_of_use ? status.st_mode & S_IFMT : 0;
}

static void put_down(struct spate_old_copies *old)
{
    if (old->owns_chosen) {
        spate_close(&old->chosen_fd);
    }
    old->owns_chosen = false;
}

static uint64_t choose(void *context, uint32_t number, ProtobufCBinaryData path)
{
    struct spate_old_copies *old = context;
    struct spate_old_copy *copy = &old->copies[number];
    struct spate_cursor *at = &copy->folder;
    struct stat status;
    put_down(old);
    if (*old->interrupted) {
        return 0;
    }
    if (copy->fd >= 0) {
        old->chosen_fd = copy->fd;
        return spate_status_take(copy->fd, &status) == 0 ? (uint64_t)status.st_size : 0;
    }
    /* A porter looks before it opens, by itself. */
    old->owns_chosen =
        seek(old, copy, at, path) &&
        (at->dir.porter ||
         (spate_dir_stat(at->dir, at->name, &status) == 0 && S_ISREG(status.st_mode))) &&
        spate_dir_open_regular(at->dir, at->name, O_RDONLY, &old->chosen_fd, &status) == 0;
    bool is_usable =
        old->owns_chosen && !(at->dir.porter && spate_passed_borrows_rights(old->chosen_fd));
    return is_usable ? (uint64_t)status.st_size : 0;
}

static void read_chosen(void *context, uint64_t offset, uint8_t *bytes, size_t length)
{
    const struct spate_old_copies *old = context;
    for (size_t done = 0; done < length;) {
        size_t part = spate_min(length - done, SPATE_MAX_BLOCK_BYTES);
        ssize_t got = *old->interrupted ? 0
                                        : TEMP_FAILURE_RETRY(pread(old->chosen_fd, bytes + done,
                                                                   part, (off_t)(offset + done)));
        part = got > 0 ? (size_t)got : spate_min(part, SALVAGED_BYTES);
        if (got <= 0) {
            memset(bytes + done, 0, part);
        }
        done += part;
    }
}

/* Whatever cannot be looked at is left out. */
static void list_name(struct spate_catalog *catalog, uint32_t parent, struct spate_dir folder,
                      const char *name, const char *listed_name)
{
    struct stat status;
    struct spate_failure ignored;
    char target[SPATE_MAX_TARGET_BYTES + 1];
    if (spate_dir_stat(folder, name, &status) == 0 &&
        (S_ISREG(status.st_mode) || S_ISDIR(status.st_mode) ||
         (S_ISLNK(status.st_mode) &&
          spate_dir_read_link(folder, name, target, sizeof target) == 0))) {
        (void)spate_catalog_add(catalog, spate_status_entry(&status, parent), listed_name,
                                S_ISLNK(status.st_mode) ? target : NULL, &ignored);
    }
}

/* Returns how many names it has read, which is `most` at most. */
static size_t list_folder(struct spate_old_copies *old, struct spate_old_copy *copy, uint32_t index,
                          size_t most, struct spate_listing *listing)
{
    uint8_t path[SPATE_MAX_PATH_BYTES];
    struct spate_dir folder = SPATE_NO_DIR;
    spate_catalog_path(&old->catalog, index, path);
    size_t length = spate_catalog_entry(&old->catalog, index)->path_bytes;
    listing->count = 0;
    if (seek_folder(old, copy, (ProtobufCBinaryData){length, path}) &&
        spate_dir_enter(copy->folder.dir, copy->folder.name, &folder) == 0 &&
        spate_listing_fill(listing, folder, most, old->interrupted) == 0) {
        for (size_t i = 0; i < listing->count && !*old->interrupted; i++) {
            const char *name = spate_listing_name(listing, i);
            list_name(&old->catalog, index, folder, name, name);
        }
    }
    spate_dir_close(&folder);
    return listing->count;
}

static void list_copy(struct spate_old_copies *old, struct spate_old_copy *copy,
                      const ProtobufCBinaryData *folders, size_t count)
{
    struct spate_catalog *catalog = &old->catalog;
    for (size_t i = 0; i < count; i++) {
        char name[SPATE_MAX_NAME_BYTES + 1] = "";
        memcpy(name, folders[i].data, folders[i].len);
        if (seek_folder(old, copy, folders[i])) {
            list_name(catalog, SPATE_NO_PARENT, copy->folder.dir, copy->folder.name, name);
        }
    }
    struct spate_listing listing = {0};
    size_t left =
        spate_min(LISTED_TO_AN_ENTRY_SENT * old->offer->files + LISTED_ANYWAY, SPATE_MAX_FILES);
    for (uint32_t i = 0; i < catalog->count && left > 0 && !*old->interrupted; i++) {
        if (S_ISDIR(spate_catalog_entry(catalog, i)->mode)) {
            left -= list_folder(old, copy, i, left, &listing);
        }
    }
    spate_listing_free(&listing);
}

/* Of the first copy that has any of them. */
static const struct spate_catalog *list(void *context, const ProtobufCBinaryData *folders,
                                        size_t count)
{
    struct spate_old_copies *old = context;
    for (uint32_t i = 0; !old->is_listed && i < old->basis.copies && old->catalog.count == 0; i++) {
        if (old->copies[i].fd < 0 && old->offer->files > 1) {
            list_copy(old, &old->copies[i], folders, count);
        }
    }
    old->is_listed = true;
    return &old->catalog;
}

static void add_file(struct spate_old_copies *old, int fd, bool is_overwritten)
{
    if (old->offer->files == 1 && spate_passed_allows(fd, O_RDONLY) &&
        !(old->destination->porter && spate_passed_borrows_rights(fd))) {
        old->basis.is_overwritten[old->basis.copies] = is_overwritten;
        old->copies[old->basis.copies++] = (struct spate_old_copy){.fd = fd};
        old->are_found = true;
    }
}

static void add_folder(struct spate_old_copies *old, struct spate_dir dir, const char *only_name,
                       bool was_given)
{
    struct spate_old_copy *copy = &old->copies[old->basis.copies];
    *copy = (struct spate_old_copy){.fd = -1, .only_name = only_name};
    spate_cursor_init(&copy->folder, dir, false);
    mode_t first = held_as(old, copy, first_name(old));
    copy->is_the_tree = !S_ISDIR(first) && was_given && old->offer->files > 1;
    old->basis.copies += first != 0 || old->offer->files > 1;
    old->are_found = old->are_found || first != 0 || copy->is_the_tree;
}

bool spate_old_copies_find(struct spate_old_copies *old,
                           const struct spate_destination *destination,
                           const struct spate_offer *offer, const atomic_bool *interrupted)
{
    struct stat status;
    if (destination->no_basis || !spate_offer_allows_updates(offer)) {
        return false;
    }
    old->basis = (struct spate_basis){old, .choose = choose, .read = read_chosen, .list = list};
    old->destination = destination;
    old->offer = offer;
    old->interrupted = interrupted;
    for (size_t i = 0; i < destination->basis_count; i++) {
        int fd = destination->basis_fds[i];
        if (fstat(fd, &status) == 0 && can_be_a_copy(status.st_mode)) {
            if (S_ISDIR(status.st_mode)) {
                add_folder(old, spate_destination_basis_dir(destination, i), "", true);
            } else {
                add_file(old, fd, false);
            }
        }
    }
    if (old->basis.copies == SPATE_MOST_COPIES) {
        return old->are_found;
    }
    if (destination->output_fd < 0) {
        add_folder(old, spate_destination_dir(destination), destination->output_name, false);
    } else if (!destination->output_in_order && fstat(destination->output_fd, &status) == 0 &&
               S_ISBLK(status.st_mode)) {
        add_file(old, destination->output_fd, true);
    }
    return old->are_found;
}

/* Only the destination can be among the copies without having been found, so it is the only one. */
bool spate_old_copies_notice(struct spate_old_copies *old, const Spate__Wire__Manifest *manifest)
{
    for (size_t i = 0; !old->are_found && old->basis.copies > 0 && i < manifest->n_extents; i++) {
        if (manifest->extents[i]->offset == 0 &&
            held_as(old, &old->copies[0], manifest->extents[i]->name) != 0) {
            old->are_found = true;
        }
    }
    return old->are_found;
}

void spate_old_copies_close(struct spate_old_copies *old)
{
    put_down(old);
    for (uint32_t i = 0; i < old->basis.copies; i++) {
        spate_cursor_rewind(&old->copies[i].folder);
    }
    spate_catalog_free(&old->catalog);
}
