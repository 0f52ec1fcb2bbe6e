/* Builds a world, runs it, and reads off the results. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "proto/wire/endian.h"
#include "tests/sim/wire.h"

enum {
    MODEL_SYMBOL_BYTES = SPATE_SYMBOL_ALIGN,
    MODEL_MANIFEST_BYTES = 64, /* or a little less, with the trailer */
    ROOMY_BUFFER = 1400,       /* datagrams, as a socket with 4 MiB holds */
};

static const uint64_t REFINEMENT_NS = 5 * SPATE_SECOND;
static const uint64_t PLANNING_NS = 60 * SPATE_MS;

void sim_world_init(struct sim_world *world, const struct spate_channel_settings *trunk,
                    uint64_t seed)
{
    sim_require(sodium_init() >= 0, "libsodium starts");
    *world = (struct sim_world){
        .agenda.now_ns = SPATE_SECOND,
        .random = {seed},
        .coder = spate_coder_new(),
        .manifest_space = sim_allocate(sizeof *world->manifest_space),
        .frame_space = sim_allocate(sizeof *world->frame_space),
        .key = {1, 2, 3},
    };
    sim_require(world->coder, "there is memory");
    spate_channel_init(&world->trunk, trunk, spate_random_next(&world->random));
}

void sim_world_free(struct sim_world *world)
{
    for (struct sim_transfer *next = world->transfers; next;) {
        struct sim_transfer *transfer = next;
        next = transfer->next;
        for (uint32_t i = 0; i < transfer->plan.receivers; i++) {
            spate_receiver_free(transfer->receivers[i].machine);
            sim_disk_free(&transfer->receivers[i].disk);
            sim_modem_free(&transfer->receivers[i].modem);
        }
        spate_sender_free(transfer->machine);
        sim_modem_free(&transfer->modem);
        spate_edition_free(transfer->draft);
        for (uint32_t i = 0; i < SPATE_MAX_EDITIONS; i++) {
            spate_edition_free(transfer->editions[i]);
        }
        spate_layout_free(transfer->layout);
        free(transfer->receivers);
        spate_catalog_free(&transfer->files);
        free(transfer);
    }
    for (struct sim_packet *next = world->packets; next;) {
        struct sim_packet *packet = next;
        next = packet->next;
        free(packet);
    }
    free(world->agenda.heap);
    free(world->frame_space);
    free(world->manifest_space);
    spate_coder_free(world->coder);
}

static void fit(struct sim_transfer *transfer)
{
    const struct sim_plan *plan = &transfer->plan;
    struct spate_sender_settings *settings = &transfer->settings;
    uint32_t datagram_bytes = (plan->mtu ? plan->mtu : 1500) - 28;
    if (plan->link == SPATE_LINK_PLAIN) {
        spate_offer_fit(&settings->offer, datagram_bytes);
        return;
    }
    settings->link =
        (struct spate_link_terms){.kind = plan->link, .datagram_bytes = datagram_bytes};
    if (plan->one_way && plan->damage.kind == SPATE_DAMAGE_FLIPS) {
        spate_link_expect_ber(&settings->link, plan->damage.ber);
    } else if (plan->one_way) {
        spate_link_expect_snr(&settings->link, plan->damage.snr_db);
    }
    spate_link_fit(&settings->link, plan->to_group, plan->carousel.loss, &settings->offer);
}

static void lay_out(struct sim_transfer *transfer)
{
    const struct sim_plan *plan = &transfer->plan;
    struct spate_offer *offer = &transfer->settings.offer;
    offer->code = plan->to_group || plan->one_way ? SPATE_CODE_FOUNTAIN : SPATE_CODE_LDPC;
    offer->one_way = plan->one_way;
    offer->transfer = transfer->id;
    if (plan->picture) {
        offer->previews = spate_order_previews(&plan->order);
    }
    if (plan->is_signed) {
        spate_signing_key_init(&transfer->signing_key, (uint8_t[SPATE_SEED_BYTES]){1},
                               transfer->world->key, offer);
        transfer->settings.signing_key = &transfer->signing_key;
    }
    fit(transfer);
    transfer->settings.packet_bytes = spate_offer_datagram_bytes(offer) + SIM_HEADER_BYTES;

    if (plan->stream_gap_ns > 0) {
        offer->stream = true;
        offer->files = 1;
        return;
    }
    size_t count = plan->blocks ? 1 : plan->files;
    if (plan->blocks) {
        offer->block_bytes = spate_offer_block_symbols(offer) * MODEL_SYMBOL_BYTES;
        offer->symbol_bytes = MODEL_SYMBOL_BYTES;
    }
    uint32_t reserved = plan->is_signed ? SPATE_BLOCK_SIGNING_BYTES : 0;
    offer->block_bytes -= reserved;
    uint64_t model_block = offer->block_bytes - MODEL_MANIFEST_BYTES;
    struct spate_failure err;
    for (size_t i = 0; i < count; i++) {
        char name[32];
        (void)snprintf(name, sizeof name, "file%zu", i);
        struct spate_entry file = {.parent = SPATE_NO_PARENT};
        file.bytes = plan->blocks ? plan->blocks * model_block : plan->file_bytes[i];
        sim_require(spate_catalog_add(&transfer->files, file, name, NULL, &err) == 0,
                    "a file is listed");
    }
    sim_require(spate_layout_new(&transfer->files, offer, &transfer->layout, &err) == 0,
                "the files can be laid out");
    offer->block_bytes += reserved;
}

