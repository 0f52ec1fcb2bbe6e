/* Stands where the engine does, for a receiver. */
#include "tests/sim/wire.h"

static const uint64_t TASK_NS = 2 * SPATE_MS;

static uint32_t host_of(const struct sim_receiver *receiver)
{
    return (uint32_t)(receiver - receiver->transfer->receivers) + 1;
}

static void run_task(void *subject, void *object)
{
    struct sim_receiver *receiver = subject;
    sim_disk_work(receiver, object);
    receiver->tasks--;
    spate_receiver_task_done(receiver->machine, object, NULL,
                             receiver->transfer->world->agenda.now_ns);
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
        receiver->tasks++;
        sim_agenda_add(agenda, done_ns, run_task, receiver, task);
    }
}

static void ring(void *subject, void *object)
{
    (void)object;
    struct sim_receiver *receiver = subject;
    if (receiver->machine && receiver->timer_ns == receiver->transfer->world->agenda.now_ns) {
        sim_receiver_step(receiver);
    }
}

void sim_receiver_step(struct sim_receiver *receiver)
{
    struct sim_transfer *transfer = receiver->transfer;
    struct sim_world *world = transfer->world;
    struct spate_unsealed unsealed;
    while (spate_receiver_poll(receiver->machine, world->agenda.now_ns, &unsealed)) {
        struct sim_packet *packet =
            sim_seal(transfer, &receiver->modem, &receiver->seal, &unsealed);
        packet->host = host_of(receiver);
        receiver->reports += unsealed.frame != NULL;
        transfer->reports += unsealed.frame != NULL;
        transfer->feedback_payload_bytes += packet->length;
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

static void take_on(struct sim_receiver *receiver, const Spate__Wire__Announce *announce)
{
    struct sim_world *world = receiver->transfer->world;
    struct spate_receiver_settings settings = {
        .combiner = receiver->modem.combiner,
        .buffer = receiver->buffer,
        .identity = 1, /* as if all were made from one image */
        .is_ordered = receiver->is_ordered,
        .quality_db = receiver->quality_db,
        .has_aes = !receiver->lacks_aes,
    };
    struct spate_failure err;
    static const struct spate_trust anyone;
    int result = spate_screen_hear(&receiver->screen, &anyone, world->key, &receiver->transfer->id,
                                   announce, &settings.offer, &err);
    sim_require(result >= 0, "an offer is sound");
    if (result == 0) {
        return;
    }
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
        take_on(receiver, opened->frame->announce);
    }
    receiver->symbols += opened->frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL;
    if (!receiver->machine) {
        return;
    }
    uint64_t now_ns = receiver->transfer->world->agenda.now_ns;
    if (receiver->modem.combiner) {
        spate_receiver_hear_combined(receiver->machine, opened->header.counter, opened->frame,
                                     &opened->reception, now_ns);
    } else {
        spate_receiver_hear(receiver->machine, opened->header.counter, opened->frame, now_ns);
    }
    sim_receiver_step(receiver);
}

static void hear_through_modem(struct sim_receiver *receiver, const struct sim_packet *packet)
{
    struct sim_opened opened;
    if (receiver->absent) {
        return;
    }
    if (sim_demodulate(receiver->transfer, &receiver->modem, &receiver->damage, packet, &opened)) {
        hear(receiver, &opened);
    } else if (receiver->machine) {
        sim_receiver_step(receiver);
    }
}

static void hear_later(void *subject, void *object)
{
    struct sim_receiver *receiver = subject;
    if (receiver->modem.combiner) {
        hear_through_modem(receiver, object);
    } else {
        struct sim_opened opened = sim_open(receiver->transfer, object);
        hear(receiver, &opened);
    }
    sim_release(receiver->transfer->world, object);
}

static bool reaches(const struct sim_packet *packet, const struct sim_receiver *receiver)
{
    bool fits = receiver->path_mtu == 0 || packet->length + 28 <= receiver->path_mtu;
    return fits && (packet->host == 0 ? !receiver->lacks_group : packet->host == host_of(receiver));
}

/* Receivers that get the packet at this very moment share one opening of it. */
void sim_fan_out(void *subject, void *object)
{
    struct sim_transfer *transfer = subject;
    struct sim_packet *packet = object;
    struct sim_agenda *agenda = &transfer->world->agenda;
    bool is_plain = transfer->plan.link == SPATE_LINK_PLAIN;
    struct sim_opened opened = is_plain ? sim_open(transfer, packet) : (struct sim_opened){0};
    for (uint32_t i = 0; i < transfer->plan.receivers; i++) {
        struct sim_receiver *receiver = &transfer->receivers[i];
        if (!reaches(packet, receiver)) {
            continue;
        }
        uint64_t overflowed = receiver->downlink.overflowed;
        uint64_t arrival_ns[2];
        unsigned copies =
            spate_channel_pass(&receiver->downlink, agenda->now_ns, packet->wire_bytes, arrival_ns);
        if (receiver->downlink_is_socket && receiver->downlink.overflowed > overflowed) {
            spate_receiver_note_drops(receiver->machine);
        }
        for (unsigned copy = 0; copy < copies; copy++) {
            if (is_plain && arrival_ns[copy] == agenda->now_ns) {
                hear(receiver, &opened);
            } else {
                packet->holders++;
                sim_agenda_add(agenda, arrival_ns[copy], hear_later, receiver, packet);
            }
        }
    }
    sim_release(transfer->world, packet);
}
