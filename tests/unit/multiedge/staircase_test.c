/* The code that is sent: its graph, its golden symbols and its plans. */
#include "codec/multiedge/staircase.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codec/multiedge/matrix.h"
#include "codec/protect/graph_coder.h"
#include "codec/protect/graph_forecast.h"
#include "codec/random.h"
#include "tests/unit/unit.h"

static const struct spate_graph_kind *const ldpc = &spate_multi_edge_ldpc;

static const struct spate_staircase SMALL = {16, 0, 2, {{2, 0, 0, 0, 4}, {6, 7, 3, 3, 0}}};
static const struct spate_staircase MIDDLE = {
    16, 7, 3, {{10, 20, 9, 10, 2}, {30, 25, 11, 12, 1}, {60, 9, 3, 4, 0}}};
static const struct spate_staircase LARGE = {
    16, 0, 2, {{400, 900, 3, 12, 2}, {1600, 1400, 3, 9, 0}}};

static struct spate_graph *make(const struct spate_staircase *staircase)
{
    struct spate_shape shape = spate_staircase_shape(staircase);
    assert_true(ldpc->is_sound(&shape));
    struct spate_graph *graph = ldpc->make(&shape);
    assert_non_null(graph);
    return graph;
}

static uint8_t *draw_stream(uint32_t k)
{
    uint8_t *stream = malloc(16 * k);
    assert_non_null(stream);
    struct spate_random random = {k};
    for (uint32_t i = 0; i < 16 * k; i++) {
        stream[i] = (uint8_t)spate_random_below(&random, 256);
    }
    return stream;
}

static void symbols_are_as_documented(void **state)
{
    (void)state;
    static const struct {
        const struct spate_staircase *staircase;
        uint32_t id;
        const char *hex;
    } vectors[] = {
        {&SMALL, 8, "ba685fc74d9063560c2298d55d46861b"},
        {&SMALL, 13, "3f3499c96e49fef0c187a4ca498d0cc0"},
        {&MIDDLE, 110, "c655512d0a9a663bef5e3688deee9802"},
        {&MIDDLE, 130, "aff5c08e25751288b6197b14080eb63d"},
        {&MIDDLE, 150, "78cdac01504a3bed23379c2389799fd0"},
        {&LARGE, 2450, "1da9eeea73dc7fe180dcead23acd75b1"},
        {&LARGE, 3999, "c469742062bad1ea75e11f5cbc41baca"},
    };
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
        struct spate_graph *graph = make(vectors[i].staircase);
        uint8_t *stream = draw_stream(graph->k);
        struct spate_graph_encoder *encoder =
            spate_graph_encoder_new(graph, 16, stream, 16 * graph->k);
        assert_non_null(encoder);
        uint8_t symbol[16];
        char hex[33];
        spate_graph_encode(encoder, vectors[i].id, symbol);
        for (size_t at = 0; at < 16; at++) {
            (void)snprintf(hex + 2 * at, 3, "%02x", symbol[at]);
        }
        assert_string_equal(hex, vectors[i].hex);
        spate_graph_encoder_free(encoder);
        free(stream);
        free(graph);
    }
}

static void lost_symbols_come_back(void **state)
{
    (void)state;
    struct spate_graph *graph = make(&LARGE);
    uint8_t *stream = draw_stream(graph->k);
    struct spate_graph_encoder *encoder = spate_graph_encoder_new(graph, 16, stream, 16 * graph->k);
    struct spate_graph_decoder *decoder = spate_graph_decoder_new(graph, 16, SPATE_GRAPH_PEEL);
    assert_true(encoder != NULL && decoder != NULL);

    /* At the higher loss only the first class can be had. */
    const struct {
        double loss;
        uint32_t least, most;
    } cases[] = {{0.35, 2000, 2000}, {0.58, 400, 420}};
    struct spate_random random = {1};
    for (size_t i = 0; i < 2; i++) {
        spate_graph_decoder_reset(decoder);
        for (uint32_t id = 0; id < graph->k + graph->hidden; id++) {
            uint8_t symbol[16];
            spate_graph_encode(encoder, id, symbol);
            if (spate_random_unit(&random) >= cases[i].loss) {
                spate_graph_decoder_add(decoder, id, symbol);
            }
        }
        uint32_t prefix = spate_graph_decoder_prefix(decoder);
        assert_in_range(prefix, cases[i].least, cases[i].most);
        assert_memory_equal(spate_graph_decoder_bytes(decoder), stream, 16 * prefix);
    }
    spate_graph_decoder_free(decoder);
    spate_graph_encoder_free(encoder);
    free(stream);
    free(graph);
}

