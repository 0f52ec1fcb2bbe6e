/* Stands where the sink does. It keeps no bytes of the files, but checks each as it comes. */
#include <stdlib.h>
#include <string.h>

#include "tests/sim/wire.h"

/* One block's one-way symbols. */
struct sim_kept {
    uint32_t *ids;
    uint8_t *bytes;
};

void sim_disk_free(struct sim_disk *disk)
{
    for (uint32_t i = 0; disk->kept && i < disk->holdings.blocks.size; i++) {
        free(disk->kept[i].ids);
        free(disk->kept[i].bytes);
    }
    free(disk->kept);
    free(disk->holdings.symbols);
    free(disk->holdings.fingerprints);
    spate_bitset_free(&disk->holdings.blocks);
    *disk = (struct sim_disk){0};
}

static void format(struct sim_disk *disk, const struct spate_offer *offer)
{
    sim_disk_free(disk);
    sim_require(spate_bitset_init(&disk->holdings.blocks, offer->blocks), "there is memory");
    if (offer->is_signed && !offer->stream) {
        disk->holdings.fingerprints =
            sim_allocate(offer->blocks * sizeof(struct spate_fingerprint));
    }
    if (offer->one_way && !offer->stream) {
        disk->holdings.symbols = sim_allocate(offer->blocks * sizeof *disk->holdings.symbols);
        disk->kept = sim_allocate(offer->blocks * sizeof *disk->kept);
    }
}

static void prepare(struct sim_disk *disk, const struct spate_offer *offer,
                    struct spate_holdings *holdings)
{
    if (!disk->holdings.blocks.words || offer->stream) {
        format(disk, offer);
    }
    for (uint32_t i = 0; i < offer->blocks; i++) {
        if (spate_bitset_has(&disk->holdings.blocks, i)) {
            spate_bitset_add(&holdings->blocks, i);
        } else if (holdings->symbols && disk->holdings.symbols) {
            holdings->symbols[i] = disk->holdings.symbols[i];
        }
    }
    if (holdings->fingerprints) {
        memcpy(holdings->fingerprints, disk->holdings.fingerprints,
               offer->blocks * sizeof *holdings->fingerprints);
    }
    holdings->digest = disk->holdings.digest;
    holdings->bytes = disk->holdings.bytes;
}

static void spill(struct sim_disk *disk, const struct spate_receive_task *task)
{
    struct sim_kept *kept = &disk->kept[task->block];
    size_t size = task->code.symbol_bytes;
    size_t most = task->code.k + SPATE_SPARE_SYMBOLS;
    sim_require(task->kept + task->positions <= most &&
                    (task->kept == 0 || task->kept == disk->holdings.symbols[task->block]),
                "a spill follows on from the last, and fits");
    if (!kept->ids) {
        *kept =
            (struct sim_kept){sim_allocate(most * sizeof *kept->ids), sim_allocate(most * size)};
    }
    memcpy(kept->ids + task->kept, task->ids, task->positions * sizeof *kept->ids);
    memcpy(kept->bytes + task->kept * size, task->bytes, task->positions * size);
    disk->holdings.symbols[task->block] = (uint16_t)(task->kept + task->positions);
}

static void recall(const struct sim_disk *disk, struct spate_receive_task *task)
{
    const struct sim_kept *kept = &disk->kept[task->block];
    size_t size = task->code.symbol_bytes;
    size_t at = task->positions - task->kept;
    memcpy(task->ids + at, kept->ids, task->kept * sizeof *kept->ids);
    memcpy(task->bytes + at * size, kept->bytes, task->kept * size);
}

static void check_bytes(struct sim_receiver *receiver, const struct spate_receive_task *task)
{
    const struct sim_transfer *transfer = receiver->transfer;
    const uint8_t *next = task->bytes;
    bool same = true;
    for (size_t i = 0; i < task->manifest->n_extents; i++) {
        const Spate__Wire__Extent *extent = task->manifest->extents[i];
        for (uint64_t at = 0; at < extent->length; at++) {
            same &= *next++ == sim_source_byte(transfer, extent->file, extent->offset + at);
        }
    }
    sim_require(same, "what is stored is what was sent");
    if (transfer->settings.offer.stream || (receiver->is_ordered && transfer->plan.files <= 1)) {
        sim_require(task->manifest->extents[0]->offset == receiver->disk.holdings.bytes,
                    "blocks are stored in order");
    }
}

