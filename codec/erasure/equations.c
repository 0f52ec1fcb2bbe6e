#include "codec/erasure/equations.h"

struct builder {
    struct spate_equations *equations;
    struct spate_coder *coder;
    const struct spate_code *code;
    struct spate_list ids;
    uint32_t *column_of; /* each source symbol's, or SPATE_NONE if it has arrived */
    bool *odd;           /* for each column; all false between rows */
};

/* An equation that is being put together. */
struct row {
    uint32_t *columns;
    uint32_t *places;
    uint32_t column_count;
    uint32_t place_count;
};

static struct row open_row(const struct builder *builder)
{
    return (struct row){.columns = spate_lists_open(&builder->equations->system.rows),
                        .places = spate_lists_open(&builder->equations->known)};
}

/* Losses are random, so a branch here would be mispredicted: write to both lists, keep one. */
static inline void add_sources(struct row *row, const struct builder *builder,
                               struct spate_list sources)
{
    uint32_t *columns = row->columns + row->column_count;
    uint32_t *places = row->places + row->place_count;
    size_t missing = 0;
    for (size_t i = 0; i < sources.count; i++) {
        uint32_t source = sources.items[i];
        uint32_t column = builder->column_of[source];
        columns[missing] = column;
        places[i - missing] = source;
        missing += column != SPATE_NONE;
    }
    row->column_count += (uint32_t)missing;
    row->place_count += sources.count - (uint32_t)missing;
}

/* A column that occurs twice cancels out. */
static void close_row(const struct builder *builder, const struct row *row)
{
    bool *odd = builder->odd;
    uint32_t *columns = row->columns;
    uint32_t count = row->column_count;
    for (uint32_t i = 0; i < count; i++) {
        odd[columns[i]] = !odd[columns[i]];
    }
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t column = columns[i];
        columns[kept] = column;
        kept += odd[column];
        odd[column] = false;
    }
    spate_lists_close(&builder->equations->system.rows, kept);
    spate_lists_close(&builder->equations->known, row->place_count);
}

static uint32_t count_ids(struct spate_list ids, uint32_t first, uint32_t end)
{
    uint32_t count = 0;
    for (uint32_t place = 0; place < ids.count; place++) {
        count += ids.items[place] - first < end - first;
    }
    return count;
}

/* Two neighbours among the taps that have arrived differ by the checks between them. */
static bool add_parities(const struct builder *builder)
{
    uint32_t k = builder->code->k;
    const struct spate_chain *chain = spate_coder_chain(builder->coder, SPATE_CODE_LDPC, k);
    if (chain == NULL) {
        return false;
    }
    uint32_t *place_of =
        spate_arena_take_filled(&builder->coder->arena, chain->taps, sizeof(uint32_t), 0xff);
    if (place_of == NULL) {
        return false;
    }
    for (uint32_t place = 0; place < builder->ids.count; place++) {
        if (builder->ids.items[place] - k < chain->taps) {
            place_of[spate_parity_tap(chain, builder->ids.items[place])] = place;
        }
    }

    for (uint32_t tap = 0, first_check = 0; tap < chain->taps; tap++) {
        if (place_of[tap] == SPATE_NONE) {
            continue;
        }
        struct row row = open_row(builder);
        add_sources(&row, builder, spate_chain_checks(chain, first_check, tap));
        row.places[row.place_count++] = place_of[tap];
        if (first_check != 0) {
            row.places[row.place_count++] = place_of[first_check - 1];
        }
        close_row(builder, &row);
        first_check = tap + 1;
    }
    return true;
}

static void add_lt_rows(const struct builder *builder, const struct spate_chain *precode)
{
    uint32_t first_id = spate_first_fountain_id(builder->code);
    for (uint32_t place = 0; place < builder->ids.count; place++) {
        uint32_t id = builder->ids.items[place];
        if (id < first_id || id == SPATE_NO_SYMBOL) {
            continue;
        }
        struct spate_lt_row lt;
        spate_lt_row(&lt, precode, id);
        struct row row = open_row(builder);
        add_sources(&row, builder, (struct spate_list){lt.sources, lt.source_count});
        for (uint32_t i = 0; i < lt.hidden_count; i++) {
            row.columns[row.column_count++] = builder->equations->missing.count + lt.hidden[i];
        }
        row.places[row.place_count++] = place;
        close_row(builder, &row);
    }
}

static void add_precode(const struct builder *builder, const struct spate_chain *precode)
{
    struct spate_equations *equations = builder->equations;
    uint32_t first_tap = equations->missing.count;
    for (uint32_t tap = 0; tap < precode->taps; tap++) {
        struct row row = open_row(builder);
        add_sources(&row, builder, spate_chain_checks(precode, tap, tap));
        row.columns[row.column_count++] = first_tap + tap;
        if (tap != 0) {
            row.columns[row.column_count++] = first_tap + tap - 1;
        }
        close_row(builder, &row);
    }
    for (uint32_t i = 0; i < SPATE_DENSE_SYMBOLS; i++) {
        uint8_t *factors = spate_system_dense_row(&equations->system, i) + first_tap;
        spate_dense_factors(factors, precode, i);
        factors[precode->taps + i] = 1;
        spate_lists_close(&equations->known, 0);
    }
}

