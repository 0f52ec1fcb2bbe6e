#include <string.h>

#include "codec/erasure/coder.h"
#include "codec/erasure/stripes.h"
#include "codec/solver/system.h"

/* Fountain symbols that are planned together, which bounds the memory of a long request. */
enum { BATCH = 8192 };

/* A run of repair symbols of one sort. */
struct request {
    const struct spate_code *code;
    const uint8_t *source;
    uint32_t first_id;
    uint32_t count;
    uint8_t *out;
};

static void count_up(uint32_t *numbers, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        numbers[i] = i;
    }
}

static void encode_tiny(const struct spate_kernels *kernels, const struct request *request)
{
    const struct spate_code *code = request->code;
    size_t bytes = code->symbol_bytes;
    struct spate_symbols source = {(uint8_t *)request->source, bytes, bytes};
    uint32_t all[SPATE_TINY_BLOCK];
    count_up(all, code->k);
    for (uint32_t i = 0; i < request->count; i++) {
        uint8_t factors[SPATE_TINY_BLOCK];
        spate_tiny_factors(factors, code->k, request->first_id + i, &kernels->field);
        kernels->combine(request->out + i * bytes, NULL, &source, (struct spate_list){all, code->k},
                         factors, &kernels->field);
    }
}

/* Runs along the chain, and writes each tap that has a place in `out`. */
static void accumulate(const struct spate_kernels *kernels, const struct spate_chain *chain,
                       const uint32_t *place_of, const struct spate_symbols *source,
                       const struct spate_symbols *out)
{
    const uint8_t *previous = NULL;
    for (uint32_t tap = 0, first_check = 0; tap < chain->taps; tap++) {
        if (place_of[tap] != SPATE_NONE) {
            uint8_t *symbol = spate_symbol(out, place_of[tap]);
            kernels->sum(symbol, previous, source, spate_chain_checks(chain, first_check, tap));
            previous = symbol;
            first_check = tap + 1;
        }
    }
}

static bool encode_parities(struct spate_coder *coder, const struct request *request)
{
    const struct spate_code *code = request->code;
    const struct spate_chain *chain = spate_coder_chain(coder, SPATE_CODE_LDPC, code->k);
    if (chain == NULL) {
        return false;
    }
    uint32_t *place_of =
        spate_arena_take_filled(&coder->arena, chain->taps, sizeof(uint32_t), 0xff);
    struct spate_stripes stripes;
    if (place_of == NULL || !spate_stripes_init(&stripes, code, 0, &coder->arena)) {
        return false;
    }
    for (uint32_t i = 0; i < request->count; i++) {
        place_of[spate_parity_tap(chain, request->first_id + i)] = i;
    }

    while (spate_stripes_next(&stripes)) {
        struct spate_symbols source = spate_stripe_of(&stripes, request->source);
        struct spate_symbols out = spate_stripe_of(&stripes, request->out);
        accumulate(&coder->kernels, chain, place_of, &source, &out);
    }
    return true;
}

struct fountain {
    const struct spate_chain *precode;
    uint32_t *all_taps;
    uint8_t *dense_factors;
    struct spate_lists sources; /* of each repair symbol */
    struct spate_lists hidden;  /* likewise */
};

static bool plan_fountain(struct fountain *fountain, const struct request *request,
                          struct spate_arena *arena)
{
    uint32_t taps = fountain->precode->taps;
    size_t count = request->count;
    fountain->all_taps = spate_arena_take(arena, taps, sizeof(uint32_t));
    fountain->dense_factors = spate_arena_take(arena, SPATE_DENSE_SYMBOLS, taps);
    spate_lists_init(&fountain->sources, arena, count, count * SPATE_LT_MOST_SOURCES);
    spate_lists_init(&fountain->hidden, arena, count, count * SPATE_LT_MOST_HIDDEN);
    if (arena->failed) {
        return false;
    }

