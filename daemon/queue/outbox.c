#include "daemon/queue/outbox.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "daemon/engine/clock.h"
#include "daemon/queue/outbox_item.h"
#include "daemon/queue/outbox_scan.h"
#include "daemon/service/folder.h"
#include "daemon/service/log.h"
#include "daemon/storage/disk.h"
#include "daemon/text/path_failure.h"

#define WATCHED (IN_CREATE | IN_MODIFY | IN_CLOSE_WRITE | IN_MOVE | IN_DELETE | IN_EXCL_UNLINK)

enum { TIMES_WORTH_TELLING = 10 };

/* inotify knows nothing of what other hosts put in a shared folder. */
static const uint64_t SCAN_INTERVAL_NS = 30 * SPATE_SECOND;

struct spated_outbox {
    struct spated_channel *channel; /* which no longer points here once this is closed */
    char path[PATH_MAX];
    int folder_fd;
    struct spated_folder_id folder;
    int watch_fd;
    struct event *readable;
    struct event *timer;
    TAILQ_HEAD(, spated_item) items;
    size_t item_count;
    bool has_more; /* than are known */
    uint64_t scan_ns;

    /* One inspection or scan at a time. */
    struct spated_chore chore;
    struct spated_item *inspected;
    struct spated_tree tree;
    struct spated_scan scan;
};

static bool is_open(const struct spated_outbox *outbox)
{
    return outbox->channel->outbox == outbox;
}

static void forget(struct spated_item *item)
{
    TAILQ_REMOVE(&item->outbox->items, item, link);
    item->outbox->item_count--;
    free(item);
}

static void destroy(struct spated_outbox *outbox)
{
    spate_event_free(outbox->readable);
    spate_event_free(outbox->timer);
    spate_close(&outbox->watch_fd);
    spate_close(&outbox->folder_fd);
    free(outbox);
}

/* After any change. A closed outbox goes with the last of what it had in hand. */
static void carry_on(struct spated_outbox *outbox)
{
    if (is_open(outbox)) {
        spate_timer_set(outbox->timer, 0);
    } else if (outbox->item_count == 0 && !outbox->chore.is_busy) {
        destroy(outbox);
    }
}

/* It is inspected once more, in case it has changed or something else has taken its name. */
static void release(struct spated_parcel *parcel)
{
    struct spated_item *item = (struct spated_item *)parcel;
    struct spated_outbox *outbox = item->outbox;
    spate_config_release(item->held);
    item->is_queued = false;
    item->due_ns = item->is_stuck && !item->has_changed ? SPATE_NEVER : 0;
    item->is_stuck = false;
    if (!is_open(outbox)) {
        forget(item);
    }
    carry_on(outbox);
}

static void queue(struct spated_item *item, const struct spated_tree *tree)
{
    static const struct spated_parcel_kind kind = {spated_item_open, NULL, spated_item_put_away,
                                                   release};
    struct spated_channel *channel = item->outbox->channel;
    struct spate_failure why;
    item->parcel = (struct spated_parcel){0};
    if (spated_queue_add(&item->parcel, &kind, spated_channel_party(channel), 0, "", &why) < 0) {
        item->due_ns = spate_clock_ns() + SPATE_SECOND;
        return;
    }
    item->is_queued = true;
    item->outbox_fd = item->outbox->folder_fd;
    item->held = spate_config_hold(channel->spated->config);
    item->sent_path = spate_setting_text(&channel->config->sent);
    struct spated_entry *entry = item->parcel.entry;
    spated_entry_set_name(entry, (ProtobufCBinaryData){strlen(item->name), (uint8_t *)item->name});
    entry->shown.files = tree->files;
    entry->shown.total_bytes = tree->bytes;
    spated_queue_mark_ready(&item->parcel);
    if (!S_ISREG(tree->top.st_mode) && !S_ISDIR(tree->top.st_mode)) {
        spate_fail(&why, SPATE_FAULT_FILE, "it is %s; put only files and folders in an outbox",
                   spate_file_type_name(tree->top.st_mode));
        spated_queue_remove(&item->parcel, SPATED_GIVEN_UP, &why);
    }
}

static int inspect(void *owner, struct spate_failure *err)
{
    (void)err;
    struct spated_outbox *outbox = owner;
    (void)spated_tree_measure(outbox->folder_fd, outbox->inspected->name, &outbox->tree);
    return 0;
}

static void tell_of_long_wait(struct spated_item *item, const struct spated_tree *tree)
{
    if (tree->writers == SPATED_SOME_WRITERS && ++item->times_found_open == TIMES_WORTH_TELLING) {
        spated_log(LOG_NOTICE,
                   "channel %s: '%s' is open for writing, and will be sent once it is closed",
                   item->outbox->channel->name, item->name);
    }
}

