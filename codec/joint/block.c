#include "codec/joint/block.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/joint/word.h"
#include "codec/ldpc/ldpc.h"
#include "codec/random.h"
#include "codec/soft/bpsk.h"

enum { GRAPH_SEED = 1, SOURCE_SEED = 2, BODY_SEED = 3 };

/* Bits lie in rows, with one for each word. A node has the same row in every word, and the words
 * take its bits in turn. So neither a dense stretch nor a pattern weighs on one word or degree. */
struct spot {
    uint32_t row;
    uint32_t turn;
};

struct block {
    const struct spate_joint_plan *plan;
    struct spate_joint_word word;
    struct spot *in_source; /* for each source node */
    struct spot *in_body;   /* for each node that is sent */
};

static struct spot *scatter(uint32_t rows, uint32_t words, uint64_t seed)
{
    struct spate_random random = {seed};
    struct spot *spots = calloc(rows, sizeof *spots);
    for (uint32_t row = 0; spots != NULL && row < rows; row++) {
        uint32_t other = spate_random_below(&random, row + 1);
        spots[row] = spots[other];
        spots[other] = (struct spot){row, spate_random_below(&random, words)};
    }
    return spots;
}

static uint32_t place_of(const struct block *block, struct spot spot, uint32_t index)
{
    uint32_t words = block->plan->words;
    return spot.row * words + (spot.turn + index) % words;
}

/* End it in either case. */
static bool start_block(struct block *block, const struct spate_joint_plan *plan)
{
    struct spate_joint_code code = spate_joint_plan_code(plan);
    block->plan = plan;
    block->in_source = scatter(spate_joint_word_bits(plan), plan->words, SOURCE_SEED);
    block->in_body = scatter(spate_joint_sent(&code), plan->words, BODY_SEED);
    return spate_joint_word_start(&block->word, &code, GRAPH_SEED) && block->in_source != NULL &&
           block->in_body != NULL;
}

static void end_block(struct block *block)
{
    spate_joint_word_end(&block->word);
    free(block->in_source);
    free(block->in_body);
}

static bool goes_on(struct spate_joint_watch watch, const struct block *block, uint32_t index)
{
    return watch.goes_on == NULL ||
           watch.goes_on(watch.context, (double)index / block->plan->words);
}

/* The last row may reach past the block. There, and with no bytes, it is 0. */
static uint8_t bit_at(const struct block *block, const uint8_t *bytes, uint32_t place)
{
    return bytes != NULL && place / 8 < block->plan->bytes &&
           (bytes[place / 8] >> (7 - place % 8) & 1);
}

static void put_bit(uint8_t *bytes, uint32_t place, uint8_t bit)
{
    bytes[place / 8] |= (uint8_t)(bit << (7 - place % 8));
}

static void encode_word(struct block *block, uint32_t index, const uint8_t *data, uint8_t *body)
{
    struct spate_joint_word *word = &block->word;
    for (uint32_t node = 0; node < word->sources; node++) {
        word->bits[node] = bit_at(block, data, place_of(block, block->in_source[node], index));
    }
    spate_joint_word_encode(word);
    for (uint32_t node = word->first_sent; node < word->nodes; node++) {
        put_bit(body, place_of(block, block->in_body[node - word->first_sent], index),
                word->bits[node]);
    }
}

static void load_priors(struct block *block, uint32_t index, const uint8_t *basis)
{
    const struct spate_joint_plan *plan = block->plan;
    struct spate_joint_word *word = &block->word;
    double prior = spate_joint_llr(plan->bias * SPATE_JOINT_BIAS_UNIT);
    memset(word->llrs, 0, word->nodes * sizeof *word->llrs);
    for (uint32_t node = 0; node < word->sources; node++) {
        uint32_t place = place_of(block, block->in_source[node], index);
        if (place / 8 >= plan->bytes) {
            word->llrs[node] = INFINITY;
        } else {
            word->llrs[node] = bit_at(block, basis, place) != plan->is_inverted ? -prior : prior;
        }
    }
}

/* Decodes the word that was just encoded, as a decoder would if it came undamaged. That is given
 * half of the iterations, since its arithmetic may differ in the last place. */
static bool survives(struct block *block, uint32_t index, struct spate_joint_source source)
{
    struct spate_joint_word *word = &block->word;
    double llr = spate_joint_llr(block->plan->ber * SPATE_JOINT_BER_UNIT);
    llr = (double)spate_soft_round(llr * SPATE_LDPC_STEPS) / SPATE_LDPC_STEPS;
    load_priors(block, index, source.basis);
    for (uint32_t node = word->first_sent; node < word->nodes; node++) {
        word->llrs[node] += word->bits[node] ? -llr : llr;
    }
    bool is_right = spate_joint_word_decode(word, SPATE_JOINT_ITERATIONS / 2) > 0;
    for (uint32_t node = 0; is_right && node < word->sources; node++) {
        uint32_t place = place_of(block, block->in_source[node], index);
        is_right = word->bits[node] == bit_at(block, source.data, place);
    }
    return is_right;
}

