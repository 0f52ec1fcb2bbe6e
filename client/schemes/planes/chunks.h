/* A block of codec/planes as a chunk of a container. */
#ifndef SPATE_SCHEMES_PLANES_CHUNKS_H
#define SPATE_SCHEMES_PLANES_CHUNKS_H

#include "client/coding/coding.h"
#include "client/schemes/planes/schemes.h"

#define PLANES_MOST_SOURCE (SPATE_MOST_INDICES + SPATE_MOST_SIDE_BYTES)
#define PLANES_OWN_TERMS 4U /* a scheme's terms come after these */

struct planes_link {
    struct series ber, snr_db; /* so that none differs from 0 */
};

/* For a `struct settings` that has that as `link`. */
/* clang-format off */
#define PLANES_LINK_PARAMETERS                                                                     \
    {"--ber", "SHARE", "of bits that the channel flips (default: 1%)", NULL, SETTING(link.ber),    \
     RANGE(SHARE, 0, PLANES_MOST_BER)},                                                            \
    {"--snr", "DB", "or its Es/N0, if it gives soft values", NULL, SETTING(link.snr_db),           \
     RANGE(LEVEL, PLANES_LEAST_SNR_DB, 30)}
/* clang-format on */

struct planes_writer {
    struct coding *coding;
    struct spate_failure *err;
    struct spate_joint_channel channel;
    struct chunk chunk; /* the scheme sets its terms, and `is_last` */
    struct spate_arena arena;
    struct spate_planes_side side;
    double entropy_bytes, side_bytes;
};

/* NULL after a failure. */
struct planes_writer *planes_writer_new(struct coding *coding, const struct planes_link *link,
                                        struct spate_failure *err);
void planes_put(struct planes_writer *writer, const struct spate_quantized *block);

/* Reports and frees. Returns 0 or a fault. */
int planes_writer_end(struct planes_writer *writer);

struct planes_reader {
    struct coding *coding;
    struct spate_failure *err;
    struct spate_arena arena;
    uint8_t terms[TERMS_BYTES]; /* the first chunk's */
    uint32_t blocks, blurred, lost;
};

/* Decodes a chunk that must have `count` values, and so refuses 0. They last until the next.
 * False after a failure. */
bool planes_take(struct planes_reader *reader, struct chunk *chunk, uint32_t count,
                 struct spate_planes_unpacked *unpacked);

/* For terms that cannot be. */
int planes_refuse(struct planes_reader *reader);

/* Reports and frees. It fails if no block had anything to give. */
int planes_reader_end(struct planes_reader *reader);

#endif