static bool add_fountain(const struct builder *builder)
{
    const struct spate_chain *precode =
        spate_coder_chain(builder->coder, SPATE_CODE_FOUNTAIN, builder->code->k);
    if (precode == NULL) {
        return false;
    }
    add_lt_rows(builder, precode);
    add_precode(builder, precode);
    return true;
}

static bool build_sparse(struct builder *builder)
{
    const struct spate_code *code = builder->code;
    struct spate_system *system = &builder->equations->system;
    struct spate_arena *arena = &builder->coder->arena;
    uint32_t first_fountain_id = spate_first_fountain_id(code);
    size_t parities = count_ids(builder->ids, code->k, first_fountain_id);
    size_t lt_rows = count_ids(builder->ids, first_fountain_id, SPATE_NO_SYMBOL);

    size_t rows = parities + lt_rows;
    size_t terms = lt_rows * (SPATE_LT_MOST_SOURCES + SPATE_LT_MOST_HIDDEN);
    if (parities != 0) {
        terms += spate_chain_shape(SPATE_CODE_LDPC, code->k).length + 2 * parities;
    }
    if (lt_rows != 0) {
        struct spate_chain precode = spate_chain_shape(SPATE_CODE_FOUNTAIN, code->k);
        rows += precode.taps;
        terms += precode.length + 2 * precode.taps;
        system->columns += precode.taps + SPATE_DENSE_SYMBOLS;
        system->heavy_columns = SPATE_DENSE_SYMBOLS;
        system->dense_rows = SPATE_DENSE_SYMBOLS;
    }
    spate_lists_init(&system->rows, arena, rows, terms);
    spate_lists_init(&builder->equations->known, arena, rows + system->dense_rows, terms);
    system->dense = spate_arena_take_filled(arena, system->dense_rows, system->columns, 0);
    builder->odd = spate_arena_take_filled(arena, system->columns, sizeof(bool), 0);

    return !arena->failed && (parities == 0 || add_parities(builder)) &&
           (lt_rows == 0 || add_fountain(builder));
}

static void add_tiny_row(const struct builder *builder, uint32_t place)
{
    struct spate_equations *equations = builder->equations;
    uint32_t k = builder->code->k;
    uint8_t factors[SPATE_TINY_BLOCK];
    spate_tiny_factors(factors, k, builder->ids.items[place], &builder->coder->kernels.field);

    uint8_t *unknown_factors = spate_system_dense_row(&equations->system, equations->known.count);
    uint32_t *places = spate_lists_open(&equations->known);
    uint8_t *known_factors = equations->known_factors + (places - equations->known.items);
    uint32_t count = 0;
    for (uint32_t source = 0; source < k; source++) {
        if (builder->column_of[source] == SPATE_NONE) {
            places[count] = source;
            known_factors[count++] = factors[source];
        } else {
            unknown_factors[builder->column_of[source]] = factors[source];
        }
    }
    places[count] = place;
    known_factors[count++] = 1;
    spate_lists_close(&equations->known, count);
}

static bool build_tiny(const struct builder *builder)
{
    struct spate_equations *equations = builder->equations;
    struct spate_arena *arena = &builder->coder->arena;
    uint32_t k = builder->code->k;
    uint32_t rows = count_ids(builder->ids, k, SPATE_NO_SYMBOL);
    spate_lists_init(&equations->system.rows, arena, 0, 0);
    spate_lists_init(&equations->known, arena, rows, (size_t)rows * (k + 1));
    equations->known_factors = spate_arena_take(arena, rows, k + 1);
    equations->system.dense = spate_arena_take(arena, rows, equations->system.columns);
    equations->system.dense_rows = rows;
    if (arena->failed) {
        return false;
    }
    for (uint32_t place = 0; place < builder->ids.count; place++) {
        if (builder->ids.items[place] >= k && builder->ids.items[place] != SPATE_NO_SYMBOL) {
            add_tiny_row(builder, place);
        }
    }
    return true;
}

bool spate_equations_build(struct spate_equations *equations, struct spate_coder *coder,
                           const struct spate_code *code, struct spate_list ids)
{
    struct builder builder = {.equations = equations, .coder = coder, .code = code, .ids = ids};
    builder.column_of = spate_arena_take(&coder->arena, code->k, sizeof(uint32_t));
    uint32_t *missing = spate_arena_take(&coder->arena, code->k, sizeof(uint32_t));
    if (coder->arena.failed) {
        return false;
    }

    uint32_t count = 0;
    for (uint32_t source = 0; source < code->k; source++) {
        bool arrived = ids.items[source] == source;
        builder.column_of[source] = arrived ? SPATE_NONE : count;
        missing[count] = source;
        count += !arrived;
    }
    *equations = (struct spate_equations){.system.columns = count, .missing = {missing, count}};
    return code->k <= SPATE_TINY_BLOCK ? build_tiny(&builder) : build_sparse(&builder);
}