static enum spate_joint_result encode_block(struct spate_joint_packed *packed,
                                            struct spate_joint_source source,
                                            struct spate_joint_watch watch)
{
    free(packed->body);
    packed->body = calloc(spate_joint_body_bytes(&packed->plan), 1);
    struct block block;
    enum spate_joint_result result = start_block(&block, &packed->plan) && packed->body != NULL
                                         ? SPATE_JOINT_DONE
                                         : SPATE_JOINT_NO_MEMORY;
    for (uint32_t index = 0; result == SPATE_JOINT_DONE && index < packed->plan.words; index++) {
        encode_word(&block, index, source.data, packed->body);
        if (!goes_on(watch, &block, index)) {
            result = SPATE_JOINT_STOPPED;
        } else if (!source.has_unseen_basis && !survives(&block, index, source)) {
            result = SPATE_JOINT_UNDECODED;
        }
    }
    end_block(&block);
    return result;
}

double spate_joint_bias_of(const uint8_t *data, const uint8_t *basis, uint32_t bytes)
{
    uint32_t ones = 0;
    for (uint32_t i = 0; i < bytes; i++) {
        ones += (uint32_t)__builtin_popcount(data[i] ^ (basis != NULL ? basis[i] : 0U));
    }
    return ones / (8.0 * bytes);
}

enum spate_joint_result spate_joint_pack(struct spate_joint_goal goal,
                                         struct spate_joint_source source,
                                         struct spate_joint_watch watch,
                                         struct spate_joint_packed *packed)
{
    double ones = source.has_unseen_basis
                      ? goal.bias
                      : spate_joint_bias_of(source.data, source.basis, goal.bytes);
    goal.bias = fmin(ones, 1 - ones);
    *packed = (struct spate_joint_packed){0};
    for (;; packed->retries++) {
        packed->plan = spate_joint_plan_for(goal);
        packed->plan.has_basis = source.basis != NULL || source.has_unseen_basis;
        packed->plan.is_inverted = ones > 0.5;
        enum spate_joint_result result = encode_block(packed, source, watch);
        if (result != SPATE_JOINT_UNDECODED) {
            return result;
        }
        /* A longer code has another graph. The last resort sends every bit and presumes nothing of
         * them, so all that its decoder hears agrees. */
        goal.bias = fmin(1.25 * goal.bias + 2e-4, 0.5);
        if (packed->retries > 0) {
            goal.bias = 0.5;
            goal.forms = SPATE_JOINT_FORM(SPATE_JOINT_SYSTEMATIC);
        }
    }
}

static bool decode_word(struct block *block, uint32_t index, const int8_t *llrs,
                        const uint8_t *basis, uint8_t *data)
{
    struct spate_joint_word *word = &block->word;
    load_priors(block, index, basis);
    for (uint32_t node = word->first_sent; node < word->nodes; node++) {
        uint32_t place = place_of(block, block->in_body[node - word->first_sent], index);
        word->llrs[node] += (double)llrs[place] / SPATE_LDPC_STEPS;
    }
    bool holds = spate_joint_word_decode(word, SPATE_JOINT_ITERATIONS) > 0;
    for (uint32_t node = 0; node < word->sources; node++) {
        uint32_t place = place_of(block, block->in_source[node], index);
        if (place / 8 < block->plan->bytes) {
            put_bit(data, place, word->bits[node]);
        }
    }
    return holds;
}

enum spate_joint_result spate_joint_unpack(const struct spate_joint_plan *plan, const int8_t *llrs,
                                           const uint8_t *basis, struct spate_joint_watch watch,
                                           uint8_t *data)
{
    struct block block;
    enum spate_joint_result result =
        start_block(&block, plan) ? SPATE_JOINT_DONE : SPATE_JOINT_NO_MEMORY;
    memset(data, 0, plan->bytes);
    for (uint32_t index = 0; result == SPATE_JOINT_DONE && index < plan->words; index++) {
        if (!goes_on(watch, &block, index)) {
            result = SPATE_JOINT_STOPPED;
        } else if (!decode_word(&block, index, llrs, basis, data)) {
            result = SPATE_JOINT_UNDECODED;
        }
    }
    end_block(&block);
    return result;
}
