#include "daemon/relay/lane.h"

#include "daemon/engine/clock.h"

static void on_timer(evutil_socket_t fd, short what, void *lane)
{
    (void)fd;
    (void)what;
    spate_lane_release(lane);
}

bool spate_lane_init(struct spate_lane *lane, struct event_base *loop,
                     const struct spate_channel_settings *settings, uint64_t seed,
                     struct spate_lane_exit exit)
{
    spate_channel_init(&lane->channel, settings, seed);
    lane->line.max_bytes = SPATE_RELAY_MAX_HELD_BYTES;
    lane->exit = exit;
    lane->timer = evtimer_new(loop, on_timer, lane);
    return lane->timer != NULL;
}

void spate_lane_clear(struct spate_lane *lane)
{
    spate_event_free(lane->timer);
    spate_delay_line_clear(&lane->line);
}

void spate_lane_offer(struct spate_lane *lane, const struct spate_datagram *datagram,
                      uint64_t owner)
{
    size_t wire_bytes = spate_address_wire_bytes(datagram->from, datagram->length);
    uint64_t due_ns[2];
    unsigned copies = spate_channel_pass(&lane->channel, spate_clock_ns(), wire_bytes, due_ns);
    for (unsigned i = 0; i < copies; i++) {
        if (!spate_delay_line_add(&lane->line, due_ns[i], owner, datagram->bytes,
                                  datagram->length)) {
            lane->dropped++;
        }
    }
}

void spate_lane_release(struct spate_lane *lane)
{
    uint64_t now = spate_clock_ns();
    const struct spate_held *held = spate_delay_line_first(&lane->line);
    while (held && held->due_ns <= now) {
        if (lane->exit.deliver(lane->exit.context, held)) {
            lane->delivered++;
        } else {
            lane->dropped++;
        }
        spate_delay_line_drop_first(&lane->line);
        held = spate_delay_line_first(&lane->line);
    }
    lane->exit.flush(lane->exit.context);
    if (held) {
        spate_timer_set(lane->timer, held->due_ns);
    }
}

struct spate_relay_counts spate_lane_counts(const struct spate_lane *lane)
{
    return (struct spate_relay_counts){
        .offered = lane->channel.offered,
        .lost = lane->channel.lost,
        .overflowed = lane->channel.overflowed + lane->dropped,
        .duplicated = lane->channel.duplicated,
        .delivered = lane->delivered,
    };
}