static void make_edition(struct sim_transfer *transfer, uint32_t number)
{
    struct spate_failure err = {0};
    int result = spate_edition_make(&transfer->picture, number, &transfer->editions[number], &err);
    sim_require(result == 0, err.message);
}

static void add_edition(void *subject, void *object)
{
    struct sim_transfer *transfer = subject;
    spate_sender_add_edition(transfer->machine, object, transfer->world->agenda.now_ns);
    sim_sender_step(transfer);
}

static void add_editions(struct sim_transfer *transfer)
{
    struct sim_agenda *agenda = &transfer->world->agenda;
    transfer->picture = (struct spate_preview_source){
        .file = transfer->plan.picture,
        .length = transfer->plan.file_bytes[0],
        .order = transfer->plan.order,
        .offer = &transfer->settings.offer,
        .key = transfer->settings.signing_key,
        .link = transfer->settings.link,
    };
    if (!transfer->plan.one_way) {
        spate_link_expect_ber(&transfer->picture.link, 0);
    }
    make_edition(transfer, 0);
    spate_sender_add_edition(transfer->machine, transfer->editions[0], agenda->now_ns);
    if (!transfer->editions[0]->is_last) {
        make_edition(transfer, 1);
        sim_agenda_add(agenda, agenda->now_ns + REFINEMENT_NS, add_edition, transfer,
                       transfer->editions[1]);
    }
}

void sim_replan(struct sim_transfer *transfer)
{
    struct sim_agenda *agenda = &transfer->world->agenda;
    if (spate_sender_wants_plan(transfer->machine, &transfer->picture.link,
                                &transfer->picture.spent_bytes)) {
        transfer->draft = transfer->editions[0];
        make_edition(transfer, 0);
        sim_agenda_add(agenda, agenda->now_ns + PLANNING_NS, add_edition, transfer,
                       transfer->editions[0]);
    }
}

static void begin(void *subject, void *object)
{
    (void)object;
    sim_sender_step(subject);
}

struct sim_transfer *sim_start(struct sim_world *world, const struct sim_plan *plan)
{
    struct sim_transfer *transfer = sim_allocate(sizeof *transfer);
    *transfer = (struct sim_transfer){
        .world = world,
        .plan = *plan,
        .settings = {.to_group = plan->to_group,
                     .quorum = plan->quorum,
                     .header_bytes = 28,
                     .one_way = plan->carousel,
                     .expect = plan->expect,
                     .wait_ns = plan->wait_ns,
                     .rate_bps = plan->rate_bps,
                     .has_aes = spate_cipher_available(SPATE_AES_256_GCM)},
        .id = {{(uint8_t)spate_random_next(&world->random)}},
        .receivers = sim_allocate(plan->receivers * sizeof *transfer->receivers),
        .next = world->transfers,
        .began_ns = world->agenda.now_ns,
    };
    world->transfers = transfer;
    transfer->settings.one_way.seed = spate_random_next(&world->random);
    spate_store_le(transfer->settings.salt, sizeof(uint64_t), transfer->settings.one_way.seed);
    for (uint32_t i = 0; plan->lists_hosts && i < plan->receivers; i++) {
        transfer->settings.fallback[transfer->settings.fallback_count++] = sim_origin(i + 1);
    }
    lay_out(transfer);
    sim_modem_init(&transfer->modem, plan->link, false);
    spate_seal_init_sender(transfer->seals, world->key, &transfer->id);
    transfer->machine = spate_sender_new(&transfer->settings, world->agenda.now_ns);
    sim_require(transfer->machine, "there is memory");
    if (plan->picture) {
        add_editions(transfer);
    }