static void check_degrees(const struct spate_staircase *staircase)
{
    struct spate_graph *graph = make(staircase);
    uint32_t first_check = 0;
    for (uint32_t flight = 0; flight < staircase->classes; flight++) {
        uint32_t degrees[3 * 300] = {0};
        for (uint32_t i = 0; i < staircase->flights[flight].checks; i++, first_check++) {
            uint32_t unknowns[SPATE_GRAPH_MAX_DEGREE];
            uint32_t count = ldpc->check(graph, first_check, unknowns);
            assert_int_equal(unknowns[count - 1], graph->k + first_check);
            for (uint32_t at = 0; at + 1 < count; at++) {
                assert_true(unknowns[at] < unknowns[at + 1]);
                if (unknowns[at] < graph->k) {
                    degrees[unknowns[at]]++;
                }
            }
        }
        for (uint32_t c = 0, symbol = 0; c < staircase->classes; c++) {
            for (uint32_t i = 0; i < staircase->flights[c].symbols; i++, symbol++) {
                assert_int_equal(degrees[symbol], spate_staircase_degree(staircase, c, i, flight));
            }
        }
    }
    free(graph);
}

static void every_sound_shape_gives_a_staircase_of_its_degrees(void **state)
{
    (void)state;
    struct spate_random random = {2};
    uint32_t sound = 0;
    for (uint32_t round = 0; round < 300; round++) {
        struct spate_staircase staircase = {.symbol_bytes = 16, round, 2 + round % 2};
        for (uint32_t c = 0; c < staircase.classes; c++) {
            struct spate_flight *flight = &staircase.flights[c];
            flight->symbols = spate_random_below(&random, 300 >> round % 8) + (c == 0);
            flight->checks = spate_random_below(&random, 300 >> round % 7);
            flight->degree = spate_random_below(&random, 13);
            flight->heavy = spate_random_below(&random, 13);
            flight->reach = spate_random_below(&random, 13);
        }
        struct spate_shape shape = spate_staircase_shape(&staircase);
        if (ldpc->is_sound(&shape)) {
            check_degrees(&staircase);
            sound++;
        }
    }
    assert_in_range(sound, 150, 299);
}

static void numbers_past_their_limits_are_refused(void **state)
{
    (void)state;
    const struct spate_shape good = spate_staircase_shape(&LARGE);
    const uint32_t changes[][2] = {
        {0, 2001}, {3, 399}, {3, UINT32_MAX}, {4, 6857}, {4, UINT32_MAX}, {5, 13},
        {6, 13},   {7, 13},  {9, 63},         {1, 456}, /* the parities would pass 16 MiB */
    };
    for (size_t i = 0; i < sizeof changes / sizeof *changes; i++) {
        struct spate_shape shape = good;
        shape.numbers[changes[i][0]] = changes[i][1];
        assert_false(ldpc->is_sound(&shape));
    }
    for (uint32_t count = 2; count <= SPATE_SHAPE_MAX_NUMBERS; count++) {
        struct spate_shape shape = good;
        shape.count = count;
        assert_int_equal(ldpc->is_sound(&shape), count == 13 || count == 18);
    }
}