static void store(struct sim_receiver *receiver, struct spate_receive_task *task)
{
    const struct sim_transfer *transfer = receiver->transfer;
    const struct sim_world *world = transfer->world;
    struct sim_disk *disk = &receiver->disk;
    struct spate_failure err;
    if (task->kept > 0) {
        recall(disk, task);
    }
    sim_require(spate_receive_task_recover(task, &transfer->settings.offer, world->coder,
                                           world->manifest_space, &err) == 0,
                "a manifest is sound");
    sim_require(task->outcome != SPATE_BLOCK_CORRUPT || transfer->plan.edition > 0,
                "a decoded block matches its hash");
    if (task->outcome != SPATE_BLOCK_WHOLE) {
        return;
    }
    check_bytes(receiver, task);
    spate_holdings_add(&disk->holdings, task->block, task->bytes, task->block_bytes);
    disk->holdings.bytes += task->data_bytes;
    disk->editions |= UINT64_C(1) << transfer->plan.edition;
    if (transfer->settings.offer.stream) {
        uint64_t delay_ns =
            world->agenda.now_ns - transfer->read_ns[task->block % SPATE_CACHE_SLOTS];
        receiver->longest_delay_ns = spate_max(receiver->longest_delay_ns, delay_ns);
    } else {
        spate_bitset_add(&disk->holdings.blocks, task->block);
    }
}

static void commit(struct sim_receiver *receiver)
{
    const struct sim_transfer *transfer = receiver->transfer;
    const struct spate_offer *offer = &transfer->settings.offer;
    sim_require(receiver->disk.holdings.bytes ==
                    (offer->stream ? transfer->plan.file_bytes[0] : offer->total_bytes),
                "each byte is stored once before the commit");
    sim_require(receiver->disk.editions == UINT64_C(1) << transfer->plan.edition,
                "no old block is mixed in");
    receiver->committed_ns = transfer->world->agenda.now_ns;
}

/* It opens the stream, and leaves decoding to the tests with real processes. */
static void draw(struct sim_receiver *receiver, const struct spate_receive_task *task)
{
    const struct sim_transfer *transfer = receiver->transfer;
    uint8_t *layers = sim_allocate(task->view.bytes);
    sim_require(spate_stream_open(task->stream, &task->view, &transfer->settings.offer, layers) > 0,
                "a preview is as it was signed");
    sim_require(task->view.db >= receiver->preview_db, "a preview never gets worse");
    free(layers);
    receiver->preview_db = task->view.db;
    if (receiver->preview_ns == 0) {
        receiver->preview_ns = transfer->world->agenda.now_ns;
    }
}

static uint64_t choose_old(void *context, uint32_t copy, ProtobufCBinaryData path)
{
    (void)copy;
    (void)path;
    return ((const struct sim_receiver *)context)->old.len;
}

static void read_old(void *context, uint64_t offset, uint8_t *bytes, size_t length)
{
    memcpy(bytes, ((const struct sim_receiver *)context)->old.data + offset, length);
}

static void rebuild(struct sim_receiver *receiver, const struct spate_receive_task *task)
{
    const struct spate_basis basis = {receiver, 1, .choose = choose_old, .read = read_old};
    spate_rebuild_work(task->job, &basis, receiver->transfer->world->coder);
}

void sim_disk_work(struct sim_receiver *receiver, struct spate_receive_task *task)
{
    const struct spate_offer *offer = &receiver->transfer->settings.offer;
    switch (task->kind) {
    case SPATE_RECEIVE_PREPARE:
        prepare(&receiver->disk, offer, task->holdings);
        task->has_basis = receiver->old.len > 0;
        break;
    case SPATE_RECEIVE_REBUILD:
        rebuild(receiver, task);
        break;
    case SPATE_RECEIVE_STORE:
        store(receiver, task);
        break;
    case SPATE_RECEIVE_SPILL:
        spill(&receiver->disk, task);
        break;
    case SPATE_RECEIVE_RESET:
        format(&receiver->disk, offer);
        break;
    case SPATE_RECEIVE_DRAW:
        draw(receiver, task);
        break;
    case SPATE_RECEIVE_COMMIT:
        commit(receiver);
        break;
    }
}
