#include "daemon/relay/relay_options.h"

#include <math.h>

#include "daemon/net/interface.h"

static bool is_share(double value)
{
    return value >= 0 && value <= 1;
}

static int check_channel(const struct spate_channel_settings *settings, struct spate_failure *err)
{
    if (!is_share(settings->loss) || !is_share(settings->duplication)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "loss and duplication are shares of the packets; give 0%% to 100%%");
    }
    if (!isfinite(settings->burst) || settings->burst < 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a burst is a mean number of packets; give 1 or more");
    }
    if (settings->delay_ns > SPATE_RELAY_MAX_DELAY_NS ||
        settings->jitter_ns > SPATE_RELAY_MAX_DELAY_NS) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "the delay or the jitter is too long; give up to %u s",
                          (unsigned)(SPATE_RELAY_MAX_DELAY_NS / 1000000000));
    }
    if (settings->queue_bytes > SPATE_RELAY_MAX_QUEUE_BYTES ||
        settings->bucket_bytes > SPATE_RELAY_MAX_QUEUE_BYTES) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "the queue is too long; give up to %u MiB",
                          SPATE_RELAY_MAX_QUEUE_BYTES >> 20);
    }
    return 0;
}

static int check_damage(const struct spate_damage_settings *settings, struct spate_failure *err)
{
    if (!is_share(2 * settings->ber) || !is_share(2 * settings->burst_ber)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a bit error rate is a share of the bits; give 0%% to 50%%");
    }
    bool bursts = settings->burst_share > 0 && settings->burst_share < 1 &&
                  settings->burst_bits >= 1 && isfinite(settings->burst_bits);
    if (settings->burst_share != 0 && !bursts) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "bursts of bit errors need a share below 100%% and a length of 1 or more");
    }
    if (!is_share(fabs(settings->snr_db) / SPATE_DAMAGE_MAX_SNR_DB)) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "the SNR is out of range; give -%d to %d dB",
                          SPATE_DAMAGE_MAX_SNR_DB, SPATE_DAMAGE_MAX_SNR_DB);
    }
    return 0;
}

static bool is_this_host(const union spate_address *address)
{
    struct spate_interface interface;
    struct spate_failure not_ours;
    bool loopback = address->any.sa_family == AF_INET &&
                    ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
    return loopback || spate_interface_owning(address, &interface, &not_ours) == 0;
}

/* A relay that hears its own output would pass one datagram around for ever. */
static bool feeds_itself(const struct spate_relay_options *options)
{
    union spate_address to = spate_address_unmapped(&options->to);
    return spate_address_equal(&options->listen, &to) ||
           (spate_address_is_wildcard(&options->listen) &&
            spate_address_port(&options->listen) == spate_address_port(&to) && is_this_host(&to));
}

int spate_relay_options_check(const struct spate_relay_options *options, struct spate_failure *err)
{
    if (check_channel(&options->forward, err) < 0 || check_channel(&options->backward, err) < 0 ||
        check_damage(&options->forward_damage, err) < 0 ||
        check_damage(&options->backward_damage, err) < 0) {
        return err->code;
    }
    if (feeds_itself(options)) {
        char text[SPATE_ADDRESS_TEXT_MAX];
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "the relay would send to itself at %s; listen on another port",
                          spate_address_format(&options->to, text));
    }
    return 0;
}
