/* Stands where the engine does, for a sender. */
#include "tests/sim/wire.h"

/* About what the work takes on a full block. */
static const uint64_t LOAD_NS = 2 * SPATE_MS;
static const uint64_t ENCODE_NS = 500 * SPATE_US;

static void load(const struct sim_transfer *transfer, struct spate_send_task *task)
{
    const Spate__Wire__Manifest *manifest =
        &spate_layout_draft(transfer->layout, task->block, transfer->world->manifest_space)
             ->manifest;
    uint8_t *next = task->bytes;
    for (size_t i = 0; i < manifest->n_extents; i++) {
        const Spate__Wire__Extent *extent = manifest->extents[i];
        for (uint64_t at = 0; at < extent->length; at++) {
            *next++ = sim_source_byte(extent->file, extent->offset + at);
        }
    }
    task->block_bytes = spate_block_finish(task->bytes, manifest);
}

static void run_task(void *subject, void *object)
{
    struct sim_transfer *transfer = subject;
    struct spate_send_task *task = object;
    if (task->kind == SPATE_SEND_LOAD) {
        load(transfer, task);
    } else {
        sim_require(spate_code_encode(transfer->world->coder, &task->code, task->bytes,
                                      task->first_id, task->count, task->repair) == 0,
                    "encoding succeeds");
    }
    spate_sender_task_done(transfer->machine, task, transfer->world->agenda.now_ns);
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

void sim_sender_step(struct sim_transfer *transfer)
{
    struct sim_world *world = transfer->world;
    uint64_t now_ns = world->agenda.now_ns;
    struct spate_unsealed unsealed;
    while (spate_sender_poll(transfer->machine, now_ns, &unsealed)) {
        struct sim_packet *packet =
            sim_seal(transfer, &transfer->seals[unsealed.cipher], &unsealed);
        transfer->symbols += unsealed.frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL;
        transfer->sent_bytes += packet->wire_bytes;
        if (!transfer->filter || transfer->filter(transfer->filter_context, unsealed.frame)) {
            sim_cross(world, &world->trunk, packet, sim_fan_out, transfer);
        }
        sim_release(world, packet);
    }
    for (struct spate_send_task *task; (task = spate_sender_task(transfer->machine));) {
        uint64_t takes_ns = task->kind == SPATE_SEND_LOAD ? LOAD_NS : ENCODE_NS;
        sim_agenda_add(&world->agenda, now_ns + takes_ns, run_task, transfer, task);
    }
    sim_set_timer(world, &transfer->timer_ns, spate_sender_deadline(transfer->machine), ring,
                  transfer);
}

void sim_sender_hear(void *subject, void *object)
{
    struct sim_transfer *transfer = subject;
    struct sim_opened opened = sim_open(transfer, object);
    spate_sender_hear(transfer->machine, &opened.header, opened.frame->report,
                      &(struct spate_origin){0}, transfer->world->agenda.now_ns);
    sim_release(transfer->world, object);
    sim_sender_step(transfer);
}
