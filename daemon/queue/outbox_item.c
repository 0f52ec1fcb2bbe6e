#include "daemon/queue/outbox_item.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "daemon/service/folder.h"
#include "daemon/text/path_failure.h"

enum { MOST_NAMESAKES = 100, ROOM_FOR_ENDINGS = 32 };

static const double FILE_SETTLES_S = 1;
static const double FOLDER_SETTLES_S = 5;

/* Of another user's files, only what inotify has seen tells whether they are still open. */
static const double UNSEEN_SETTLES_S = 60;
static const double UNCLOSED_SETTLES_S = 600;

static double quiet_needed_s(const struct spated_item *item, const struct spated_tree *tree)
{
    bool is_folder = S_ISDIR(tree->top.st_mode);
    if (tree->writers == SPATED_NO_WRITERS) {
        return is_folder ? FOLDER_SETTLES_S : FILE_SETTLES_S;
    }
    /* A new hard link is announced as a new file is, but is never closed. */
    if (is_folder || item->arrival == SPATED_FOUND || tree->top.st_nlink > 1) {
        return UNSEEN_SETTLES_S;
    }
    return item->arrival == SPATED_CLOSED ? FILE_SETTLES_S : UNCLOSED_SETTLES_S;
}

double spated_item_seconds_to_settle(const struct spated_item *item, const struct spated_tree *tree)
{
    if (tree->writers == SPATED_SOME_WRITERS) {
        return S_ISDIR(tree->top.st_mode) ? FOLDER_SETTLES_S : FILE_SETTLES_S;
    }
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    /* A time far ahead comes of a clock that was set back, and says nothing. */
    double age_s = fabs((double)now.tv_sec + 1e-9 * (double)now.tv_nsec - tree->changed_s);
    return item->arrival == SPATED_MOVED_IN ? 0 : quiet_needed_s(item, tree) - age_s;
}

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

static int move_to_sent(const struct spated_item *item, const char *marked,
                        struct spate_failure *err)
{
    char name[NAME_MAX + 1];
    int fd = spated_folder_open(item->sent_path, 0777, err);
    if (fd < 0) {
        return fd;
    }
    int error = move_beside(item, marked, fd, "", name);
    close(fd);
    if (error == EXDEV) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "`sent` is not on the outbox's file system; choose a folder that is");
    }
    return error != 0 ? spate_fail_path(err, SPATE_FAULT_FILE, "move it to", item->sent_path, error)
                      : 0;
}

static int remove_for_good(const struct spated_item *item, const char *marked,
                           struct spate_failure *err)
{
    int error = spated_tree_remove(item->outbox_fd, marked);
    return error != 0 ? spate_fail_path(err, SPATE_FAULT_FILE, "remove", item->name, error) : 0;
}

static int dispose_of(const struct spated_item *item, const char *marked, struct spate_failure *err)
{
    int status = item->sent_path[0] != '\0' ? move_to_sent(item, marked, err)
                                            : remove_for_good(item, marked, err);
    if (status < 0) {
        spate_failure_append(err, "; it was sent, and is left in the outbox as '%s'", marked);
    }
    return status;
}

static bool is_as_it_was_sent(const struct spated_item *item, const char *name)
{
    struct spated_tree now;
    return spated_tree_measure(item->outbox_fd, name, &now) == 0 && now.stamp == item->tree.stamp &&
           now.writers != SPATED_SOME_WRITERS;
}

/* It is renamed before the last look at it, so that nothing which takes its name can be lost. */
int spated_item_put_away(struct spated_parcel *parcel, struct spate_failure *err)
{
    struct spated_item *item = (struct spated_item *)parcel;
    if (parcel->fate != SPATED_DONE) {
        return keep_as_unsent(item, item->name, err);
    }
    if (!is_as_it_was_sent(item, item->name)) {
        return 0;
    }
    char marked[NAME_MAX + 1];
    int error = move_beside(item, item->name, item->outbox_fd, SPATED_SENT_SUFFIX, marked);
    if (error != 0) {
        item->is_stuck = error != ENOENT;
        return item->is_stuck ? spate_fail_path(err, SPATE_FAULT_FILE, "remove", item->name, error)
                              : 0;
    }
    if (!is_as_it_was_sent(item, marked)) {
        return move_unless_taken(item->outbox_fd, marked, item->outbox_fd, item->name) == 0
                   ? 0
                   : keep_as_unsent(item, marked, err);
    }
    (void)fsync(item->outbox_fd);
    return dispose_of(item, marked, err);
}