/* What cannot be read is queued all the same, so that its failure is told. */
static void inspected(void *owner, const struct spate_failure *failure)
{
    (void)failure;
    struct spated_outbox *outbox = owner;
    struct spated_item *item = outbox->inspected;
    double wait_s = spated_item_seconds_to_settle(item, &outbox->tree);
    outbox->inspected = NULL;
    if (!is_open(outbox) || (!item->has_changed && outbox->tree.files == 0)) {
        forget(item);
    } else if (!item->has_changed && wait_s > 0) {
        item->due_ns = spate_clock_ns() + spate_ns(wait_s);
        tell_of_long_wait(item, &outbox->tree);
    } else if (!item->has_changed) {
        queue(item, &outbox->tree);
    }
    carry_on(outbox);
}

static struct spated_item *find(const struct spated_outbox *outbox, const char *name)
{
    struct spated_item *item = NULL;
    TAILQ_FOREACH(item, &outbox->items, link)
    {
        if (strcmp(item->name, name) == 0) {
            break;
        }
    }
    return item;
}

static struct spated_item *add(struct spated_outbox *outbox, const char *name)
{
    struct spated_item *item =
        outbox->item_count < SPATED_MOST_ITEMS ? calloc(1, sizeof *item) : NULL;
    if (!item) {
        outbox->has_more = true;
        return NULL;
    }
    item->outbox = outbox;
    (void)snprintf(item->name, sizeof item->name, "%s", name);
    TAILQ_INSERT_TAIL(&outbox->items, item, link);
    outbox->item_count++;
    return item;
}

static int scan(void *owner, struct spate_failure *err)
{
    struct spated_outbox *outbox = owner;
    int error = spated_outbox_scan(outbox->folder_fd, &outbox->scan);
    return error != 0 ? spate_fail_path(err, SPATE_FAULT_FILE, "list", outbox->path, error) : 0;
}

static void scanned(void *owner, const struct spate_failure *failure)
{
    struct spated_outbox *outbox = owner;
    struct spated_channel *channel = outbox->channel;
    outbox->has_more = outbox->scan.has_more;
    for (size_t i = 0; i < outbox->scan.count && is_open(outbox); i++) {
        if (!find(outbox, outbox->scan.finds[i].name)) {
            add(outbox, outbox->scan.finds[i].name);
        }
    }
    if (failure) {
        spated_channel_note_trouble(channel, &channel->outbox_trouble, "sending its outbox",
                                    failure);
    } else if (is_open(outbox)) {
        channel->outbox_trouble = (struct spate_failure){0};
    }
    carry_on(outbox);
}

static void take_step(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct spated_outbox *outbox = context;
    struct spated *spated = outbox->channel->spated;
    if (outbox->chore.is_busy) {
        return;
    }
    uint64_t now_ns = spate_clock_ns();
    if (now_ns >= outbox->scan_ns ||
        (outbox->has_more && outbox->item_count < SPATED_MOST_ITEMS / 2)) {
        outbox->scan_ns = now_ns + SCAN_INTERVAL_NS;
        spated_chore_start(spated, &outbox->chore, scan, scanned, outbox);
        return;
    }
    uint64_t next_ns = outbox->scan_ns;
    struct spated_item *item = NULL;
    TAILQ_FOREACH(item, &outbox->items, link)
    {
        if (!item->is_queued && item->due_ns <= now_ns) {
            item->has_changed = false;
            outbox->inspected = item;
            spated_chore_start(spated, &outbox->chore, inspect, inspected, outbox);
            return;
        }
        next_ns = item->is_queued ? next_ns : spate_min(next_ns, item->due_ns);
    }
    spate_timer_set(outbox->timer, next_ns);
}

/* While there are more than are known, a newcomer waits for its turn in a scan. */
static void note_event(struct spated_outbox *outbox, uint32_t mask, const char *name)
{
    bool is_gone = mask & (IN_MOVED_FROM | IN_DELETE);
    struct spated_item *item = find(outbox, name);
    if (!item && (is_gone || outbox->has_more || !(item = add(outbox, name)))) {
        return;
    }
    if (mask & (IN_CREATE | IN_MODIFY)) {
        item->arrival = SPATED_BEING_WRITTEN;
    } else {
        item->arrival = mask & IN_MOVED_TO ? SPATED_MOVED_IN : SPATED_CLOSED;
    }
    item->has_changed = true;
    item->due_ns = item->arrival == SPATED_BEING_WRITTEN ? spate_clock_ns() + SPATE_SECOND : 0;
    if (item->is_queued) {
        struct spate_failure why;
        spate_fail(&why, SPATE_FAULT_CANCELLED, "it was %s",
                   is_gone ? "taken out of the outbox" : "changed, and will be sent as it now is");
        spated_queue_remove(&item->parcel, SPATED_WITHDRAWN, &why);
    }
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    (void)what;
    struct spated_outbox *outbox = context;
    _Alignas(struct inotify_event) char bytes[16384];
    ssize_t count = read(fd, bytes, sizeof bytes);
    for (ssize_t at = 0; at < count;) {
        const struct inotify_event *event = (const struct inotify_event *)(bytes + at);
        at += (ssize_t)(sizeof *event + event->len);
        if (event->mask & IN_Q_OVERFLOW) {
            outbox->scan_ns = 0;
        } else if (event->len > 0 && spated_outbox_takes(event->name)) {
            note_event(outbox, event->mask, event->name);
        }
    }
    carry_on(outbox);
}

