/* The encoder, both decoders and the forecast, on random graphs with hidden symbols. */
#include <math.h>
#include <string.h>

#include "codec/protect/graph_coder.h"
#include "codec/protect/graph_forecast.h"
#include "codec/random.h"
#include "tests/unit/unit.h"

enum { BYTES = 32, MOST_UNKNOWNS = 152, MOST_ROWS = 400, LAST_ID = 9999 };

struct toy {
    struct spate_graph graph;
    uint32_t seed;
    uint32_t most_degree;
};

static uint32_t draw(const struct spate_graph *graph, uint64_t name, uint32_t bound,
                     uint32_t *members)
{
    const struct toy *toy = (const struct toy *)graph;
    struct spate_random random = {name << 16 | toy->seed};
    uint32_t count = 0;
    for (uint32_t left = 1 + spate_random_below(&random, toy->most_degree); left > 0; left--) {
        members[count] = spate_random_below(&random, bound);
        uint32_t first = 0;
        while (members[first] != members[count]) {
            first++;
        }
        count += first == count;
    }
    return count;
}

static uint32_t toy_symbol(const struct spate_graph *graph, uint32_t id, uint32_t *members)
{
    return id > LAST_ID ? 0 : draw(graph, id, graph->k + graph->hidden, members);
}

static uint32_t toy_check(const struct spate_graph *graph, uint32_t index, uint32_t *members)
{
    members[0] = graph->k + index;
    return 1 + draw(graph, LAST_ID + 1 + index, graph->k + index, members + 1);
}

static const struct spate_graph_kind toy_kind = {.symbol = toy_symbol, .check = toy_check};

/* Symbol i is the sum of unknowns i and i + 1, so only the last gives anything: everything. Later
 * ids are sums of many. */
static uint32_t chain_symbol(const struct spate_graph *graph, uint32_t id, uint32_t *members)
{
    uint32_t count = id < graph->k ? 1 + (id + 1 < graph->k) : 2 + id % 99;
    for (uint32_t i = 0; i < count; i++) {
        members[i] = (id + i) % graph->k;
    }
    return count;
}

static const struct spate_graph_kind chain_kind = {.symbol = chain_symbol};

static void fill(uint8_t *bytes, size_t count, struct spate_random *random)
{
    for (size_t i = 0; i < count; i++) {
        bytes[i] = (uint8_t)spate_random_next(random);
    }
}

struct matrix {
    uint32_t rows, columns;
    uint8_t cell[MOST_ROWS][MOST_UNKNOWNS];
};

static void append(struct matrix *matrix, const uint32_t *members, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        matrix->cell[matrix->rows][members[i]] = 1;
    }
    matrix->rows++;
}

/* Marks the unknowns that are alone in a row, and clears their columns, until there are none. */
static void peel_by_the_book(struct matrix *matrix, bool *known)
{
    for (uint32_t row = 0; row < matrix->rows; row++) {
        uint32_t weight = 0;
        uint32_t last = 0;
        for (uint32_t column = 0; column < matrix->columns; column++) {
            if (matrix->cell[row][column] != 0 && !known[column]) {
                weight++;
                last = column;
            }
        }
        if (weight == 1) {
            known[last] = true;
            row = UINT32_MAX;
        }
    }
}

static uint32_t reduce_by_the_book(struct matrix *matrix)
{
    bool is_pivot[MOST_ROWS] = {false};
    uint32_t rank = 0;
    for (uint32_t column = 0; column < matrix->columns; column++) {
        uint32_t pivot = 0;
        while (pivot < matrix->rows && (is_pivot[pivot] || matrix->cell[pivot][column] == 0)) {
            pivot++;
        }
        if (pivot == matrix->rows) {
            continue;
        }
        is_pivot[pivot] = true;
        rank++;
        for (uint32_t row = 0; row < matrix->rows; row++) {
            uint8_t factor = row != pivot && matrix->cell[row][column] != 0;
            for (uint32_t i = 0; factor != 0 && i < matrix->columns; i++) {
                matrix->cell[row][i] ^= matrix->cell[pivot][i];
            }
        }
    }
    return rank;
}

