#include "codec/erasure/graph.h"

#include "codec/random.h"

/* All are odd, so that a source symbol can never cancel itself out of the last tap. More repeats
 * waste fewer checks under heavy loss; a long block has the margin to spare, but not the cache. */
enum { LDPC_REPEATS = 11, LONG_LDPC_REPEATS = 9, PRECODE_REPEATS = 5, LONGEST_SHORT_BLOCK = 4096 };

/* With this seed, no two source symbols lie in the same checks of the precode for any k but 176.
 * Losing both of such a pair costs about k / 14 extra symbols. */
enum { PRECODE_SEED = 225604 };

enum stream { LDPC_CHAIN = 1, PRECODE_CHAIN, DENSE_FACTORS, LT_ROW, TINY_FACTORS };

static struct spate_random seed(enum stream stream, uint32_t k, uint32_t index)
{
    return (struct spate_random){(uint64_t)stream << 56 | (uint64_t)k << 32 | index};
}

static void draw_bytes(uint8_t *bytes, uint32_t count, struct spate_random random)
{
    for (uint32_t i = 0; i < count; i++) {
        bytes[i] = (uint8_t)spate_random_below(&random, 256);
    }
}

struct spate_chain spate_chain_shape(enum spate_code_kind kind, uint32_t k)
{
    if (kind == SPATE_CODE_FOUNTAIN) {
        /* The taps make up for LT rows that touch no missing source, or only those that other
         * rows give. At worst, near 30% loss, that takes about 0.11 k of them. */
        return (struct spate_chain){.k = k, .length = PRECODE_REPEATS * k, .taps = k / 8 + 32};
    }
    uint32_t taps = 1;
    while (taps < 2 * k) {
        taps *= 2;
    }
    uint32_t repeats = k <= LONGEST_SHORT_BLOCK ? LDPC_REPEATS : LONG_LDPC_REPEATS;
    return (struct spate_chain){.k = k, .length = repeats * k, .taps = taps};
}

void spate_chain_shuffle(const struct spate_chain *chain, enum spate_code_kind kind)
{
    uint32_t k = chain->k;
    uint32_t length = chain->length;
    uint32_t *sources = chain->sources;
    struct spate_random random =
        kind == SPATE_CODE_LDPC ? seed(LDPC_CHAIN, k, 0) : seed(PRECODE_CHAIN, k, PRECODE_SEED);
    for (uint32_t i = 0; i < length;) {
        for (uint32_t source = 0; source < k; source++, i++) {
            uint32_t place = spate_random_below(&random, i + 1);
            sources[i] = place == i ? source : sources[place];
            sources[place] = source;
        }
    }
}

uint32_t spate_first_fountain_id(const struct spate_code *code)
{
    uint32_t k = code->k;
    return code->kind == SPATE_CODE_LDPC ? k + spate_chain_shape(SPATE_CODE_LDPC, k).taps : k;
}

/* In bit-reversed order, any run of parities cuts the chain into nearly equal parts. */
uint32_t spate_parity_tap(const struct spate_chain *chain, uint32_t id)
{
    uint32_t reversed = 0;
    for (uint32_t bit = 1, rest = id - chain->k; bit < chain->taps; bit *= 2, rest /= 2) {
        reversed = 2 * reversed + rest % 2;
    }
    return chain->taps - 1 - reversed;
}

void spate_lt_row(struct spate_lt_row *row, const struct spate_chain *precode, uint32_t id)
{
    struct spate_random random = seed(LT_ROW, precode->k, id);

    /* A soliton distribution: a share 2 / d of the rows have degree d or more. */
    uint32_t degree = (2U << 16) / (spate_random_below(&random, 1 << 16) + 1);
    row->source_count = degree < SPATE_LT_MOST_SOURCES ? degree : SPATE_LT_MOST_SOURCES;
    for (uint32_t i = 0; i < row->source_count; i++) {
        row->sources[i] = spate_random_below(&random, precode->k);
    }

    uint32_t count = 0;
    while (count < SPATE_LT_TAPS) {
        row->hidden[count++] = spate_random_below(&random, precode->taps);
    }
    uint32_t dense = spate_random_below(&random, 1 << SPATE_DENSE_SYMBOLS);
    for (uint32_t i = 0; i < SPATE_DENSE_SYMBOLS; i++) {
        row->hidden[count] = precode->taps + i;
        count += dense >> i & 1;
    }
    row->hidden_count = count;
}

void spate_dense_factors(uint8_t *factors, const struct spate_chain *precode, uint32_t index)
{
    draw_bytes(factors, precode->taps, seed(DENSE_FACTORS, precode->k, index));
}

void spate_tiny_factors(uint8_t *factors, uint32_t k, uint32_t id, const struct spate_field *field)
{
    /* A Cauchy matrix while the field has elements left, then random rows. */
    if (id > UINT8_MAX) {
        draw_bytes(factors, k, seed(TINY_FACTORS, k, id));
        return;
    }
    for (uint32_t i = 0; i < k; i++) {
        factors[i] = field->inverse[id ^ i];
    }
}
