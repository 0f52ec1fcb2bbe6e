#include <assert.h>
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "codec/arena.h"
#include "codec/kernels/kernels.h"
#include "codec/ldpc/layer.h"
#include "codec/ldpc/layout.h"
#include "codec/ldpc/ldpc.h"

enum {
    SPAN = SPATE_LAYER_SPAN,
    FIRM = 6 * SPATE_LDPC_STEPS,
    REVIEW = 4, /* iterations between two looks at the progress */
};

struct spate_ldpc_decoder {
    struct spate_layer_kernels kernels;
    uint32_t most_payload_bytes;
    int8_t *memory;

    /* Of the word in hand. */
    struct spate_ldpc_layout layout;
    uint32_t lifting;
    size_t padded; /* the lifting, in whole spans */
    uint32_t count;
    struct heard_row {
        uint32_t index;
        int8_t *messages;
        uint16_t shifts[SPATE_PROTO_MOST_INNER];
    } rows[SPATE_PROTO_MOST_ROWS];          /* the core, and those whose leaf says something */
    uint32_t turns[SPATE_PROTO_MOST_INNER]; /* the bit that each ring now starts with */
};

/* The memory is rings of equal size, then the messages. */
enum { SCRATCH_RING = 0, CERTAIN_RING = 3, COLUMN_RINGS = 4 };

static int8_t *ring_at(const struct spate_ldpc_decoder *decoder, uint32_t index)
{
    return decoder->memory + index * (decoder->padded + SPAN);
}

static size_t memory_for(uint32_t payload_bytes)
{
    struct spate_ldpc_layout layout = spate_ldpc_layout_of(payload_bytes);
    size_t rings = COLUMN_RINGS + layout.graph->sources + layout.graph->count;
    for (uint32_t row = 0; row < layout.graph->count; row++) {
        rings += layout.graph->rows[row].degree;
    }
    return rings * (spate_round_up(8 * (size_t)layout.width, SPAN) + SPAN);
}

static struct spate_layer_kernels choose_kernels(unsigned cpu_levels)
{
#if defined(__x86_64__)
    if (cpu_levels & SPATE_CPU_AVX2) {
        return spate_layer_avx2();
    }
#elif defined(__aarch64__)
    if (cpu_levels & SPATE_CPU_NEON) {
        return spate_layer_neon();
    }
#else
    (void)cpu_levels;
#endif
    return spate_layer_portable();
}

struct spate_ldpc_decoder *spate_ldpc_decoder_new(uint32_t most_payload_bytes, unsigned cpu_levels)
{
    size_t bytes = memory_for(most_payload_bytes);
    if (most_payload_bytes > SPATE_LDPC_MOST_SHORT && bytes < memory_for(SPATE_LDPC_MOST_SHORT)) {
        bytes = memory_for(SPATE_LDPC_MOST_SHORT);
    }
    struct spate_ldpc_decoder *decoder = malloc(sizeof *decoder);
    int8_t *memory = aligned_alloc(SPAN, bytes);
    if (decoder == NULL || memory == NULL) {
        free(decoder);
        free(memory);
        return NULL;
    }
    decoder->kernels = choose_kernels(cpu_levels);
    decoder->most_payload_bytes = most_payload_bytes;
    decoder->memory = memory;
    return decoder;
}

void spate_ldpc_decoder_free(struct spate_ldpc_decoder *decoder)
{
    if (decoder != NULL) {
        free(decoder->memory);
        free(decoder);
    }
}

static void add_priors(int8_t *ring, const struct spate_ldpc_comb *comb, const int8_t *priors)
{
    for (uint32_t bit = 0; bit < 8 * comb->count; bit++) {
        int sum = ring[bit] + priors[8 * spate_ldpc_tooth(comb, bit / 8) + bit % 8];
        sum = sum < SPATE_LDPC_CERTAIN ? sum : SPATE_LDPC_CERTAIN;
        ring[bit] = (int8_t)(sum > -SPATE_LDPC_CERTAIN ? sum : -SPATE_LDPC_CERTAIN);
    }
}

