/* spated's configuration, which docs/daemon.md describes. */
#ifndef SPATE_DAEMON_CONFIG_H
#define SPATE_DAEMON_CONFIG_H

#include "daemon/config/faults.h"
#include "daemon/config/setting.h"
#include "daemon/config/users.h"
#include "daemon/keys/key_file.h"
#include "daemon/net/address.h"

#define SPATE_CONFIG_MAX_BYTES (1U << 20)
#define SPATE_MAX_CHANNELS 256U
#define SPATE_CHANNEL_NAME_BYTES 32U

struct spate_daemon_config {
    struct spate_setting socket, state, rate, users, http, max_clients, max_queue;

    /* Filled in by loading. */
    struct spate_users permitted;
    union spate_address http_address;
};

struct spate_channel_config {
    char name[SPATE_CHANNEL_NAME_BYTES + 1]; /* in lower case */
    unsigned line;
    struct spate_setting key, second_key, group, interface, ttl, dscp, link, max_rate, users;
    struct spate_setting dir, listen, source, max_size, max_incoming, trust, basis, update,
        on_receive, hook_timeout;
    struct spate_setting to, outbox, sent, tries, sign, rate, expect, wait, quorum, one_way, loss,
        ber, snr, mtu;

    /* Filled in by loading. */
    uint8_t key_bytes[SPATE_RAW_KEY_BYTES];
    uint8_t second_key_bytes[SPATE_RAW_KEY_BYTES];
    uint8_t signing_key_bytes[SPATE_RAW_KEY_BYTES];
    struct spate_trusted trusted;
    struct spate_users permitted;
};

/* It never changes once it is loaded, so whatever began under it may hold on to it. */
struct spate_config {
    unsigned holders;
    struct spate_daemon_config daemon;
    struct spate_channel_config *channels[SPATE_MAX_CHANNELS];
    size_t channel_count;
};

/* Reads the text alone, with no I/O, and adds what is wrong to *faults. Returns as much as made
 * sense, or NULL. Relative paths start from `folder`, which is absolute. */
struct spate_config *spate_config_parse(const uint8_t *text, size_t length, const char *folder,
                                        struct spate_faults *faults);

/* Also reads the keys, looks up the users and checks the paths, so it may wait on disk and network.
 * Returns NULL unless all that it adds to *faults is warnings. */
struct spate_config *spate_config_load(const char *path, struct spate_faults *faults);

struct spate_config *spate_config_hold(struct spate_config *config);

/* The last holder wipes and frees it. NULL is allowed. */
void spate_config_release(struct spate_config *config);

bool spate_channel_name_is_valid(const char *name);

/* In any letter case. NULL if there is none. */
const struct spate_channel_config *spate_config_channel(const struct spate_config *config,
                                                        const char *name);

#endif