    for (uint32_t i = 0; i < plan->receivers; i++) {
        struct sim_receiver *receiver = &transfer->receivers[i];
        receiver->transfer = transfer;
        receiver->buffer = ROOMY_BUFFER;
        spate_channel_init(&receiver->downlink, &plan->downlink, spate_random_next(&world->random));
        spate_channel_init(&receiver->uplink, &plan->uplink, spate_random_next(&world->random));
        if (plan->link != SPATE_LINK_PLAIN) {
            sim_modem_init(&receiver->modem, plan->link, true);
            spate_damage_init(&receiver->damage, &plan->damage, spate_random_next(&world->random));
            spate_damage_init(&receiver->damage_back, &plan->damage,
                              spate_random_next(&world->random));
        }
    }
    sim_agenda_add(&world->agenda, world->agenda.now_ns, begin, transfer, NULL);
    return transfer;
}

/* Its tasks end first, since they point into its memory. */
static void kill_receiver(struct sim_receiver *receiver)
{
    receiver->absent = true;
    while (receiver->tasks > 0) {
        sim_agenda_step(&receiver->transfer->world->agenda, SPATE_NEVER);
    }
    spate_receiver_free(receiver->machine);
    receiver->machine = NULL;
    receiver->timer_ns = 0;
}

void sim_restart_receiver(struct sim_receiver *receiver)
{
    kill_receiver(receiver);
    receiver->absent = false;
}

struct sim_transfer *sim_restart_sender(struct sim_transfer *transfer, const struct sim_plan *plan)
{
    transfer->is_dead = true;
    for (uint32_t i = 0; i < plan->receivers; i++) {
        kill_receiver(&transfer->receivers[i]);
    }
    struct sim_transfer *next = sim_start(transfer->world, plan);
    for (uint32_t i = 0; i < plan->receivers; i++) {
        next->receivers[i].disk = transfer->receivers[i].disk;
        transfer->receivers[i].disk = (struct sim_disk){0};
    }
    return next;
}

void sim_run_for(struct sim_world *world, double seconds)
{
    uint64_t until_ns = world->agenda.now_ns + spate_ns(seconds);
    while (sim_agenda_step(&world->agenda, until_ns)) {
    }
    world->agenda.now_ns = until_ns;
}

static bool is_done(const struct sim_transfer *transfer)
{
    bool done = transfer->is_dead || spate_sender_phase(transfer->machine) == SPATE_SENDER_DONE;
    for (uint32_t i = 0; done && i < transfer->plan.receivers; i++) {
        const struct sim_receiver *receiver = &transfer->receivers[i];
        done = receiver->absent || !receiver->machine ||
               spate_receiver_phase(receiver->machine) == SPATE_RECEIVER_DONE;
    }
    return done;
}

bool sim_finish(struct sim_world *world, double seconds)
{
    uint64_t until_ns = world->agenda.now_ns + spate_ns(seconds);
    for (const struct sim_transfer *transfer = world->transfers; transfer;) {
        if (is_done(transfer)) {
            transfer = transfer->next;
        } else if (!sim_agenda_step(&world->agenda, until_ns)) {
            return false;
        }
    }
    return true;
}

struct spate_sender_status sim_sender_status(const struct sim_transfer *transfer)
{
    struct spate_sender_status status;
    spate_sender_status(transfer->machine, &status);
    return status;
}

struct spate_receiver_status sim_receiver_status(const struct sim_receiver *receiver)
{
    struct spate_receiver_status status = {0};
    if (receiver->machine) {
        spate_receiver_status(receiver->machine, &status);
    }
    return status;
}

uint32_t sim_committed(const struct sim_transfer *transfer)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < transfer->plan.receivers; i++) {
        count += transfer->receivers[i].committed_ns > 0;
    }
    return count;
}

double sim_seconds(const struct sim_transfer *transfer)
{
    uint64_t last_ns = transfer->began_ns;
    for (uint32_t i = 0; i < transfer->plan.receivers; i++) {
        last_ns = spate_max(last_ns, transfer->receivers[i].committed_ns);
    }
    return spate_seconds(last_ns - transfer->began_ns);
}

double sim_source_symbols(const struct sim_transfer *transfer)
{
    const struct spate_offer *offer = &transfer->settings.offer;
    return (double)offer->total_bytes / offer->symbol_bytes;
}

double sim_progress(const struct sim_transfer *transfer)
{
    uint64_t least = UINT64_MAX;
    for (uint32_t i = 0; i < transfer->plan.receivers; i++) {
        least = spate_min(least, sim_receiver_status(&transfer->receivers[i]).received_bytes);
    }
    return (double)least / transfer->settings.offer.symbol_bytes;
}

struct spate_channel_settings sim_bottleneck(double bps, double rtt, double queue)
{
    return (struct spate_channel_settings){
        .rate_bps = (uint64_t)bps,
        .delay_ns = spate_ns(rtt / 2),
        .queue_bytes = (uint64_t)fmax(bps / 8 * queue, 4 * SIM_PACKET_BYTES),
    };
}
