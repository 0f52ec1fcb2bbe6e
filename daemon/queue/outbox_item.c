#include "daemon/queue/outbox_item.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "daemon/service/folder.h"
#include "daemon/text/path_failure.h"

enum { MOST_NAMESAKES = 100, ROOM_FOR_ENDINGS = 32 };

int spated_item_open(struct spated_parcel *parcel, struct spate_failure *err)
{
    struct spated_item *item = (struct spated_item *)parcel;
    item->send_name = (ProtobufCBinaryData){strlen(item->name), (uint8_t *)item->name};
    spate__control__send__init(&item->send);
    item->send.names = &item->send_name;
    item->send.n_names = 1;
    parcel->send = &item->send;
    parcel->folder_fd = item->outbox_fd;
    int error = spated_tree_measure(item->outbox_fd, item->name, &item->tree);
    return error != 0 ? spate_fail_path(err, SPATE_FAULT_FILE, "read", item->name, error) : 0;
}

/* Returns 0 or an errno. NFS, for one, cannot rename without replacing. */
static int move_unless_taken(int from_fd, const char *from, int to_fd, const char *to)
{
    struct stat status;
    if (renameat2(from_fd, from, to_fd, to, RENAME_NOREPLACE) == 0) {
        return 0;
    }
    if (errno != EINVAL) {
        return errno;
    }
    if (fstatat(to_fd, to, &status, AT_SYMLINK_NOFOLLOW) == 0) {
        return EEXIST;
    }
    return renameat(from_fd, from, to_fd, to) == 0 ? 0 : errno;
}

/* Gives `from` the item's name and the suffix, with a number between them if that is taken. Returns
 * 0 or an errno. */
static int move_beside(const struct spated_item *item, const char *from, int to_fd,
                       const char *suffix, char name[NAME_MAX + 1])
{
    int error = EEXIST;
    for (unsigned turn = 0; turn < MOST_NAMESAKES && error == EEXIST; turn++) {
        char number[ROOM_FOR_ENDINGS] = "";
        if (turn > 0) {
            (void)snprintf(number, sizeof number, ".%" PRIu64,
                           turn == 1 ? item->parcel.entry->shown.id : randombytes_random());
        }
        int kept = (int)(NAME_MAX - strlen(number) - strlen(suffix));
        if (snprintf(name, NAME_MAX + 1, "%.*s%s%s", kept, item->name, number, suffix) > 0) {
            error = move_unless_taken(item->outbox_fd, from, to_fd, name);
        }
    }
    return error;
}

static int keep_as_unsent(struct spated_item *item, const char *from, struct spate_failure *err)
{
    char name[NAME_MAX + 1];
    int error = move_beside(item, from, item->outbox_fd, SPATED_UNSENT_SUFFIX, name);
    if (error == 0) {
        spate_failure_append(&item->parcel.failure, "; it is kept in the outbox as '%s'", name);
    }
    item->is_stuck = error != 0 && error != ENOENT;
    return item->is_stuck ? spate_fail_path(err, SPATE_FAULT_FILE, "rename", item->name, error) : 0;
}

static int move_to_sent(const struct spated_item *item, const char *hidden,
                        struct spate_failure *err)
{
    char name[NAME_MAX + 1];
    int fd = spated_folder_open(item->sent_path, 0777, err);
    if (fd < 0) {
        return fd;
    }
    int error = move_beside(item, hidden, fd, "", name);
    close(fd);
    if (error == EXDEV) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "`sent` is not on the outbox's file system; choose a folder that is");
    }
    return error != 0 ? spate_fail_path(err, SPATE_FAULT_FILE, "move it to", item->sent_path, error)
                      : 0;
}

static int dispose_of(const struct spated_item *item, const char *hidden, struct spate_failure *err)
{
    int error = 0;
    if (item->sent_path[0] != '\0' ? move_to_sent(item, hidden, err) < 0
                                   : (error = spated_tree_remove(item->outbox_fd, hidden)) != 0) {
        if (error != 0) {
            spate_fail_path(err, SPATE_FAULT_FILE, "remove", item->name, error);
        }
        spate_failure_append(err, "; it was sent, and is left in the outbox as '%s'", hidden);
        return err->code;
    }
    return 0;
}

static bool is_as_it_was_sent(const struct spated_item *item, const char *name)
{
    struct spated_tree now;
    return spated_tree_measure(item->outbox_fd, name, &now) == 0 && now.stamp == item->tree.stamp;
}

/* It is hidden before the last look at it, so that nothing which takes its name can be lost. */
int spated_item_put_away(struct spated_parcel *parcel, struct spate_failure *err)
{
    struct spated_item *item = (struct spated_item *)parcel;
    if (parcel->fate != SPATED_DONE) {
        return keep_as_unsent(item, item->name, err);
    }
    if (!is_as_it_was_sent(item, item->name)) {
        return 0;
    }
    char hidden[ROOM_FOR_ENDINGS];
    (void)snprintf(hidden, sizeof hidden, ".spate-sent-%08x%08x", randombytes_random(),
                   randombytes_random());
    if (renameat(item->outbox_fd, item->name, item->outbox_fd, hidden) < 0) {
        item->is_stuck = errno != ENOENT;
        return item->is_stuck ? spate_fail_path(err, SPATE_FAULT_FILE, "remove", item->name, errno)
                              : 0;
    }
    if (!is_as_it_was_sent(item, hidden)) {
        return move_unless_taken(item->outbox_fd, hidden, item->outbox_fd, item->name) == 0
                   ? 0
                   : keep_as_unsent(item, hidden, err);
    }
    (void)fsync(item->outbox_fd);
    return dispose_of(item, hidden, err);
}