static void load_column(const struct spate_ldpc_decoder *decoder,
                        const struct spate_ldpc_word *word, uint32_t column)
{
    int8_t *ring = ring_at(decoder, COLUMN_RINGS + column);
    struct spate_ldpc_comb sent = spate_ldpc_in_codeword(&decoder->layout, column);
    size_t heard = spate_ldpc_teeth_before(&sent, word->coded_bytes);
    for (size_t i = 0; i < heard; i++) {
        memcpy(ring + 8 * i, word->llrs + 8 * (size_t)spate_ldpc_tooth(&sent, (uint32_t)i), 8);
    }
    memset(ring + 8 * heard, 0, decoder->lifting - 8 * heard);
    if (column < decoder->layout.graph->sources) {
        struct spate_ldpc_comb own = spate_ldpc_in_payload(&decoder->layout, column);
        size_t bits = 8 * (size_t)own.count;
        memset(ring + bits, SPATE_LDPC_CERTAIN, decoder->lifting - bits);
        if (word->priors != NULL) {
            add_priors(ring, &own, word->priors);
        }
    }
    for (uint32_t at = 0; at < SPAN; at += 8) {
        memcpy(ring + decoder->lifting + at, ring + at, 8);
    }
}

static bool says_nothing(const int8_t *ring, uint32_t lifting)
{
    return ring[0] == 0 && memcmp(ring, ring + 1, lifting - 1) == 0;
}

static void load_word(struct spate_ldpc_decoder *decoder, const struct spate_ldpc_word *word)
{
    decoder->layout = spate_ldpc_layout_of(word->payload_bytes);
    decoder->lifting = 8 * decoder->layout.width;
    decoder->padded = spate_round_up(decoder->lifting, SPAN);
    const struct spate_protograph *graph = decoder->layout.graph;
    uint32_t rows = spate_ldpc_rows_for(&decoder->layout, word->coded_bytes);
    for (uint32_t column = 0; column < graph->sources + rows; column++) {
        load_column(decoder, word, column);
    }
    memset(ring_at(decoder, CERTAIN_RING), SPATE_LDPC_CERTAIN, decoder->padded);
    memset(decoder->turns, 0, sizeof decoder->turns);

    int8_t *messages = ring_at(decoder, COLUMN_RINGS + graph->sources + rows);
    decoder->count = 0;
    for (uint32_t index = 0; index < rows; index++) {
        const int8_t *leaf = ring_at(decoder, COLUMN_RINGS + graph->sources + index);
        if (index >= graph->core && says_nothing(leaf, decoder->lifting)) {
            continue;
        }
        const struct spate_proto_row *row = &graph->rows[index];
        struct heard_row *heard = &decoder->rows[decoder->count++];
        heard->index = index;
        heard->messages = memset(messages, 0, row->degree * decoder->padded);
        messages += row->degree * decoder->padded;
        for (uint32_t i = 0; i < row->degree; i++) {
            heard->shifts[i] = (uint16_t)(row->edges[i].shift % decoder->lifting);
        }
    }
}

/* Where a bit of a column now is in its ring. */
static uint32_t place_of(const struct spate_ldpc_decoder *decoder, uint32_t column, uint32_t bit)
{
    uint32_t turn = decoder->turns[column];
    return bit - turn + (bit < turn ? decoder->lifting : 0);
}

static void find_layer(const struct spate_ldpc_decoder *decoder, const struct heard_row *heard,
                       struct spate_layer *layer)
{
    const struct spate_protograph *graph = decoder->layout.graph;
    const struct spate_proto_row *row = &graph->rows[heard->index];
    uint32_t leaf = COLUMN_RINGS + graph->sources + heard->index;
    layer->lifting = decoder->lifting;
    layer->degree = row->degree;
    layer->leaf = ring_at(decoder, heard->index < graph->core ? CERTAIN_RING : leaf);
    layer->messages = heard->messages;
    layer->scratch = ring_at(decoder, SCRATCH_RING);
    for (uint32_t i = 0; i < row->degree; i++) {
        layer->rings[i] = ring_at(decoder, COLUMN_RINGS + row->edges[i].column);
        layer->starts[i] = place_of(decoder, row->edges[i].column, heard->shifts[i]);
    }
}

