#include "daemon/config/schema.h"

#include "daemon/engine/job.h"
#include "daemon/jobs/limits.h"

#define OF_DAEMON(field) .offset = offsetof(struct spate_daemon_config, field)
#define OF_CHANNEL(field) .offset = offsetof(struct spate_channel_config, field)
#define RANGE(kind, least, most) SPATE_SETTING_NUMBER, QUANTITY_##kind, least, most
#define ANY_RATE RANGE(RATE, SPATE_LOWEST_RATE, SPATE_HIGHEST_RATE)
#define ANY_SIZE RANGE(SIZE, 1, 0x1p60)
#define ANY_TIME RANGE(TIME, NS_PER_MS, SPATE_LONGEST_TIME_MS *NS_PER_MS)

const struct spate_rule spate_daemon_rules[] = {
    {"socket", OF_DAEMON(socket), SPATE_SETTING_PATH},
    {"state", OF_DAEMON(state), SPATE_SETTING_PATH},
    {"rate", OF_DAEMON(rate), ANY_RATE},
    {"users", OF_DAEMON(users), SPATE_SETTING_NAMES},
    {"http", OF_DAEMON(http), SPATE_SETTING_TEXT},
    {"max-clients", OF_DAEMON(max_clients), RANGE(COUNT, 1, 1024)},
    {"max-queue", OF_DAEMON(max_queue), ANY_SIZE},
    {0},
};

const struct spate_rule spate_channel_rules[] = {
    {"key", OF_CHANNEL(key), SPATE_SETTING_PATH},
    {"second-key", OF_CHANNEL(second_key), SPATE_SETTING_PATH},
    {"group", OF_CHANNEL(group), SPATE_SETTING_TEXT},
    {"interface", OF_CHANNEL(interface), SPATE_SETTING_TEXT},
    {"ttl", OF_CHANNEL(ttl), RANGE(COUNT, 1, 255)},
    {"dscp", OF_CHANNEL(dscp), RANGE(COUNT, 0, 63)},
    {"link", OF_CHANNEL(link), SPATE_SETTING_TEXT},
    {"max-rate", OF_CHANNEL(max_rate), ANY_RATE},
    {"users", OF_CHANNEL(users), SPATE_SETTING_NAMES},

    {"dir", OF_CHANNEL(dir), SPATE_SETTING_PATH},
    {"listen", OF_CHANNEL(listen), SPATE_SETTING_TEXT},
    {"source", OF_CHANNEL(source), SPATE_SETTING_TEXT},
    {"max-size", OF_CHANNEL(max_size), ANY_SIZE},
    {"max-incoming", OF_CHANNEL(max_incoming), RANGE(COUNT, 1, SPATE_MOST_INCOMING)},
    {"trust", OF_CHANNEL(trust), SPATE_SETTING_PATHS},
    {"basis", OF_CHANNEL(basis), SPATE_SETTING_PATHS},
    {"update", OF_CHANNEL(update), SPATE_SETTING_SWITCH},
    {"on-receive", OF_CHANNEL(on_receive), SPATE_SETTING_COMMAND},
    {"hook-timeout", OF_CHANNEL(hook_timeout), ANY_TIME},

    {"to", OF_CHANNEL(to), SPATE_SETTING_TEXT},
    {"outbox", OF_CHANNEL(outbox), SPATE_SETTING_PATH},
    {"sent", OF_CHANNEL(sent), SPATE_SETTING_PATH},
    {"tries", OF_CHANNEL(tries), RANGE(COUNT, 1, 100000)},
    {"sign", OF_CHANNEL(sign), SPATE_SETTING_PATH},
    {"rate", OF_CHANNEL(rate), ANY_RATE},
    {"expect", OF_CHANNEL(expect), RANGE(COUNT, 1, SPATE_MAX_RECEIVERS)},
    {"wait", OF_CHANNEL(wait), ANY_TIME},
    {"quorum", OF_CHANNEL(quorum), RANGE(SHARE, 0.01, 1)},
    {"one-way", OF_CHANNEL(one_way), SPATE_SETTING_SWITCH},
    {"loss", OF_CHANNEL(loss), RANGE(SHARE, 0, SPATE_HEAVIEST_LOSS)},
    {"ber", OF_CHANNEL(ber), RANGE(SHARE, 0, SPATE_LINK_MOST_BER)},
    {"snr", OF_CHANNEL(snr), RANGE(LEVEL, SPATE_LINK_LEAST_SNR_DB, SPATE_LINK_MOST_SNR_DB)},
    {"mtu", OF_CHANNEL(mtu), RANGE(COUNT, SPATE_LEAST_MTU, SPATE_LARGEST_MTU)},
    {0},
};
