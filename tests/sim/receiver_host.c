/* Stands where the engine does, for a receiver. */
#include "tests/sim/wire.h"

static const uint64_t TASK_NS = 2 * SPATE_MS;

static void store(struct sim_receiver *receiver, struct spate_receive_task *task)
{
    const struct sim_transfer *transfer = receiver->transfer;
    struct spate_failure err;
    sim_require(spate_receive_task_recover(task, transfer->world->coder, &err) == 0 &&
                    task->outcome != SPATE_BLOCK_CORRUPT,
                "a decoded block matches its hash");
    if (task->outcome != SPATE_BLOCK_WHOLE) {
        return;
    }
    const Spate__Wire__Manifest *manifest = NULL;
    sim_require(spate_block_read_manifest(task->bytes, task->block_bytes, task->block,
                                          &transfer->settings.offer,
                                          transfer->world->manifest_space, &manifest, &err) == 0,
                "a manifest is sound");
    const uint8_t *next = task->bytes;
    bool same = true;
    for (size_t i = 0; i < manifest->n_extents; i++) {
        const Spate__Wire__Extent *extent = manifest->extents[i];
        for (uint64_t at = 0; at < extent->length; at++) {
            same &= *next++ == sim_source_byte(extent->file, extent->offset + at);
        }
        receiver->stored_bytes += extent->length;
    }
    sim_require(same, "what is stored is what was sent");
}

static void run_task(void *subject, void *object)
{
    struct sim_receiver *receiver = subject;
    struct spate_receive_task *task = object;
    uint64_t now_ns = receiver->transfer->world->agenda.now_ns;
    if (task->kind == SPATE_RECEIVE_STORE) {
        store(receiver, task);
    } else if (task->kind == SPATE_RECEIVE_COMMIT) {
        sim_require(receiver->stored_bytes == receiver->transfer->settings.offer.total_bytes,
                    "each byte is stored once before the commit");
        receiver->committed_ns = now_ns;
    }
    spate_receiver_task_done(receiver->machine, task, NULL, now_ns);
    sim_receiver_step(receiver);
}

static void start_tasks(struct sim_receiver *receiver)
{
    struct sim_agenda *agenda = &receiver->transfer->world->agenda;
    for (struct spate_receive_task *task; (task = spate_receiver_task(receiver->machine));) {
        uint64_t done_ns = agenda->now_ns + TASK_NS;
        if (receiver->block_store_ns > 0 && task->kind == SPATE_RECEIVE_STORE) {
            done_ns = spate_max(agenda->now_ns, receiver->disk_free_ns) + receiver->block_store_ns;
            receiver->disk_free_ns = done_ns;
        }
        sim_agenda_add(agenda, done_ns, run_task, receiver, task);
    }
}

static void ring(void *subject, void *object)
{
    (void)object;
    struct sim_receiver *receiver = subject;
    if (receiver->timer_ns == receiver->transfer->world->agenda.now_ns) {
        sim_receiver_step(receiver);
    }
}

void sim_receiver_step(struct sim_receiver *receiver)
{
    struct sim_transfer *transfer = receiver->transfer;
    struct sim_world *world = transfer->world;
    struct spate_unsealed unsealed;
    while (spate_receiver_poll(receiver->machine, world->agenda.now_ns, &unsealed)) {
        struct sim_packet *packet = sim_seal(transfer, &receiver->seal, &unsealed);
        receiver->reports++;
        transfer->reports++;
        transfer->feedback_bytes += packet->wire_bytes;
        if (!receiver->absent &&
            (!transfer->filter || transfer->filter(transfer->filter_context, unsealed.frame))) {
            sim_cross(world, &receiver->uplink, packet, sim_sender_hear, transfer);
        }
        sim_release(world, packet);
    }
    start_tasks(receiver);
    sim_set_timer(world, &receiver->timer_ns, spate_receiver_deadline(receiver->machine), ring,
                  receiver);
}

static void take_on(struct sim_receiver *receiver, const Spate__Wire__Offer *offer)
{
    struct sim_world *world = receiver->transfer->world;
    struct spate_receiver_settings settings = {
        .buffer = receiver->buffer,
        .has_aes = !receiver->lacks_aes,
    };
    struct spate_failure err;
    sim_require(spate_offer_from_wire(offer, &settings.offer, &err) == 0, "an offer is sound");
    for (size_t i = 0; i < sizeof settings.id.bytes; i++) {
        settings.id.bytes[i] = (uint8_t)spate_random_next(&world->random);
    }
    struct spate_voice voice = {
        .transfer = receiver->transfer->id, .is_receiver = true, .receiver = settings.id};
    spate_seal_init(&receiver->seal, world->key, &voice);
    receiver->machine = spate_receiver_new(&settings, world->agenda.now_ns);
    sim_require(receiver->machine, "there is memory");
}

static void hear(struct sim_receiver *receiver, const struct sim_opened *opened)
{
    if (receiver->absent ||
        (receiver->lacks_aes && opened->header.voice.cipher == SPATE_AES_256_GCM)) {
        return;
    }
    if (!receiver->machine && opened->frame->kind_case == SPATE__WIRE__FRAME__KIND_ANNOUNCE) {
        take_on(receiver, opened->frame->announce->offer);
    }
    if (receiver->machine) {
        spate_receiver_hear(receiver->machine, opened->header.counter, opened->frame,
                            receiver->transfer->world->agenda.now_ns);
        sim_receiver_step(receiver);
    }
}

static void hear_later(void *subject, void *object)
{
    struct sim_receiver *receiver = subject;
    struct sim_opened opened = sim_open(receiver->transfer, object);
    hear(receiver, &opened);
    sim_release(receiver->transfer->world, object);
}

/* Receivers that get the packet at this very moment share one opening of it. */
void sim_fan_out(void *subject, void *object)
{
    struct sim_transfer *transfer = subject;
    struct sim_packet *packet = object;
    struct sim_agenda *agenda = &transfer->world->agenda;
    struct sim_opened opened = sim_open(transfer, packet);
    for (uint32_t i = 0; i < transfer->plan.receivers; i++) {
        struct sim_receiver *receiver = &transfer->receivers[i];
        uint64_t overflowed = receiver->downlink.overflowed;
        uint64_t arrival_ns[2];
        unsigned copies =
            spate_channel_pass(&receiver->downlink, agenda->now_ns, packet->wire_bytes, arrival_ns);
        if (receiver->downlink_is_socket && receiver->downlink.overflowed > overflowed) {
            spate_receiver_note_drops(receiver->machine);
        }
        for (unsigned copy = 0; copy < copies; copy++) {
            if (arrival_ns[copy] == agenda->now_ns) {
                hear(receiver, &opened);
            } else {
                packet->holders++;
                sim_agenda_add(agenda, arrival_ns[copy], hear_later, receiver, packet);
            }
        }
    }
    sim_release(transfer->world, packet);
}
