/* The channel codes that a stream's bytes may go under, each at any rate, a word at a time. */
#ifndef SPATE_CODEC_MTQ_LINK_H
#define SPATE_CODEC_MTQ_LINK_H

#include <stdbool.h>
#include <stdint.h>

#include "codec/joint/channel.h"

#define SPATE_MTQ_WORD_BYTES 8192U
#define SPATE_MTQ_MOST_CONVOLUTIONAL_RATE (5.0 / 6)

/* These numbers are in files. The calls below take any but the first. */
enum spate_mtq_code {
    SPATE_MTQ_UNCODED,
    SPATE_MTQ_LDPC,
    SPATE_MTQ_TURBO,
    SPATE_MTQ_CONVOLUTIONAL,
    SPATE_MTQ_CODES
};

struct spate_mtq_link {
    enum spate_mtq_code code;
    struct spate_joint_channel channel; /* flips or Gaussian noise */
    double rate;                        /* below 1, or 0 for the highest that suits the channel */
};

uint32_t spate_mtq_coded_bytes(const struct spate_mtq_link *link, uint32_t bytes);

struct spate_mtq_word {
    enum spate_mtq_code code;
    uint32_t bytes;       /* 1 to SPATE_MTQ_WORD_BYTES */
    uint32_t coded_bytes; /* no fewer */
};

/* False when memory is short. */
bool spate_mtq_protect(struct spate_mtq_word word, const uint8_t *payload, uint8_t *coded);

/* Takes soft values as codec/ldpc/ldpc.h has them, which are 0 after the bytes that were `heard`,
 * and writes its best guess. Returns how many bytes of that are worth using, or -1 when memory is
 * short. */
int spate_mtq_recover(struct spate_mtq_word word, const int8_t *llrs, uint32_t heard,
                      uint8_t *payload);

#endif
