#include "codec/mtq/link.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "codec/ldpc/ldpc.h"
#include "codec/ldpc/model.h"
#include "codec/random.h"
#include "codec/soft/bpsk.h"
#include "codec/trellis/parallel.h"
#include "codec/trellis/viterbi.h"

enum { TAIL = 6, OUTPUTS = 4, MOST_SPREAD = 40, MOST_ROUNDS = 18, PATTERNS = 6 };

static const double LDPC_FAILURE = 1e-6;
static const double REPEATS_NEED = 4.3; /* as `needs` below, under a rate of 1/4 */
static const struct spate_polynomials CONVOLUTIONAL = {.memory = TAIL,
                                                       .generators = {0133, 0171, 0165, 0117}};
static const struct spate_polynomials RECURSIVE = {
    .memory = 4, .feedback = 037, .generators = {021}};

/* Which outputs each step sends, and the Eb/N0, as a ratio, at which errors are rare. */
static const struct {
    const char *masks;
    double rate, needs;
} patterns[PATTERNS] = {
    {"\17", 1.0 / 4, 3.5},    {"\16", 1.0 / 3, 3.5},      {"\14", 1.0 / 2, 3.7},
    {"\14\10", 2.0 / 3, 4.2}, {"\14\10\4", 3.0 / 4, 4.8}, {"\14\10\4\10\4", 5.0 / 6, 5.5},
};

static double suitable_rate(const struct spate_mtq_link *link, uint32_t bytes)
{
    /* Bhattacharyya's exponent puts flips on the scale of Es/N0. */
    double level = link->channel.level;
    double energy = link->channel.noise == SPATE_JOINT_FLIPS
                        ? -log(4 * fmax(level, 1e-9) * (1 - level)) / 2
                        : pow(10, level / 10);
    if (link->code == SPATE_MTQ_TURBO) {
        double rate = fmin(0.85 * spate_joint_capacity(link->channel), energy / 1.2);
        return rate * (1 - 4 / sqrt(8.0 * bytes + 64));
    }
    for (size_t i = PATTERNS; i-- > 0;) {
        if (energy >= patterns[i].rate * patterns[i].needs) {
            return patterns[i].rate;
        }
    }
    return energy / REPEATS_NEED;
}

uint32_t spate_mtq_coded_bytes(const struct spate_mtq_link *link, uint32_t bytes)
{
    if (link->code == SPATE_MTQ_LDPC && link->rate > 0) {
        return (uint32_t)fmax(ceil(bytes / link->rate), spate_ldpc_least_bytes(bytes));
    }
    if (link->code == SPATE_MTQ_LDPC) {
        uint32_t coded = spate_ldpc_bytes_needed(
            bytes, LDPC_FAILURE, spate_joint_capacity(link->channel),
            link->channel.noise == SPATE_JOINT_FLIPS ? SPATE_LDPC_HARD : SPATE_LDPC_SOFT);
        /* The model spreads a repeat over the whole codeword, but a partial one falls on its start.
         */
        return coded > spate_ldpc_most_bytes(bytes) ? coded + coded / 8 : coded;
    }
    double rate = link->rate > 0 ? link->rate : suitable_rate(link, bytes);
    return (uint32_t)ceil((bytes + (link->code == SPATE_MTQ_CONVOLUTIONAL)) / rate);
}

/* A trellis code, whose bits are sent in the order of `places`, over and over. */
struct punctured {
    struct spate_arena arena;
    struct spate_trellis trellis;
    struct spate_turbo turbo;
    uint32_t source_bits, period;
    uint32_t *places;
    uint8_t *inputs, *bits;
    float *sums;
};

/* By the lowest rate that fits. */
static void puncture_convolutional(struct punctured *it, uint32_t sent)
{
    spate_trellis_of_polynomials(&it->trellis, &CONVOLUTIONAL);
    for (size_t p = 0; p == 0 || (p < PATTERNS && it->period > sent); p++) {
        size_t steps = strlen(patterns[p].masks);
        it->period = 0;
        for (uint32_t i = 0; i < OUTPUTS * (it->source_bits + TAIL); i++) {
            if (patterns[p].masks[i / OUTPUTS % steps] & 8 >> i % OUTPUTS) {
                it->places[it->period++] = i;
            }
        }
    }
}

static void puncture_turbo(struct punctured *it, uint32_t sent)
{
    uint32_t count = it->source_bits;
    struct spate_parallel shape = {&it->trellis, count, {count, count}, .spread = 0};
    while (shape.spread < MOST_SPREAD && 9 * shape.spread * shape.spread < count) {
        shape.spread++;
    }
    spate_trellis_of_polynomials(&it->trellis, &RECURSIVE);
    spate_parallel_wire(&it->turbo, &it->arena, &shape);
    for (; it->period < count; it->period++) {
        it->places[it->period] = it->period;
    }
    struct spate_random random = {0};
    uint32_t kept = sent < 3 * count ? (sent - count) / 2 : count;
    for (uint32_t i = 0; i < 2 * kept; i++) {
        /* Sparse parity is jittered, as a stride that meets the feedback's period of 5 is ruinous.
         */
        uint32_t jitter = count / kept >= 4 ? spate_random_below(&random, count / kept) : 0;
        it->places[it->period++] = count + (uint32_t)((uint64_t)i * count / kept) + jitter;
    }
}

