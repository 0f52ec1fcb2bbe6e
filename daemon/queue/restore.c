/* Finds, when spated starts, the sends that were queued before. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/control/request.h"
#include "daemon/queue/spool.h"
#include "daemon/queue/tree.h"
#include "daemon/service/channel.h"
#include "daemon/service/log.h"
#include "daemon/storage/disk.h"
#include "proto/transfer/pile.h"

struct finds {
    struct spated *spated;
    int folder_fd;
    bool are_waiting;
    struct spate_pile ids;
};

static int note_name(void *context, const char *name)
{
    struct finds *finds = context;
    size_t digits = strspn(name, "0123456789");
    if (digits == 0 || digits > 15 || name[0] == '0') {
        return 0;
    }
    uint64_t id = strtoull(name, NULL, 10);
    finds->spated->last_id = spate_max(finds->spated->last_id, id);
    if (finds->are_waiting && strcmp(name + digits, SPATED_PART_SUFFIX) == 0) {
        (void)spated_tree_remove(finds->folder_fd, name);
    } else if (finds->are_waiting && name[digits] == '\0') {
        return spate_pile_add(&finds->ids, &id, sizeof id) ? 0 : ENOMEM;
    }
    return 0;
}

static int look_in(struct finds *finds, const char *folder, struct spate_failure *err)
{
    int state_fd = finds->spated->state_fd;
    if (mkdirat(state_fd, folder, 0700) == 0) {
        (void)fsync(state_fd);
    }
    finds->folder_fd = spate_open_folder(state_fd, folder);
    int error = finds->folder_fd < 0 ? errno : spated_tree_list(finds->folder_fd, note_name, finds);
    spate_close(&finds->folder_fd);
    if (error != 0) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "cannot read '%s/%s': %s; check that it is a folder of spated's own",
                          finds->spated->state_path, folder, strerror(error));
    }
    return 0;
}

static int queue_again(struct spated *spated, uint64_t id, const struct spated_record *record,
                       struct spate_failure *err)
{
    struct spated_party party = {spated, spated_channel_get(spated, record->request->channel),
                                 record->user};
    struct spated_spooled *spooled = NULL;
    if (!party.channel) {
        return spate_fail_memory(err);
    }
    if (spated_spool_add(party, id, record->request->send, &spooled, err) < 0) {
        return err->code;
    }
    spooled->bytes = record->bytes;
    spated->spooled_bytes += record->bytes;
    spooled->parcel.entry->shown.files = record->files;
    spooled->parcel.entry->shown.total_bytes = record->total_bytes;
    spated_queue_mark_ready(&spooled->parcel);
    return 0;
}

/* One that cannot be read stays where it is, and the rest go on. */
static bool restore(struct spated *spated, uint64_t id)
{
    struct spated_record record = {0};
    struct spate_failure why;
    bool is_queued = spated_spool_read(spated, id, &record, &why) == 0 &&
                     queue_again(spated, id, &record, &why) == 0;
    if (!is_queued) {
        spated_log(LOG_ERR, "%s/" SPATED_QUEUE_FOLDER "/%" PRIu64 " is left unsent: %s",
                   spated->state_path, id, why.message);
    }
    spate_request_free(record.request);
    return is_queued;
}

static int by_value(const void *one, const void *other)
{
    uint64_t a = *(const uint64_t *)one;
    uint64_t b = *(const uint64_t *)other;
    return (a > b) - (a < b);
}

int spated_spool_restore(struct spated *spated, struct spate_failure *err)
{
    struct finds finds = {.spated = spated};
    int status = look_in(&finds, SPATED_UNSENT_FOLDER, err);
    finds.are_waiting = true;
    status = status < 0 ? status : look_in(&finds, SPATED_QUEUE_FOLDER, err);

    uint64_t *ids = finds.ids.items;
    size_t count = status == 0 ? finds.ids.bytes / sizeof *ids : 0;
    size_t restored = 0;
    if (count > 0) {
        qsort(ids, count, sizeof *ids, by_value);
    }
    for (size_t i = 0; i < count; i++) {
        restored += restore(spated, ids[i]);
    }
    if (restored > 0) {
        spated_log(LOG_INFO, "%zu send%s still queued", restored, restored == 1 ? " is" : "s are");
    }
    free(ids);
    return status;
}