/* Gives the decoder random ids, each twice, and writes down what it was told. */
static void feed(struct spate_graph_decoder *decoder, const struct spate_graph *graph,
                 const uint8_t *source, struct matrix *matrix, struct spate_random *random)
{
    uint32_t members[SPATE_GRAPH_MAX_DEGREE];
    for (uint32_t index = 0; index < graph->hidden; index++) {
        append(matrix, members, toy_check(graph, index, members));
    }
    struct spate_graph_encoder *encoder =
        spate_graph_encoder_new(graph, BYTES, source, graph->k * BYTES);
    for (uint32_t left = graph->k / 2 + spate_random_below(random, 3 * graph->k / 2); left > 0;
         left--) {
        uint32_t id = spate_random_below(random, LAST_ID + 500);
        uint8_t symbol[BYTES];
        spate_graph_encode(encoder, id, symbol);
        spate_graph_decoder_add(decoder, id, symbol);
        uint32_t needs = spate_graph_decoder_needs(decoder);
        spate_graph_decoder_add(decoder, id, symbol);
        assert_int_equal(spate_graph_decoder_needs(decoder), needs);
        append(matrix, members, toy_symbol(graph, id, members));
    }
    spate_graph_encoder_free(encoder);
}

/* Returns whether the source came out whole. */
static bool compare_with_the_book(enum spate_graph_method method, uint32_t seed)
{
    struct spate_random random = {seed};
    uint32_t k = 1 + spate_random_below(&random, 1U << spate_random_below(&random, 8));
    struct toy toy = {{&toy_kind, k, seed % 2 * (seed % 23)}, seed, 2 + seed % 9};
    uint8_t source[MOST_UNKNOWNS * BYTES];
    fill(source, sizeof source, &random);
    struct matrix matrix = {.columns = k + toy.graph.hidden};
    struct spate_graph_decoder *decoder = spate_graph_decoder_new(&toy.graph, BYTES, method);
    spate_graph_decoder_add(decoder, 1, source);
    spate_graph_decoder_reset(decoder);
    feed(decoder, &toy.graph, source, &matrix, &random);

    struct matrix reduced = matrix;
    uint32_t lacking = matrix.columns - reduce_by_the_book(&reduced);
    bool known[MOST_UNKNOWNS + 1] = {false};
    peel_by_the_book(method == SPATE_GRAPH_PEEL ? &matrix : &reduced, known);
    uint32_t prefix = 0;
    for (uint32_t i = 0; i < k; i++) {
        prefix += prefix == i && known[i];
        assert_int_equal(spate_graph_decoder_knows(decoder, i), known[i]);
    }
    assert_int_equal(spate_graph_decoder_prefix(decoder), prefix);
    assert_memory_equal(spate_graph_decoder_bytes(decoder), source, prefix * BYTES);
    uint32_t needs = spate_graph_decoder_needs(decoder);
    if (method == SPATE_GRAPH_ELIMINATE || prefix == k) {
        assert_int_equal(needs, lacking);
    } else {
        assert_in_range(needs, 1, lacking > 1 ? lacking : 1);
    }
    spate_graph_decoder_free(decoder);
    return prefix == k;
}

static void test_decoders_agree_with_the_book(void **state)
{
    (void)state;
    uint32_t peeled = 0;
    uint32_t eliminated = 0;
    for (uint32_t seed = 0; seed < 300; seed++) {
        peeled += compare_with_the_book(SPATE_GRAPH_PEEL, seed);
        eliminated += compare_with_the_book(SPATE_GRAPH_ELIMINATE, seed);
    }
    assert_in_range(peeled, 30, eliminated - 10);
    assert_in_range(eliminated, 40, 270);
}

static void test_stream_is_cut_or_padded(void **state)
{
    (void)state;
    static const uint8_t stream[3 * BYTES] = {[BYTES] = 1, [BYTES + 1] = 2, [2 * BYTES] = 3};
    struct spate_graph graph = {&chain_kind, 2, 0};
    for (size_t length = 0; length <= sizeof stream; length++) {
        struct spate_graph_encoder *encoder =
            spate_graph_encoder_new(&graph, BYTES, stream, length);
        uint8_t expected[BYTES] = {length > BYTES, length > BYTES + 1 ? 2 : 0};
        uint8_t symbol[BYTES];
        spate_graph_encode(encoder, 1, symbol);
        assert_memory_equal(symbol, expected, BYTES);
        spate_graph_encoder_free(encoder);
    }
}

