#include "tests/sim/scenario.h"

#include <math.h>

#include "tests/sim/cubic.h"

enum { BLOCK_SYMBOLS = 1024, QUEUE_READINGS = 100 };

static double packet_rate(double bps)
{
    return bps / (8 * SIM_PACKET_BYTES);
}

static uint32_t blocks_for(const struct sim_link *link, double seconds)
{
    return (uint32_t)ceil(packet_rate(link->bps) * (1 - link->loss) * seconds / BLOCK_SYMBOLS);
}

static struct sim_plan plan_for(const struct sim_link *link, uint32_t blocks)
{
    uint32_t receivers = link->receivers > 1 ? link->receivers : 1;
    struct sim_plan plan = {
        .blocks = blocks,
        .receivers = receivers,
        .to_group = receivers > 1,
        .expect = receivers,
        .downlink = {.loss = link->loss, .burst = link->burst, .jitter_ns = spate_ns(link->jitter)},
    };
    plan.uplink = plan.downlink;
    plan.uplink.delay_ns = spate_ns(link->rtt / 2);
    return plan;
}

static void make_world(struct sim_world *world, const struct sim_link *link, uint64_t seed)
{
    double queue = link->queue > 0 ? link->queue : fmax(link->rtt, 0.05);
    struct spate_channel_settings trunk = sim_bottleneck(link->bps, link->rtt, queue);
    trunk.bucket_bytes = (uint64_t)(link->bucket * link->bps / 8);
    sim_world_init(world, &trunk, seed);
}

struct sim_transfer *sim_open_link(struct sim_world *world, const struct sim_link *link,
                                   uint32_t blocks, uint64_t seed)
{
    struct sim_plan plan = plan_for(link, blocks);
    make_world(world, link, seed);
    return sim_start(world, &plan);
}

static double ideal_rate(const struct sim_transfer *transfer)
{
    return packet_rate((double)transfer->world->trunk.settings.rate_bps) *
           (1 - transfer->receivers[0].downlink.settings.loss);
}

static double ratio(uint64_t part, uint64_t whole)
{
    return whole > 0 ? (double)part / (double)whole : 0;
}

struct sim_stretch sim_measure(struct sim_transfer *transfer, double seconds)
{
    struct sim_world *world = transfer->world;
    const struct sim_transfer before = *transfer;
    const struct spate_channel trunk = world->trunk;
    double progress = sim_progress(transfer);
    uint64_t repair = sim_sender_status(transfer).repair_packets;
    double queue = 0;
    for (int i = 0; i < QUEUE_READINGS; i++) {
        sim_run_for(world, seconds / QUEUE_READINGS);
        queue += spate_seconds(spate_excess(world->trunk.busy_until_ns, world->agenda.now_ns));
    }
    return (struct sim_stretch){
        .share = (sim_progress(transfer) - progress) / seconds / ideal_rate(transfer),
        .overflow =
            ratio(world->trunk.overflowed - trunk.overflowed, world->trunk.offered - trunk.offered),
        .repair = ratio(sim_sender_status(transfer).repair_packets - repair,
                        transfer->symbols - before.symbols),
        .feedback = ratio(transfer->feedback_bytes - before.feedback_bytes,
                          transfer->sent_bytes - before.sent_bytes),
        .queue = queue / QUEUE_READINGS,
    };
}

static bool was_delivered(const struct sim_transfer *transfer)
{
    return sim_sender_status(transfer).failure.code == 0 &&
           sim_committed(transfer) == transfer->plan.receivers;
}

struct sim_crossing sim_cross_link(const struct sim_link *link, uint64_t seed)
{
    double rate = packet_rate(link->bps);
    double start = 0.3 + link->rtt * (6 + 1.5 * log2(1 + rate * link->rtt / 32)) + 500 / rate;
    double steady = fmax(fmax(10 * link->rtt, 16 * BLOCK_SYMBOLS / rate), fmin(4, 4e5 / rate));
    struct sim_world world;
    struct sim_transfer *transfer =
        sim_open_link(&world, link, 1 + blocks_for(link, start / 2 + 1.2 * steady), seed);

    double lead_in = sim_source_symbols(transfer) - 1.15 * steady * ideal_rate(transfer);
    while (spate_sender_phase(transfer->machine) == SPATE_SENDER_GATHERING) {
        sim_run_for(&world, 0.01);
    }
    for (int i = 0; i < 400 && sim_progress(transfer) < lead_in; i++) {
        sim_run_for(&world, start / 100);
    }
    struct sim_crossing crossing = {.steady = sim_measure(transfer, steady)};
    crossing.delivered = sim_finish(&world, 60 + 5 * steady) && was_delivered(transfer);
    crossing.overall_share =
        sim_source_symbols(transfer) / sim_seconds(transfer) / ideal_rate(transfer);
    sim_world_free(&world);
    return crossing;
}

struct sim_crowd sim_serve_crowd(const struct sim_link *link, uint32_t blocks, uint64_t seed)
{
    struct sim_world world;
    struct sim_transfer *transfer = sim_open_link(&world, link, blocks, seed);
    while (spate_sender_phase(transfer->machine) == SPATE_SENDER_GATHERING) {
        sim_run_for(&world, 0.001);
    }
    const struct sim_transfer gathered = *transfer;
    while (spate_sender_phase(transfer->machine) == SPATE_SENDER_SENDING &&
           sim_committed(transfer) == 0) {
        sim_run_for(&world, 0.001);
    }
    const struct sim_transfer flowed = *transfer;

    struct sim_crowd crowd = {.delivered = sim_finish(&world, 300) && was_delivered(transfer)};
    crowd.symbols = (double)transfer->symbols / (sim_source_symbols(transfer) / (1 - link->loss));
    crowd.feedback = ratio(flowed.feedback_bytes - gathered.feedback_bytes,
                           flowed.sent_bytes - gathered.sent_bytes);
    crowd.reports = ratio(transfer->reports - flowed.reports + gathered.reports, link->receivers);
    crowd.seconds = sim_seconds(transfer);
    sim_world_free(&world);
    return crowd;
}

void sim_compete(const struct sim_link *link, enum sim_rival rival, double seconds, uint64_t seed,
                 double shares[2])
{
    const double head_start = 3;
    struct sim_plan plan = plan_for(link, blocks_for(link, seconds + 2 * head_start));
    struct sim_world world;
    struct sim_cubic cubic = {0};
    struct sim_transfer *second = NULL;
    struct sim_transfer *transfer = NULL;
    make_world(&world, link, seed);
    if (rival == SIM_CUBIC_FIRST) {
        sim_cubic_start(&cubic, &world);
    } else {
        transfer = sim_start(&world, &plan);
    }
    sim_run_for(&world, head_start + spate_random_unit(&world.random));
    if (rival == SIM_CUBIC_SECOND) {
        sim_cubic_start(&cubic, &world);
    } else {
        *(transfer ? &second : &transfer) = sim_start(&world, &plan);
    }
    sim_run_for(&world, 2);

    double before = second ? sim_progress(second) : (double)cubic.delivered;
    shares[0] = sim_measure(transfer, seconds).share;
    double after = second ? sim_progress(second) : (double)cubic.delivered;
    shares[1] = (after - before) / seconds / ideal_rate(transfer);
    sim_world_free(&world);
}
