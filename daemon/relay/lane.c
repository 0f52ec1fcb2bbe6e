#include "daemon/relay/lane.h"

#include "daemon/engine/clock.h"

static void on_timer(evutil_socket_t fd, short what, void *lane)
{
    (void)fd;
    (void)what;
    spate_lane_release(lane);
}

bool spate_lane_init(struct spate_lane *lane, struct event_base *loop,
                     const struct spate_relay_options *options, enum spate_lane_way way,
                     struct spate_lane_exit exit)
{
    bool forward = way == SPATE_LANE_FORWARD;
    uint64_t seed = forward ? options->seed : ~options->seed;
    spate_channel_init(&lane->channel, forward ? &options->forward : &options->backward, seed);
    spate_damage_init(&lane->damage, forward ? &options->forward_damage : &options->backward_damage,
                      seed);
    lane->soft = options->soft;
    lane->alarm = options->alarm;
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

static void hold(struct spate_lane *lane, const uint64_t *due_ns, unsigned copies, uint64_t owner,
                 const uint8_t *bytes, size_t length)
{
    for (unsigned i = 0; i < copies; i++) {
        if (!spate_delay_line_add(&lane->line, due_ns[i], owner, bytes, length)) {
            lane->dropped++;
        }
    }
}

void spate_lane_offer(struct spate_lane *lane, const struct spate_datagram *datagram,
                      uint64_t owner)
{
    if (lane->soft && datagram->length > SPATE_RELAY_MAX_SOFT_BYTES) {
        if (lane->too_long++ == 0 && lane->alarm.too_long) {
            lane->alarm.too_long(lane->alarm.context, datagram->length);
        }
        return;
    }
    size_t wire_bytes = spate_address_wire_bytes(datagram->from, datagram->length);
    uint64_t due_ns[2];
    unsigned copies = spate_channel_pass(&lane->channel, spate_clock_ns(), wire_bytes, due_ns);
    if (copies == 0) {
        return;
    }
    /* Copies share their damage, or a receiver could combine them and beat the capacity. */
    if (lane->soft) {
        int8_t values[8 * SPATE_RELAY_MAX_SOFT_BYTES];
        spate_damage_soft(&lane->damage, datagram->bytes, datagram->length, values);
        hold(lane, due_ns, copies, owner, (const uint8_t *)values, 8 * datagram->length);
    } else {
        spate_damage_hard(&lane->damage, datagram->bytes, datagram->length);
        hold(lane, due_ns, copies, owner, datagram->bytes, datagram->length);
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
        .offered = lane->channel.offered + lane->too_long,
        .too_long = lane->too_long,
        .lost = lane->channel.lost,
        .overflowed = lane->channel.overflowed + lane->dropped,
        .duplicated = lane->channel.duplicated,
        .delivered = lane->delivered,
        .bits = lane->damage.bits,
        .flips = lane->damage.flips,
    };
}