static bool puncture(struct punctured *it, struct spate_mtq_word word)
{
    *it = (struct punctured){.source_bits = 8 * word.bytes};
    uint32_t most = OUTPUTS * (it->source_bits + TAIL);
    it->places = spate_arena_take(&it->arena, most, sizeof *it->places);
    it->inputs = spate_arena_take_filled(&it->arena, most, 1, 0);
    it->bits = spate_arena_take(&it->arena, most, 1);
    it->sums = spate_arena_take_filled(&it->arena, most, sizeof *it->sums, 0);
    if (!it->arena.failed) {
        (word.code == SPATE_MTQ_TURBO ? puncture_turbo
                                      : puncture_convolutional)(it, 8 * word.coded_bytes);
    }
    return !it->arena.failed && it->period > 0;
}

bool spate_mtq_protect(struct spate_mtq_word word, const uint8_t *payload, uint8_t *coded)
{
    if (word.code == SPATE_MTQ_LDPC) {
        spate_ldpc_encode(payload, word.bytes, 0, word.coded_bytes, coded);
        return true;
    }
    struct punctured it;
    bool has_memory = puncture(&it, word);
    if (has_memory && word.code == SPATE_MTQ_TURBO) {
        spate_bits_unpack(payload, it.source_bits, it.bits);
        spate_turbo_encode(&it.turbo, it.bits);
    } else if (has_memory) {
        spate_bits_unpack(payload, it.source_bits, it.inputs);
        spate_trellis_encode(&it.trellis, it.inputs, it.source_bits + TAIL, it.bits);
    }
    for (uint32_t i = 0; has_memory && i < 8 * word.coded_bytes; i++) {
        coded[i / 8] =
            (uint8_t)((i % 8 > 0 ? coded[i / 8] << 1 : 0) | it.bits[it.places[i % it.period]]);
    }
    spate_arena_free(&it.arena);
    return has_memory;
}

static int recover_ldpc(struct spate_mtq_word word, const int8_t *llrs, uint32_t heard,
                        uint8_t *payload)
{
    uint32_t most = spate_ldpc_most_bytes(word.bytes);
    int8_t *sums = calloc(most, 8);
    struct spate_ldpc_decoder *decoder = spate_ldpc_decoder_new(word.bytes, spate_cpu_levels());
    int usable = -1;
    if (sums && decoder) {
        for (uint32_t i = 0; i < 8 * heard; i++) {
            sums[i % (8 * most)] = spate_soft_round(sums[i % (8 * most)] + llrs[i]);
        }
        uint32_t least = spate_ldpc_least_bytes(word.bytes);
        uint32_t length = word.coded_bytes < most ? word.coded_bytes : most;
        struct spate_ldpc_word known = {word.bytes, length > least ? length : least, sums, NULL};
        bool is_decoded =
            spate_ldpc_decode(decoder, &known, SPATE_LDPC_ITERATIONS, payload).is_decoded;
        usable = heard == word.coded_bytes || (is_decoded && heard >= least) ? (int)word.bytes : 0;
    }
    spate_ldpc_decoder_free(decoder);
    free(sums);
    return usable;
}

/* These two leave their guess in `inputs`. */
static void decode_turbo(struct punctured *it)
{
    struct spate_turbo_decoder decoder;
    if (spate_turbo_decoder_init(&decoder, &it->arena, &it->turbo)) {
        for (uint32_t i = 0; i < it->turbo.bits; i++) {
            decoder.beliefs[i] = it->sums[i] / SPATE_LDPC_STEPS;
        }
        spate_turbo_decode(&decoder, SPATE_PARALLEL_SCHEDULE, MOST_ROUNDS);
        spate_turbo_decide(&decoder, it->source_bits, it->inputs);
    }
}

static void decode_convolutional(struct punctured *it)
{
    uint32_t steps = it->source_bits + TAIL;
    struct spate_viterbi *viterbi =
        spate_viterbi_new(&it->arena, &it->trellis, steps, spate_cpu_levels());
    int8_t *values = spate_arena_take(&it->arena, steps, OUTPUTS);
    if (viterbi && values) {
        for (uint32_t i = 0; i < OUTPUTS * steps; i++) {
            values[i] = spate_soft_round(it->sums[i]);
        }
        spate_viterbi_search(viterbi, values, steps, 0, it->inputs);
    }
}

int spate_mtq_recover(struct spate_mtq_word word, const int8_t *llrs, uint32_t heard,
                      uint8_t *payload)
{
    if (word.code == SPATE_MTQ_LDPC) {
        return recover_ldpc(word, llrs, heard, payload);
    }
    struct punctured it;
    int usable = -1;
    if (puncture(&it, word)) {
        for (uint32_t i = 0; i < 8 * heard; i++) {
            it.sums[it.places[i % it.period]] += (float)llrs[i];
        }
        bool is_turbo = word.code == SPATE_MTQ_TURBO;
        (is_turbo ? decode_turbo : decode_convolutional)(&it);
        spate_bits_pack(it.inputs, it.source_bits, payload);
        uint64_t reached = is_turbo ? heard : (uint64_t)heard * it.source_bits / it.period;
        usable = it.arena.failed ? -1 : (int)(reached < word.bytes ? reached : word.bytes);
    }
    spate_arena_free(&it.arena);
    return usable;
}