/* From the last row to the first: the sparse rows learn most at the start, and the core gains from
 * them in the same iteration. */
static void iterate(struct spate_ldpc_decoder *decoder)
{
    for (uint32_t left = decoder->count; left > 0; left--) {
        const struct heard_row *heard = &decoder->rows[left - 1];
        struct spate_layer layer;
        find_layer(decoder, heard, &layer);
        decoder->kernels.update(&layer);
        const struct spate_proto_row *row = &decoder->layout.graph->rows[heard->index];
        for (uint32_t i = 0; i < row->degree; i++) {
            decoder->turns[row->edges[i].column] = heard->shifts[i];
        }
    }
}

/* The other rows can always be made to hold, by their leaves. */
static bool core_holds(const struct spate_ldpc_decoder *decoder)
{
    for (uint32_t row = decoder->layout.graph->core; row > 0; row--) {
        struct spate_layer layer;
        find_layer(decoder, &decoder->rows[row - 1], &layer);
        if (!decoder->kernels.holds(&layer)) {
            return false;
        }
    }
    return true;
}

/* How far the beliefs fall short of being firm, in all. It falls while decoding gets on. */
static uint32_t doubt_of(const struct spate_ldpc_decoder *decoder)
{
    uint32_t sum = 0;
    for (uint32_t column = 0; column < decoder->layout.graph->sources; column++) {
        const int8_t *ring = ring_at(decoder, COLUMN_RINGS + column);
        for (size_t span = 0; span < decoder->padded; span += SPAN) {
            uint16_t part = 0;
            for (size_t i = 0; i < SPAN; i++) {
                int16_t lack = (int16_t)(FIRM - abs(ring[span + i]));
                part = (uint16_t)(part + (lack > 0 ? lack : 0));
            }
            sum += part;
        }
    }
    return sum;
}

static void read_payload(const struct spate_ldpc_decoder *decoder, uint8_t *payload)
{
    for (uint32_t column = 0; column < decoder->layout.graph->sources; column++) {
        const int8_t *ring = ring_at(decoder, COLUMN_RINGS + column);
        struct spate_ldpc_comb comb = spate_ldpc_in_payload(&decoder->layout, column);
        for (uint32_t i = 0; i < comb.count; i++) {
            uint64_t beliefs;
            memcpy(&beliefs, ring + place_of(decoder, column, 8 * i), sizeof beliefs);
            /* The product gathers the eight signs in its top byte. */
            uint64_t signs = le64toh(beliefs) >> 7 & 0x0101010101010101U;
            payload[spate_ldpc_tooth(&comb, i)] = (uint8_t)(signs * 0x8040201008040201U >> 56);
        }
    }
}

struct spate_ldpc_outcome spate_ldpc_decode(struct spate_ldpc_decoder *decoder,
                                            const struct spate_ldpc_word *word,
                                            uint32_t most_iterations, uint8_t *payload)
{
    assert(word->payload_bytes <= decoder->most_payload_bytes);
    assert(word->coded_bytes <= spate_ldpc_most_bytes(word->payload_bytes));
    load_word(decoder, word);

    /* A short word may wander for long and still find its way, and costs little meanwhile. */
    uint32_t patience = 8 + 128 / (decoder->layout.width + 4);
    uint32_t deadline = 2 * REVIEW;
    uint32_t least_doubt = UINT32_MAX;
    struct spate_ldpc_outcome outcome = {0};
    while (!outcome.is_decoded && outcome.iterations < most_iterations &&
           outcome.iterations < deadline) {
        iterate(decoder);
        outcome.iterations++;
        outcome.is_decoded = core_holds(decoder);
        if (!outcome.is_decoded && outcome.iterations > REVIEW &&
            outcome.iterations % REVIEW == 0) {
            uint32_t doubt = doubt_of(decoder);
            if (doubt < least_doubt - least_doubt / 128) {
                least_doubt = doubt;
                deadline = outcome.iterations + patience;
            }
        }
    }
    read_payload(decoder, payload);
    return outcome;
}
