#include "tests/sim/cubic.h"

#include <math.h>

static const double C = 0.4;
static const double BETA = 0.7;

static void send_window(struct sim_cubic *flow);

static void acknowledged(void *subject, void *object)
{
    (void)object;
    struct sim_cubic *flow = subject;
    flow->in_flight--;
    flow->delivered++;
    if (++flow->fates <= flow->recovery_end) {
        /* The window rests during recovery. */
    } else if (flow->plateau == 0) {
        flow->window++;
    } else {
        double age = spate_seconds(flow->world->agenda.now_ns - flow->epoch_ns);
        double cubic = flow->plateau + C * pow(age - cbrt(flow->plateau * (1 - BETA) / C), 3);
        flow->reno += 3 * (1 - BETA) / (1 + BETA) / flow->window;
        flow->window +=
            spate_clamp(fmax(cubic, flow->reno) - flow->window, 0, flow->window / 2) / flow->window;
    }
    send_window(flow);
}

static void lost(void *subject, void *object)
{
    (void)object;
    struct sim_cubic *flow = subject;
    flow->in_flight--;
    if (++flow->fates > flow->recovery_end) {
        flow->recovery_end = flow->fates + flow->in_flight;
        flow->plateau = flow->window;
        flow->window = fmax(2, flow->window * BETA);
        flow->reno = flow->window;
        flow->epoch_ns = flow->world->agenda.now_ns;
    }
    send_window(flow);
}

static void send_window(struct sim_cubic *flow)
{
    struct sim_world *world = flow->world;
    uint64_t now_ns = world->agenda.now_ns;
    uint64_t delay_ns = world->trunk.settings.delay_ns;
    for (; !flow->stopped && (double)flow->in_flight < flow->window; flow->in_flight++) {
        uint64_t arrival_ns[2];
        bool arrives = spate_channel_pass(&world->trunk, now_ns, SIM_PACKET_BYTES, arrival_ns) > 0;
        /* A loss shows once the packets that were queued before it have been acknowledged. */
        uint64_t fate_ns = arrives ? arrival_ns[0] + delay_ns
                                   : spate_max(world->trunk.busy_until_ns, now_ns) + 2 * delay_ns;
        flow->last_fate_ns = spate_max(flow->last_fate_ns, fate_ns);
        sim_agenda_add(&world->agenda, flow->last_fate_ns, arrives ? acknowledged : lost, flow,
                       NULL);
    }
}

void sim_cubic_start(struct sim_cubic *flow, struct sim_world *world)
{
    *flow = (struct sim_cubic){.world = world, .window = 10};
    send_window(flow);
}
