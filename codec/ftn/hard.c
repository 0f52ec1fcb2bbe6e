#include "codec/ftn/hard.h"

#include <math.h>

#define MOST_STATES (1U << SPATE_FTN_MOST_MEMORY)
#define DELAY 48U    /* symbols from hearing one to deciding it; a multiple of every step's */
#define ECHO_BYTES 4 /* of a path's symbols that are fed back */

static struct spate_branch shift_in(const void *code, uint32_t state, uint32_t input)
{
    const struct spate_trellis *trellis = code;
    return (struct spate_branch){(uint16_t)((state << 1 | input) % trellis->states),
                                 (uint8_t)input};
}

void spate_ftn_plain_trellis(struct spate_trellis *trellis, uint32_t memory)
{
    *trellis = (struct spate_trellis){.states = 1U << memory, .input_bits = 1, .output_bits = 1};
    spate_trellis_tabulate(trellis, shift_in, trellis);
}

/* The extra bit is 1 only after 01 and before 10. Of the choices, that one errs least. */
static struct spate_branch constrain(const void *code, uint32_t state, uint32_t inputs)
{
    (void)code;
    uint32_t extra = state == 1 || inputs == 2;
    return (struct spate_branch){(uint16_t)inputs, (uint8_t)(extra << 2 | inputs)};
}

void spate_ftn_constrained_trellis(struct spate_trellis *trellis)
{
    *trellis = (struct spate_trellis){.states = 4, .input_bits = 2, .output_bits = 3};
    spate_trellis_tabulate(trellis, constrain, NULL);
}

void spate_ftn_trellis_encode(const struct spate_trellis *trellis, uint32_t ring,
                              const uint8_t *data, uint8_t *bits)
{
    size_t steps = ring / trellis->output_bits;
    for (size_t part = 0; part < 2; part++, data += steps * trellis->input_bits, bits += ring) {
        /* The first step follows the last. A step's outputs depend on no earlier one. */
        uint32_t last = spate_trellis_encode(trellis, data, steps, bits);
        uint32_t first = spate_bits_join(data, trellis->input_bits);
        spate_bits_split(spate_trellis_step(trellis, last, first).outputs, trellis->output_bits,
                         bits);
    }
}

struct path {
    float metric;
    uint64_t symbols; /* the newest lowest */
};

struct detector {
    const struct spate_trellis *trellis;
    bool has_feedback;
    float costs[SPATE_TRELLIS_MOST_BRANCHES]; /* what a branch's symbols hear of those it knows */
    float echoes[ECHO_BYTES][256];            /* what the next hears of each byte before a state */
    struct path paths[MOST_STATES];
};

static float level(uint64_t symbols, uint32_t place)
{
    return (float)(1 - 2 * (int)(symbols >> place & 1));
}

/* What is heard of `count` symbols, of which the lowest is `nearest` away. */
static float echo(const float *overlaps, uint32_t symbols, uint32_t count, uint32_t nearest)
{
    float sum = 0;
    for (uint32_t i = 0; i < count; i++) {
        sum += level(symbols, i) * overlaps[nearest + i];
    }
    return sum;
}

static void tabulate(struct detector *detector, struct spate_ftn_pulse pulse)
{
    const struct spate_trellis *trellis = detector->trellis;
    uint32_t memory = (uint32_t)__builtin_ctz(trellis->states);
    float overlaps[1 + SPATE_FTN_MOST_MEMORY + 8 * ECHO_BYTES];
    for (size_t i = 0; i < sizeof overlaps / sizeof *overlaps; i++) {
        overlaps[i] = (float)spate_ftn_overlap(pulse, (int)i);
    }
    for (uint32_t i = 0; i < trellis->states << trellis->input_bits; i++) {
        uint32_t known =
            i >> trellis->input_bits << trellis->output_bits | trellis->branches[i].outputs;
        for (uint32_t place = 0; place < trellis->output_bits; place++) {
            uint32_t earlier = memory + trellis->output_bits - 1 - place;
            detector->costs[i] +=
                level(known, place) * echo(overlaps, known >> (place + 1), earlier, 1);
        }
    }
    for (uint32_t i = 0; i < ECHO_BYTES * 256; i++) {
        detector->echoes[i / 256][i % 256] = echo(overlaps, i % 256, 8, memory + 1 + i / 256 * 8);
    }
}

/* Takes a step's worth of `heard`, and returns the symbols of the best path. */
static uint64_t advance(struct detector *detector, const float *heard)
{
    const struct spate_trellis *trellis = detector->trellis;
    uint32_t memory = (uint32_t)__builtin_ctz(trellis->states);
    uint32_t width = trellis->output_bits;
    struct path next[MOST_STATES];
    for (uint32_t state = 0; state < trellis->states; state++) {
        next[state] = (struct path){-INFINITY, state};
    }
    struct path best = {-INFINITY, 0};
    for (uint32_t i = 0; i < trellis->states << trellis->input_bits; i++) {
        struct spate_branch branch = trellis->branches[i];
        struct path path = detector->paths[i >> trellis->input_bits];
        path.metric -= detector->costs[i];
        for (uint32_t at = 0; at < width; at++) {
            float value = heard[at];
            for (uint32_t byte = 0; detector->has_feedback && byte < ECHO_BYTES; byte++) {
                value -= detector->echoes[byte][path.symbols >> (memory + 8 * byte) & 255];
            }
            path.metric += level(branch.outputs, width - 1 - at) * value;
        }
        path.symbols = path.symbols << width | branch.outputs;
        next[branch.next] = path.metric > next[branch.next].metric ? path : next[branch.next];
        best = path.metric > best.metric ? path : best;
    }
    for (uint32_t state = 0; state < trellis->states; state++) {
        detector->paths[state] =
            (struct path){next[state].metric - best.metric, next[state].symbols};
    }
    return best.symbols;
}

void spate_ftn_detect(const struct spate_ftn_modem *modem, const struct spate_trellis *trellis,
                      bool has_feedback, const float *heard, uint8_t *data)
{
    struct detector detector = {.trellis = trellis, .has_feedback = has_feedback};
    tabulate(&detector, modem->pulse);
    uint32_t ring = modem->ring;
    for (int part = 0; part < 2; part++, heard += ring) {
        /* It starts before the ring's first symbol, and goes on past its last. */
        for (uint32_t at = 0; at < ring + 2 * DELAY; at += trellis->output_bits) {
            uint64_t symbols = advance(&detector, heard + (at + ring - DELAY) % ring);
            if (at >= 2 * DELAY) {
                spate_bits_split((uint32_t)(symbols >> DELAY), trellis->input_bits, data);
                data += trellis->input_bits;
            }
        }
    }
}
