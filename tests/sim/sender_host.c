/* Stands where the engine does, for a sender. */
#include <string.h>

#include "proto/update/supplier.h"
#include "tests/sim/wire.h"

/* About what the work takes on a full block. */
static const uint64_t LOAD_NS = 2 * SPATE_MS;
static const uint64_t ENCODE_NS = 500 * SPATE_US;

static uint64_t read_extents(const struct sim_transfer *transfer,
                             const Spate__Wire__Manifest *manifest, uint8_t *bytes)
{
    uint8_t *next = bytes;
    for (size_t i = 0; i < manifest->n_extents; i++) {
        const Spate__Wire__Extent *extent = manifest->extents[i];
        for (uint64_t at = 0; at < extent->length; at++) {
            *next++ = sim_source_byte(transfer, extent->file, extent->offset + at);
        }
    }
    return (uint64_t)(next - bytes);
}

static int read_draft(void *context, uint32_t block, struct spate_manifest_space *space,
                      uint8_t *bytes, struct spate_draft **draft, struct spate_failure *err)
{
    (void)err;
    const struct sim_transfer *transfer = context;
    *draft = spate_layout_draft(transfer->layout, block, space);
    read_extents(transfer, &(*draft)->manifest, bytes);
    return 0;
}

static void fill(const struct sim_transfer *transfer, struct spate_send_task *task,
                 const Spate__Wire__Manifest *manifest)
{
    task->data_bytes = read_extents(transfer, manifest, task->bytes);
    task->block_bytes = spate_block_finish(task->bytes, manifest);
    if (transfer->plan.is_signed) {
        task->block_bytes = spate_sign_block(&transfer->signing_key, &transfer->settings.offer,
                                             task->bytes, task->block_bytes);
    }
}

static void load_stream(struct sim_transfer *transfer, struct spate_send_task *task)
{
    uint64_t left = transfer->plan.file_bytes[0] - transfer->streamed;
    Spate__Wire__Extent extent = SPATE__WIRE__EXTENT__INIT;
    Spate__Wire__Extent *extents = &extent;
    extent.name = (ProtobufCBinaryData){1, (uint8_t *)"s"};
    extent.offset = transfer->streamed;
    extent.length = spate_min(left, transfer->plan.stream_bytes);
    Spate__Wire__Manifest manifest = SPATE__WIRE__MANIFEST__INIT;
    manifest.block = task->block;
    manifest.extents = &extents;
    manifest.n_extents = 1;
    manifest.last = extent.length == left;
    task->is_last = manifest.last;
    fill(transfer, task, &manifest);
    transfer->streamed += extent.length;
    transfer->read_ns[task->block % SPATE_CACHE_SLOTS] = transfer->world->agenda.now_ns;
}

static void run_task(void *subject, void *object)
{
    struct sim_transfer *transfer = subject;
    struct sim_world *world = transfer->world;
    struct spate_send_task *task = object;
    if (task->kind == SPATE_SEND_ENCODE) {
        sim_require(spate_code_encode(world->coder, &task->code, task->bytes, task->first_id,
                                      task->count, task->repair) == 0,
                    "encoding succeeds");
    } else if (task->kind == SPATE_SEND_SUPPLY) {
        const struct spate_span_source source = {transfer, &transfer->files, read_draft};
        struct spate_failure err;
        sim_require(spate_supplier_work(task->supplier, &source, world->coder,
                                        world->manifest_space, &err) == 0,
                    "a span is read");
    } else if (transfer->settings.offer.stream) {
        load_stream(transfer, task);
    } else {
        fill(transfer, task,
             &spate_layout_draft(transfer->layout, task->block, world->manifest_space)->manifest);
    }
    spate_sender_task_done(transfer->machine, task, world->agenda.now_ns);
    sim_sender_step(transfer);
}

static void ring(void *subject, void *object)
{
    (void)object;
    struct sim_transfer *transfer = subject;
    if (transfer->timer_ns == transfer->world->agenda.now_ns) {
        sim_sender_step(transfer);
    }
}

static void transmit(struct sim_transfer *transfer, const struct spate_unsealed *unsealed,
                     uint32_t host)
{
    struct sim_packet *packet =
        sim_seal(transfer, &transfer->modem, &transfer->seals[unsealed->cipher], unsealed);
    packet->host = host;
    transfer->sent_bytes += packet->wire_bytes;
    transfer->payload_bytes += packet->length;
    if (unsealed->frame && unsealed->frame->kind_case == SPATE__WIRE__FRAME__KIND_PIECES) {
        transfer->piece_bytes += packet->length;
    }
    if (!transfer->filter || transfer->filter(transfer->filter_context, unsealed->frame)) {
        sim_cross(transfer->world, &transfer->world->trunk, packet, sim_fan_out, transfer);
    }
    sim_release(transfer->world, packet);
}

void sim_sender_step(struct sim_transfer *transfer)
{
    struct sim_world *world = transfer->world;
    uint64_t now_ns = world->agenda.now_ns;
    struct spate_unsealed unsealed;
    if (transfer->is_dead) {
        return;
    }
    while (spate_sender_poll(transfer->machine, now_ns, &unsealed)) {
        struct spate_route route = spate_sender_route(transfer->machine, &unsealed);
        transfer->symbols +=
            unsealed.frame && unsealed.frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL;
        transfer->late_slices += unsealed.counter < transfer->counter;
        transfer->counter = spate_max(transfer->counter, unsealed.counter);
        if (route.to_destination) {
            transmit(transfer, &unsealed, 0);
        }
        for (uint32_t i = 0; i < route.host_count; i++) {
            uint32_t host = 0;
            memcpy(&host, route.hosts[i].bytes, sizeof host);
            transmit(transfer, &unsealed, host);
        }
    }
    sim_replan(transfer);
    uint64_t load_ns = transfer->settings.offer.stream ? transfer->plan.stream_gap_ns : LOAD_NS;
    for (struct spate_send_task *task; (task = spate_sender_task(transfer->machine));) {
        uint64_t takes_ns = task->kind == SPATE_SEND_LOAD ? load_ns : ENCODE_NS;
        sim_agenda_add(&world->agenda, now_ns + takes_ns, run_task, transfer, task);
    }
    sim_set_timer(world, &transfer->timer_ns, spate_sender_deadline(transfer->machine), ring,
                  transfer);
}

void sim_sender_hear(void *subject, void *object)
{
    struct sim_transfer *transfer = subject;
    struct sim_packet *packet = object;
    struct sim_opened opened;
    if (!transfer->modem.combiner) {
        opened = sim_open(transfer, packet);
    } else if (sim_demodulate(transfer, &transfer->modem,
                              &transfer->receivers[packet->host - 1].damage_back, packet,
                              &opened)) {
        spate_sender_note_reception(transfer->machine, &opened.reception);
    } else {
        sim_release(transfer->world, packet);
        return;
    }
    struct spate_origin origin = sim_origin(packet->host);
    spate_sender_hear(transfer->machine, &opened.header, opened.frame->report, &origin,
                      transfer->world->agenda.now_ns);
    sim_release(transfer->world, packet);
    sim_sender_step(transfer);
}