static void test_an_avalanche_comes_in_slices(void **state)
{
    (void)state;
    enum { K = 4096, LARGE = 1024 };
    static uint8_t source[K * LARGE];
    fill(source, sizeof source, &(struct spate_random){1});
    struct spate_graph graph = {&chain_kind, K, 0};
    struct spate_graph_encoder *encoder =
        spate_graph_encoder_new(&graph, LARGE, source, sizeof source);
    struct spate_graph_decoder *decoder =
        spate_graph_decoder_new(&graph, LARGE, spate_graph_method_for(K, LARGE));
    for (uint32_t id = 0; id < K; id++) {
        uint8_t symbol[LARGE];
        spate_graph_encode(encoder, id, symbol);
        spate_graph_decoder_add(decoder, id, symbol);
    }
    uint32_t slices = 0;
    while (spate_graph_decoder_resume(decoder)) {
        slices++;
    }
    assert_in_range(slices, 3, 10);
    assert_int_equal(spate_graph_decoder_prefix(decoder), K);
    assert_memory_equal(spate_graph_decoder_bytes(decoder), source, sizeof source);
    spate_graph_decoder_free(decoder);
    spate_graph_encoder_free(encoder);
}

static void test_a_full_peeler_still_gets_on(void **state)
{
    (void)state;
    enum { K = 100 };
    struct spate_graph graph = {&chain_kind, K, 0};
    /* The first stride fills it with wide sums, and the second with narrow ones. */
    for (uint32_t stride = 1; stride <= 99; stride += 98) {
        struct spate_graph_decoder *decoder = spate_graph_decoder_new(&graph, 0, SPATE_GRAPH_PEEL);
        for (uint32_t i = 0; i < 5000; i++) {
            spate_graph_decoder_add(decoder, 2 * 99 + i * stride, NULL);
            spate_graph_decoder_add(decoder, UINT32_MAX - i, NULL);
        }
        assert_false(spate_graph_decoder_knows(decoder, K - 1));
        for (uint32_t id = K; id-- > 0;) {
            spate_graph_decoder_add(decoder, id, NULL);
        }
        assert_int_equal(spate_graph_decoder_prefix(decoder), K);
        spate_graph_decoder_free(decoder);
    }
}

/* Sent from its end, the chain gives all when every packet arrives, and else nothing. */
static void test_forecast_matches_the_odds(void **state)
{
    (void)state;
    static const uint32_t ids[] = {3, 2, 1, 0};
    struct spate_graph graph = {&chain_kind, 4, 0};
    struct spate_curve curve = {10, 1, {{4 * BYTES, 30}}};
    struct spate_situation situation = {&curve, .losses = {3, {0, 0.2, 1}, {0.25, 0.5, 0.25}}};
    struct spate_forecast forecast;
    assert_true(spate_graph_forecast(&(struct spate_graph_sending){&graph, BYTES, ids, 4},
                                     &situation, 500, 1, &forecast));
    assert_true(fabs(forecast.final_db - (10 + 20 * (0.25 + 0.5 * pow(0.8, 4)))) < 0.03);
    assert_float_equal(forecast.early_db, 10, 1e-4);
}

static void test_packets_fit_with_their_labels(void **state)
{
    (void)state;
    struct spate_situation situation = {.packet_bytes = 66, .overhead_bytes = 51};
    static const uint32_t cases[][3] = {
        {67, 0, 0},
        {68, 16, 0},
        {100, 48, 1},
        {12800, 48, 128},
        {12900, 48, 128},
        {12901, 48, 129},
        {12800 + 16256 * 101 + 101, 48, 16384},
        {UINT32_MAX, 48, SPATE_PIECE_MAX_ID + 1},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        situation.budget_bytes = cases[i][0];
        assert_int_equal(spate_graph_largest_symbol(&situation), cases[i][1]);
        assert_int_equal(spate_graph_packets(&situation, 48), cases[i][2]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_decoders_agree_with_the_book),
        cmocka_unit_test(test_stream_is_cut_or_padded),
        cmocka_unit_test(test_an_avalanche_comes_in_slices),
        cmocka_unit_test(test_a_full_peeler_still_gets_on),
        cmocka_unit_test(test_forecast_matches_the_odds),
        cmocka_unit_test(test_packets_fit_with_their_labels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
