#include "proto/channel/channel.h"

void spate_channel_init(struct spate_channel *channel,
                        const struct spate_channel_settings *settings, uint64_t seed)
{
    /* Scrambled, so that neighbouring seeds give unrelated links. */
    struct spate_random scrambler = {seed};
    *channel = (struct spate_channel){
        .settings = *settings,
        .random = {spate_random_next(&scrambler)},
    };
}

static bool chance(struct spate_channel *channel, double probability)
{
    return probability > 0 && spate_random_unit(&channel->random) < probability;
}

static uint64_t airtime_ns(const struct spate_channel *channel, uint64_t bytes)
{
    return (uint64_t)((double)bytes * 8e9 / (double)channel->settings.rate_bps + 0.5);
}

/* Moves *time_ns to when the packet has left the bottleneck; false if it found no room. */
static bool cross_bottleneck(struct spate_channel *channel, uint64_t *time_ns, size_t wire_bytes)
{
    const struct spate_channel_settings *settings = &channel->settings;
    if (settings->rate_bps == 0) {
        return true;
    }
    bool polices = settings->bucket_bytes > 0;
    uint64_t backlog_ns = channel->busy_until_ns > *time_ns ? channel->busy_until_ns - *time_ns : 0;
    uint64_t room = polices ? settings->bucket_bytes : settings->queue_bytes;
    if (backlog_ns > airtime_ns(channel, room)) {
        return false;
    }
    channel->busy_until_ns = *time_ns + backlog_ns + airtime_ns(channel, wire_bytes);
    if (!polices) {
        *time_ns = channel->busy_until_ns;
    }
    return true;
}

static bool loses(struct spate_channel *channel)
{
    double loss = channel->settings.loss;
    if (channel->settings.burst <= 1 || loss >= 1) {
        return chance(channel, loss);
    }
    /* A gap lasts a packet at least, so very heavy loss needs longer runs than were asked for. */
    double odds = loss / (1 - loss);
    double run = channel->settings.burst > odds ? channel->settings.burst : odds;
    channel->in_burst = channel->in_burst ? !chance(channel, 1 / run) : chance(channel, odds / run);
    return channel->in_burst;
}

unsigned spate_channel_pass(struct spate_channel *channel, uint64_t now_ns, size_t wire_bytes,
                            uint64_t arrival_ns[2])
{
    const struct spate_channel_settings *settings = &channel->settings;
    channel->offered++;
    if (!cross_bottleneck(channel, &now_ns, wire_bytes)) {
        channel->overflowed++;
        return 0;
    }
    if (loses(channel)) {
        channel->lost++;
        return 0;
    }
    unsigned copies = chance(channel, settings->duplication) ? 2 : 1;
    channel->duplicated += copies - 1;
    for (unsigned i = 0; i < copies; i++) {
        arrival_ns[i] = now_ns + settings->delay_ns;
        if (settings->jitter_ns > 0) {
            arrival_ns[i] += spate_random_next(&channel->random) % settings->jitter_ns;
        }
    }
    return copies;
}
