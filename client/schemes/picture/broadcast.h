/* A picture, coded and planned as `spate send --image --budget` would. */
#ifndef SPATE_SCHEMES_PICTURE_BROADCAST_H
#define SPATE_SCHEMES_PICTURE_BROADCAST_H

#include "client/lab/scheme.h"
#include "daemon/jobs/limits.h"
#include "daemon/jobs/send_rules.h"
#include "proto/preview/edition.h"

#define SAMPLE_WIDTH 768U
#define SAMPLE_HEIGHT 512U

struct broadcast_settings {
    const char *picture;
    uint32_t protection;
    const char *budget;
    struct series plan_for;
    uint32_t mtu;
};

extern const char *const protection_names[SPATE_PROTECTIONS + 1];
int check_budget(const char *text, struct spate_failure *err);

/* For a `struct settings` that has those as `broadcast`. */
/* clang-format off */
#define BROADCAST_PARAMETERS                                                                       \
    {"--picture", "FILE", "a PNG, JPEG or PNM (default: a generated one)",                         \
     SETTING(broadcast.picture)},                                                                  \
    {"--protection", "NAME", "how to guard it", "auto", SETTING(broadcast.protection),             \
     .choices = protection_names},                                                                 \
    {"--budget", "SIZE|Nbpp", "UDP payload in all, up to 16 MiB", "1bpp",                          \
     SETTING(broadcast.budget), .check = check_budget},                                            \
    {"--plan-for", "SHARE", "the loss, or range of losses, to expect", "0-40%",                    \
     SETTING(broadcast.plan_for), RANGE(SHARE, 0, 0.9)},                                           \
    {"--mtu", "BYTES", "the largest IPv4 packet", "1500", SETTING(broadcast.mtu),                  \
     RANGE(COUNT, SPATE_LEAST_MTU, SPATE_LARGEST_MTU)}
/* clang-format on */

struct broadcast {
    uint32_t count;
    struct spate_edition *editions[SPATE_MAX_EDITIONS];
    uint64_t plan_bytes[SPATE_MAX_EDITIONS]; /* for the packets of pieces of each */
};

/* It is one-way, but for SPATE_PROTECT_FEEDBACK. Free it after a failure too. */
int broadcast_make(struct lab *lab, const struct broadcast_settings *settings,
                   struct broadcast *broadcast, struct spate_failure *err);
void broadcast_free(struct broadcast *broadcast);

/* The UDP payload of a packet of these pieces. */
uint32_t broadcast_packet_bytes(const struct spate_edition *edition,
                                const struct spate_piece *pieces, uint32_t count);

/* The generated picture, as a PNG file. Use free on *bytes. */
int paint_test_png(uint8_t **bytes, size_t *length, struct spate_failure *err);

#endif
