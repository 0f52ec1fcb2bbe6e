/* One block, one pattern of losses, and the codecs that race to deliver it. */
#ifndef SPATE_BENCH_CODEC_RACE_H
#define SPATE_BENCH_CODEC_RACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tests/bench/thread_time.h"

#define RACE_SYMBOL_BYTES 1408U

struct race {
    uint32_t k;
    uint8_t *source;
    const bool *lost; /* for each of 2k symbols, in the order sent */
    uint8_t *repair;  /* room for k symbols */
    uint8_t *output;  /* room for 2k symbols; a codec leaves the block at its start */
};

/* Encoding makes the repair symbols that the block takes. Decoding starts with the symbols where
 * the codec wants them. Both include setting up. */
struct lap {
    double encode_seconds;
    double decode_seconds;
    uint32_t extra_symbols;
};

/* Each returns false if it could not deliver the block. */
bool race_ldpc(const struct race *race, struct lap *lap);
bool race_fountain(const struct race *race, struct lap *lap);
bool race_reed_solomon(const struct race *race, struct lap *lap);
bool race_raptorq(const struct race *race, struct lap *lap);

/* Each prints a Markdown table, and returns false if a block came out wrong. */
bool report_speed(void);
bool report_overhead(uint32_t blocks);

static inline uint8_t *race_symbol(uint8_t *symbols, uint32_t index)
{
    return symbols + (size_t)index * RACE_SYMBOL_BYTES;
}

static inline const uint8_t *race_sent_symbol(const struct race *race, uint32_t id)
{
    return id < race->k ? race_symbol(race->source, id) : race_symbol(race->repair, id - race->k);
}

/* How many symbols are sent until so many have arrived; 0 if they never do. */
static inline uint32_t race_sent_until(const struct race *race, uint32_t arrived)
{
    uint32_t sent = 0;
    for (; arrived != 0 && sent < 2 * race->k; sent++) {
        arrived -= !race->lost[sent];
    }
    return arrived == 0 ? sent : 0;
}

#endif