/* These degrees fill one round of the deck with every four symbols. */
static void whole_rounds_do_not_cancel_out(void **state)
{
    (void)state;
    struct spate_graph *graph = make(&(struct spate_staircase){16, 0, 2, {{12, 45, 11, 12, 0}}});
    struct spate_graph_decoder *decoder = spate_graph_decoder_new(graph, 0, SPATE_GRAPH_ELIMINATE);
    assert_non_null(decoder);
    for (uint32_t id = 12; id < 12 + 45; id++) {
        spate_graph_decoder_add(decoder, id, NULL);
    }
    assert_int_equal(spate_graph_decoder_prefix(decoder), 12);
    spate_graph_decoder_free(decoder);
    free(graph);
}

static int by_node(const void *one, const void *other)
{
    return (int)((const struct spate_edge *)one)->node -
           (int)((const struct spate_edge *)other)->node;
}

static void a_large_graph_has_hardly_a_cycle_of_four(void **state)
{
    (void)state;
    struct spate_shape shape = spate_staircase_shape(&LARGE);
    struct spate_matrix *matrix = spate_matrix_of_staircase(&shape);
    assert_non_null(matrix);
    uint8_t *shared = calloc(matrix->checks, matrix->checks);
    assert_non_null(shared);
    struct spate_edge *edges = matrix->edges;
    qsort(edges, matrix->count, sizeof *edges, by_node);
    uint32_t cycles = 0;
    for (uint32_t i = 0; i < matrix->count; i++) {
        for (uint32_t j = i + 1; j < matrix->count && edges[j].node == edges[i].node; j++) {
            cycles += shared[edges[i].check * matrix->checks + edges[j].check]++;
            shared[edges[j].check * matrix->checks + edges[i].check]++;
        }
    }
    assert_in_range(cycles, 0, 10); /* dealt blindly, it has hundreds */
    free(shared);
    free(matrix);
}

/* It gains 3.1 dB for each doubling, as photographs do, and ends at 40 dB. */
static struct spate_curve curve_up_to(double bytes)
{
    struct spate_curve curve = {.blank_db = 10, .count = 24};
    for (uint32_t i = 0; i < curve.count; i++) {
        double doublings = (i + 1.0 - curve.count) / 3;
        curve.steps[i] =
            (struct spate_step){(uint32_t)(bytes * exp2(doublings)), 40 + 3.1 * doublings};
    }
    return curve;
}

static struct spate_situation situation_of(const struct spate_curve *curve, uint64_t budget,
                                           double worst)
{
    return (struct spate_situation){
        .curve = curve,
        .losses = {3, {0, worst / 2, worst}, {0.25, 0.5, 0.25}},
        .budget_bytes = budget,
        .packet_bytes = 1420,
        .overhead_bytes = 45,
        .shape_bytes = 48,
    };
}

/* Checks what every plan owes, and returns what simulated receivers get of it. */
static struct spate_forecast rehearse(const struct spate_plan *plan,
                                      const struct spate_situation *situation, uint32_t trials)
{
    assert_true(ldpc->is_sound(&plan->shape));
    uint32_t symbol_bytes = 16 * plan->shape.numbers[1];
    assert_true(plan->shape.numbers[0] <= SPATE_GRAPH_MAX_SYMBOLS);
    assert_true(symbol_bytes <= spate_graph_largest_symbol(situation));
    assert_true(plan->packets <= spate_graph_packets(situation, symbol_bytes));

    struct spate_graph *graph = ldpc->make(&plan->shape);
    static uint32_t ids[6 * SPATE_GRAPH_MAX_SYMBOLS];
    bool is_sent[6 * SPATE_GRAPH_MAX_SYMBOLS] = {0};
    assert_non_null(graph);
    assert_int_equal(plan->packets, graph->k + graph->hidden);
    for (uint32_t i = 0; i < plan->packets; i++) {
        ids[i] = plan->pieces[i].id;
        assert_true(ids[i] < plan->packets && !is_sent[ids[i]]);
        is_sent[ids[i]] = true;
    }
    struct spate_graph_sending sending = {graph, symbol_bytes, ids, plan->packets};
    struct spate_forecast forecast;
    assert_true(spate_graph_forecast(&sending, situation, trials, 1, &forecast));
    free(graph);
    return forecast;
}