    count_up(fountain->all_taps, taps);
    for (uint32_t i = 0; i < SPATE_DENSE_SYMBOLS; i++) {
        spate_dense_factors(fountain->dense_factors + (size_t)i * taps, fountain->precode, i);
    }
    for (uint32_t i = 0; i < count; i++) {
        struct spate_lt_row row;
        spate_lt_row(&row, fountain->precode, request->first_id + i);
        memcpy(spate_lists_open(&fountain->sources), row.sources,
               row.source_count * sizeof(uint32_t));
        spate_lists_close(&fountain->sources, row.source_count);
        memcpy(spate_lists_open(&fountain->hidden), row.hidden,
               row.hidden_count * sizeof(uint32_t));
        spate_lists_close(&fountain->hidden, row.hidden_count);
    }
    return true;
}

static void run_fountain(const struct fountain *fountain, const struct spate_kernels *kernels,
                         const struct spate_symbols *source, const struct spate_symbols *hidden,
                         const struct spate_symbols *out)
{
    struct spate_list taps = {fountain->all_taps, fountain->precode->taps};
    accumulate(kernels, fountain->precode, taps.items, source, hidden);
    for (uint32_t i = 0; i < SPATE_DENSE_SYMBOLS; i++) {
        kernels->combine(spate_symbol(hidden, taps.count + i), NULL, hidden, taps,
                         fountain->dense_factors + (size_t)i * taps.count, &kernels->field);
    }
    for (uint32_t i = 0; i < fountain->sources.count; i++) {
        uint8_t *symbol = spate_symbol(out, i);
        kernels->sum(symbol, NULL, source, spate_lists_at(&fountain->sources, i));
        kernels->sum(symbol, symbol, hidden, spate_lists_at(&fountain->hidden, i));
    }
}

static bool encode_fountain(struct spate_coder *coder, const struct request *request)
{
    const struct spate_code *code = request->code;
    struct fountain fountain = {.precode = spate_coder_chain(coder, SPATE_CODE_FOUNTAIN, code->k)};
    if (fountain.precode == NULL || !plan_fountain(&fountain, request, &coder->arena)) {
        return false;
    }
    uint32_t hidden_count = fountain.precode->taps + SPATE_DENSE_SYMBOLS;
    struct spate_stripes stripes;
    if (!spate_stripes_init(&stripes, code, hidden_count, &coder->arena)) {
        return false;
    }

    while (spate_stripes_next(&stripes)) {
        struct spate_symbols source = spate_stripe_of(&stripes, request->source);
        struct spate_symbols out = spate_stripe_of(&stripes, request->out);
        run_fountain(&fountain, &coder->kernels, &source, &stripes.work, &out);
    }
    return true;
}

int spate_code_encode(struct spate_coder *coder, const struct spate_code *code,
                      const uint8_t *source, uint32_t first_id, uint32_t count, uint8_t *out)
{
    if (!spate_code_is_valid(code) || first_id < code->k || count > SPATE_NO_SYMBOL - first_id) {
        return SPATE_CODE_INVALID;
    }
    struct request request = {.code = code, .source = source, .first_id = first_id, .count = count};
    request.out = out;
    if (code->k <= SPATE_TINY_BLOCK) {
        encode_tiny(&coder->kernels, &request);
        return 0;
    }

    uint32_t first_fountain_id = spate_first_fountain_id(code);
    while (count != 0) {
        bool parities = request.first_id < first_fountain_id;
        uint32_t most = parities ? first_fountain_id - request.first_id : BATCH;
        request.count = count < most ? count : most;
        spate_arena_reset(&coder->arena);
        if (!(parities ? encode_parities(coder, &request) : encode_fountain(coder, &request))) {
            return SPATE_CODE_NO_MEMORY;
        }
        count -= request.count;
        request.first_id += request.count;
        request.out += (size_t)request.count * code->symbol_bytes;
    }
    return 0;
}