static bool may_remove_from(int folder_fd)
{
    struct stat folder;
    return fstat(folder_fd, &folder) < 0 || !(folder.st_mode & S_ISVTX) || geteuid() == 0 ||
           folder.st_uid == geteuid();
}

static int watch(struct spated_outbox *outbox, struct spate_failure *err)
{
    struct event_base *loop = outbox->channel->spated->loop;
    outbox->folder_fd = spated_folder_open(outbox->path, 0777, err);
    if (outbox->folder_fd < 0) {
        return err->code;
    }
    if (!may_remove_from(outbox->folder_fd)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%s' is sticky, so what has been sent could not be removed; give it to "
                          "spated's user, or `chmod -t` it",
                          outbox->path);
    }
    outbox->folder = spated_folder_of(outbox->folder_fd);
    outbox->watch_fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (outbox->watch_fd < 0 || inotify_add_watch(outbox->watch_fd, outbox->path, WATCHED) < 0) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "cannot watch '%s': %s; raise the limits in `sysctl fs.inotify`",
                          outbox->path, strerror(errno));
    }
    outbox->readable = event_new(loop, outbox->watch_fd, EV_READ | EV_PERSIST, on_readable, outbox);
    outbox->timer = evtimer_new(loop, take_step, outbox);
    return outbox->readable && outbox->timer && event_add(outbox->readable, NULL) == 0
               ? 0
               : spate_fail_memory(err);
}

static int open_outbox(struct spated_channel *channel, const char *path, struct spate_failure *err)
{
    struct spated_outbox *outbox = calloc(1, sizeof *outbox);
    if (!outbox) {
        return spate_fail_memory(err);
    }
    outbox->channel = channel;
    outbox->watch_fd = -1;
    outbox->has_more = true;
    (void)snprintf(outbox->path, sizeof outbox->path, "%s", path);
    TAILQ_INIT(&outbox->items);
    if (watch(outbox, err) < 0) {
        destroy(outbox);
        return err->code;
    }
    channel->outbox = outbox;
    spated_log(LOG_INFO, "channel %s is sending what is put in %s", channel->name, path);
    carry_on(outbox);
    return 0;
}

void spated_outbox_close(struct spated_channel *channel)
{
    struct spated_outbox *outbox = channel->outbox;
    if (!outbox) {
        return;
    }
    struct spate_failure why;
    spate_fail(&why, SPATE_FAULT_CANCELLED, "it stays in the outbox for now");
    for (struct spated_item *item = TAILQ_FIRST(&outbox->items), *next; item; item = next) {
        next = TAILQ_NEXT(item, link);
        if (item->is_queued && item->parcel.phase == SPATED_READY) {
            spated_queue_remove(&item->parcel, SPATED_WITHDRAWN, &why);
        }
        if (!item->is_queued && item != outbox->inspected) {
            forget(item);
        }
    }
    channel->outbox = NULL;
    event_del(outbox->readable);
    event_del(outbox->timer);
    carry_on(outbox);
}

void spated_outbox_tend(struct spated_channel *channel)
{
    const char *path = channel->config ? spate_setting_text(&channel->config->outbox) : "";
    struct spate_failure why;
    if (channel->outbox && strcmp(channel->outbox->path, path) != 0) {
        spated_outbox_close(channel);
    }
    if (!channel->outbox && path[0] != '\0' && open_outbox(channel, path, &why) < 0) {
        spated_channel_note_trouble(channel, &channel->outbox_trouble, "sending its outbox", &why);
    }
}

const struct spated_folder_id *spated_outbox_folder(const struct spated_channel *channel)
{
    return channel->outbox ? &channel->outbox->folder : NULL;
}

void spated_outbox_apply(struct spated_channel *channel)
{
    spated_outbox_tend(channel);
    if (!channel->outbox) {
        return;
    }
    struct spated_item *item = NULL;
    TAILQ_FOREACH(item, &channel->outbox->items, link)
    {
        if (item->is_queued && item->parcel.phase != SPATED_ENDING) {
            spate_config_release(item->held);
            item->held = spate_config_hold(channel->spated->config);
            item->sent_path = spate_setting_text(&channel->config->sent);
        }
    }
    channel->outbox->scan_ns = 0;
    carry_on(channel->outbox);
}