static void plans_keep_their_promises(void **state)
{
    (void)state;
    static const struct {
        uint32_t budget;
        uint32_t trials;
        double worst_loss;
        double least_db;
    } cases[] = {
        {1024, 400, 0.4, 33.5}, {31000, 200, 0.4, 35.8},   {31000, 200, 0.7, 32.4},
        {31000, 1, 0, 38.9},    {16U << 20, 3, 0.4, 36.5}, {16U << 20, 3, 0.7, 33.5},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_curve curve = curve_up_to(cases[i].budget);
        struct spate_situation situation =
            situation_of(&curve, cases[i].budget, cases[i].worst_loss);
        struct spate_plan plan = {0};
        assert_int_equal(ldpc->plan(&situation, &plan), 0);
        double db = rehearse(&plan, &situation, cases[i].trials).final_db;
        if (db < cases[i].least_db || fabs(db - plan.expected_db) > 0.3) {
            fail_msg("case %zu gives %.2f dB, and promised %.2f", i, db, plan.expected_db);
        }
        spate_plan_free(&plan);
    }
}

static void the_first_class_and_its_parities_go_first(void **state)
{
    (void)state;
    struct spate_curve curve = curve_up_to(200000);
    struct spate_situation situation = situation_of(&curve, 200000, 0);
    situation.losses = (struct spate_losses){2, {0.02, 0.7}, {0.8, 0.2}};
    struct spate_plan plan = {0};
    assert_int_equal(ldpc->plan(&situation, &plan), 0);
    struct spate_flight first = spate_staircase_of(&plan.shape).flights[0];
    assert_true(first.checks > 2 * first.symbols);
    for (uint32_t i = 0; i < first.symbols + first.checks; i++) {
        uint32_t start = i < first.symbols ? i : plan.shape.numbers[0];
        assert_in_range(plan.pieces[i].id, start, i < first.symbols ? i : start + first.checks - 1);
    }
    spate_plan_free(&plan);
}

static void odd_situations_get_a_sound_plan_or_a_refusal(void **state)
{
    (void)state;
    struct spate_curve curve = {.blank_db = 10, .count = 1, .steps = {{100, 30}}};
    struct spate_plan plan = {0};
    struct spate_situation situation = situation_of(&curve, 157, 0.4);
    assert_int_equal(ldpc->plan(&situation, &plan), SPATE_PLAN_NO_ROOM);

    const struct {
        uint64_t budget;
        uint32_t packet_bytes;
        uint32_t stream_bytes;
        double worst_loss;
    } cases[] = {{158, 1420, 100, 0.4},
                 {1ULL << 40, 65000, 100, 1},
                 {1ULL << 40, 9000, SPATE_SHAPE_MAX_BYTES, 0.1},
                 {4000000, 64, 700000, 0.001}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        curve.steps[0].end = cases[i].stream_bytes;
        situation = situation_of(&curve, cases[i].budget, cases[i].worst_loss);
        situation.packet_bytes = cases[i].packet_bytes;
        assert_int_equal(ldpc->plan(&situation, &plan), 0);
        assert_true(rehearse(&plan, &situation, 1).final_db >= 15);
        spate_plan_free(&plan);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(symbols_are_as_documented),
        cmocka_unit_test(lost_symbols_come_back),
        cmocka_unit_test(every_sound_shape_gives_a_staircase_of_its_degrees),
        cmocka_unit_test(numbers_past_their_limits_are_refused),
        cmocka_unit_test(whole_rounds_do_not_cancel_out),
        cmocka_unit_test(a_large_graph_has_hardly_a_cycle_of_four),
        cmocka_unit_test(plans_keep_their_promises),
        cmocka_unit_test(the_first_class_and_its_parities_go_first),
        cmocka_unit_test(odd_situations_get_a_sound_plan_or_a_refusal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
