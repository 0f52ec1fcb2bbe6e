#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "codec/ldpc/beliefs.h"
#include "codec/ldpc/design.h"
#include "codec/ldpc/evolution.h"
#include "codec/ldpc/layout.h"
#include "codec/ldpc/ldpc.h"
#include "codec/ldpc/model.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"
#include "tests/unit/unit.h"

enum { MOST_CODED = 5 * SPATE_LDPC_MOST_PAYLOAD };

/* One of each kind: a lone byte, padding that reaches the hidden columns, liftings below and above
 * a span, and both ends of both graphs. */
static const uint32_t SIZES[] = {1, 13, 32, 60, 107, 384, 385, 1026, SPATE_LDPC_MOST_PAYLOAD};
enum { SIZE_COUNT = sizeof SIZES / sizeof *SIZES };

static struct spate_random dice;
static struct spate_ldpc_decoder *decoder;
static uint8_t payload[SPATE_LDPC_MOST_PAYLOAD];
static uint8_t guess[SPATE_LDPC_MOST_PAYLOAD];
static uint8_t coded[MOST_CODED];
static int8_t llrs[8 * MOST_CODED];

static bool bit_of(const uint8_t *bytes, size_t bit)
{
    return bytes[bit / 8] >> (7 - bit % 8) & 1;
}

static void draw_codeword(uint32_t payload_bytes, uint32_t coded_bytes)
{
    for (uint32_t i = 0; i < payload_bytes; i++) {
        payload[i] = (uint8_t)spate_random_next(&dice);
    }
    spate_ldpc_encode(payload, payload_bytes, 0, coded_bytes, coded);
}

static void hear(const uint8_t *bytes, uint32_t count, double ber, int8_t *values)
{
    int8_t trust = spate_soft_round(SPATE_LDPC_STEPS * log((1 - ber) / (ber + 1e-12)));
    for (uint32_t bit = 0; bit < 8 * count; bit++) {
        bool flips = spate_random_unit(&dice) < ber;
        values[bit] = (int8_t)(bit_of(bytes, bit) != flips ? -trust : trust);
    }
}

static struct spate_ldpc_word send_word(uint32_t payload_bytes, uint32_t coded_bytes, double ber)
{
    draw_codeword(payload_bytes, coded_bytes);
    hear(coded, coded_bytes, ber, llrs);
    return (struct spate_ldpc_word){payload_bytes, coded_bytes, llrs, NULL};
}

static bool decodes(struct spate_ldpc_word word)
{
    return spate_ldpc_decode(decoder, &word, SPATE_LDPC_ITERATIONS, guess).is_decoded &&
           memcmp(guess, payload, word.payload_bytes) == 0;
}

static uint32_t failures(uint32_t payload_bytes, uint32_t coded_bytes, double ber, uint32_t words)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < words; i++) {
        count += !decodes(send_word(payload_bytes, coded_bytes, ber));
    }
    return count;
}

static void codewords_match_the_specification(void **state)
{
    (void)state;
    static const struct {
        uint32_t payload_bytes, least, most, next, hash;
    } vectors[] = {
        {1, 4, 51, 0xe800058d, 0x6b783cec},          {13, 17, 111, 0xd879e001, 0x5d4c200b},
        {60, 65, 300, 0x6a2d26c5, 0x6aecd6d9},       {384, 416, 1920, 0x1b5393fc, 0x8c7251c5},
        {385, 413, 2051, 0x76c059d5, 0xc1f5d40b},    {3000, 3188, 15032, 0xb210f09a, 0xbdbdf669},
        {8192, 8704, 40960, 0xebaa16f7, 0x98012aaf},
    };
    for (uint32_t i = 0; i < sizeof payload; i++) {
        payload[i] = (uint8_t)((i * i + 1) % 251);
    }
    for (size_t v = 0; v < sizeof vectors / sizeof *vectors; v++) {
        assert_int_equal(spate_ldpc_least_bytes(vectors[v].payload_bytes), vectors[v].least);
        assert_int_equal(spate_ldpc_most_bytes(vectors[v].payload_bytes), vectors[v].most);
        spate_ldpc_encode(payload, vectors[v].payload_bytes, 0, vectors[v].most, coded);
        uint32_t next = 0;
        for (uint32_t i = 0; i < 4; i++) {
            next = next << 8 | coded[vectors[v].least + i];
        }
        uint32_t hash = 0x811c9dc5;
        for (uint32_t i = 0; i < vectors[v].most; i++) {
            hash = (hash ^ coded[i]) * 0x01000193;
        }
        assert_int_equal(next, vectors[v].next);
        assert_int_equal(hash, vectors[v].hash);
    }
}

static void every_payload_has_the_whole_range_of_rates(void **state)
{
    (void)state;
    for (uint32_t bytes = 1; bytes <= SPATE_LDPC_MOST_PAYLOAD; bytes++) {
        assert_in_range(spate_ldpc_most_bytes(bytes), 5 * bytes, MOST_CODED);
        assert_true(bytes < 100 || bytes >= 0.9 * spate_ldpc_least_bytes(bytes));
    }
}

static void any_range_is_a_part_of_the_repeating_codeword(void **state)
{
    (void)state;
    for (size_t s = 0; s < SIZE_COUNT; s++) {
        uint32_t length = spate_ldpc_most_bytes(SIZES[s]);
        draw_codeword(SIZES[s], length);
        for (uint32_t i = 0; i < 40; i++) {
            uint32_t near = i % 2 == 0 ? spate_ldpc_least_bytes(SIZES[s]) : 3 * length;
            uint32_t first = near - spate_random_below(&dice, i < 20 && near > 40 ? 40 : near);
            uint32_t bytes = spate_random_below(&dice, i % 4 == 0 ? 8 : 200);
            uint8_t range[200] = {0};
            spate_ldpc_encode(payload, SIZES[s], first, bytes, range);
            for (uint32_t j = 0; j <= bytes; j++) {
                assert_int_equal(range[j], j < bytes ? coded[(first + j) % length] : 0);
            }
        }
    }
}

static void the_least_prefix_and_the_whole_both_decode(void **state)
{
    (void)state;
    for (uint32_t bytes = 1; bytes <= 420; bytes += bytes < 40 || bytes > 380 ? 1 : 11) {
        assert_true(decodes(send_word(bytes, spate_ldpc_least_bytes(bytes), 0)));
    }
    for (size_t s = 0; s < SIZE_COUNT; s++) {
        assert_true(decodes(send_word(SIZES[s], spate_ldpc_most_bytes(SIZES[s]), 0.12)));
    }
}

/* Words once collapsed here as their beliefs saturated, or were given up while they still gained.
 */
static void long_words_come_near_the_capacity(void **state)
{
    (void)state;
    assert_int_equal(failures(3000, 3448, 0.01, 25), 0); /* rate 0.87 */
    assert_int_equal(failures(3000, 4027, 0.03, 25), 0); /* 0.745 */
    assert_int_equal(failures(3000, 6316, 0.10, 25), 0); /* 0.475 */
}

static void silence_and_noise_are_given_up_early(void **state)
{
    (void)state;
    struct spate_ldpc_word word = send_word(3000, 4000, 0.1);
    for (int i = 0; i < 3; i++) {
        struct spate_ldpc_outcome outcome = spate_ldpc_decode(decoder, &word, 1000, guess);
        assert_false(outcome.is_decoded);
        assert_in_range(outcome.iterations, 1, 20);
        memset(llrs, 0, sizeof llrs);
        word.coded_bytes = i == 0 ? word.coded_bytes : 0;
    }
}

static void every_cpu_gives_the_same_bits(void **state)
{
    (void)state;
    for (size_t s = 0; s + 1 < SIZE_COUNT; s++) {
        struct spate_ldpc_decoder *portable = spate_ldpc_decoder_new(SIZES[s], 0);
        assert_non_null(portable);
        for (int is_garbage = 0; is_garbage < 2; is_garbage++) {
            uint32_t bytes = is_garbage ? spate_ldpc_most_bytes(SIZES[s]) : 2 * SIZES[s] + 1;
            struct spate_ldpc_word word = send_word(SIZES[s], bytes, 0.07);
            for (uint32_t i = 0; is_garbage && i < 8 * bytes; i++) {
                llrs[i] = (int8_t)spate_random_next(&dice);
            }
            uint32_t most = is_garbage ? 3 : 12;
            struct spate_ldpc_outcome one = spate_ldpc_decode(decoder, &word, most, guess);
            struct spate_ldpc_outcome other = spate_ldpc_decode(portable, &word, most, payload);
            assert_int_equal(one.is_decoded, other.is_decoded);
            assert_int_equal(one.iterations, other.iterations);
            assert_memory_equal(guess, payload, SIZES[s]);
        }
        spate_ldpc_decoder_free(portable);
    }
}

static void an_old_copy_and_parity_alone_give_the_payload(void **state)
{
    (void)state;
    static int8_t priors[8 * 1000];
    struct spate_ldpc_word word = send_word(1000, 1120, 0);
    struct spate_ldpc_layout layout = spate_ldpc_layout_of(1000);
    for (uint32_t column = 0; column < layout.graph->sources; column++) {
        struct spate_ldpc_comb comb = spate_ldpc_in_codeword(&layout, column);
        for (uint32_t i = 0; i < comb.count; i++) {
            memset(llrs + 8 * (size_t)spate_ldpc_tooth(&comb, i), 0, 8);
        }
    }
    hear(payload, 1000, 0.01, priors);
    assert_false(decodes(word));
    word.priors = priors;
    assert_true(decodes(word));
}

static bool reference_decodes(struct spate_ldpc_word word)
{
    struct spate_matrix *matrix = spate_ldpc_matrix(word.payload_bytes, word.coded_bytes);
    assert_non_null(matrix);
    struct spate_beliefs *beliefs = spate_beliefs_new(matrix);
    assert_non_null(beliefs);
    double values[8 * 1000] = {0};
    assert_in_range(matrix->nodes, 1, sizeof values / sizeof *values);
    for (uint32_t i = 0; i < 8 * word.coded_bytes; i++) {
        values[i] = (double)word.llrs[i] / SPATE_LDPC_STEPS;
    }
    spate_beliefs_start(beliefs, values);
    bool is_decoded = false;
    for (int i = 0; i < 60 && !is_decoded; i++) {
        is_decoded = spate_beliefs_pass(beliefs);
    }
    for (uint32_t i = 0; is_decoded && i < 8 * word.coded_bytes; i++) {
        assert_int_equal(spate_beliefs_llr(beliefs, i) < 0, bit_of(coded, i));
    }
    free(beliefs);
    free(matrix);
    return is_decoded;
}

static void the_reference_decodes_the_same_code(void **state)
{
    (void)state;
    assert_true(reference_decodes(send_word(13, 15, 0)));
    assert_true(reference_decodes(send_word(107, 250, 0.07)));
    assert_true(reference_decodes(send_word(390, 800, 0.07)));

    /* It must not lean towards the word of zeros. */
    struct spate_ldpc_word word = send_word(60, 120, 0);
    memset(llrs, 0, 8 * 120);
    memset(llrs, SPATE_LDPC_CERTAIN, 8 * 55);
    assert_false(reference_decodes(word));
}

static void the_model_foretells_the_decoder(void **state)
{
    (void)state;
    static const struct {
        uint32_t payload_bytes;
        double ber;
    } cases[] = {{60, 0.1}, {250, 0.01}, {600, 0.03}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        uint32_t bytes = spate_ldpc_bytes_needed(
            cases[i].payload_bytes, 0.2, spate_flip_capacity(cases[i].ber), SPATE_LDPC_HARD);
        assert_in_range(failures(cases[i].payload_bytes, bytes, cases[i].ber, 100), 8, 35);
    }
}

static void the_model_allows_for_a_repeat_of_the_start_alone(void **state)
{
    (void)state;
    enum { PAYLOAD = 3000, WORDS = 8 };
    const double snr_db = -7.85;
    double sigma = spate_bpsk_sigma(snr_db);
    uint32_t whole = spate_ldpc_most_bytes(PAYLOAD);
    uint32_t bytes =
        spate_ldpc_bytes_needed(PAYLOAD, 0.01, spate_bpsk_capacity(snr_db), SPATE_LDPC_SOFT);
    assert_in_range(bytes, whole + 1, whole * 5 / 4);
    draw_codeword(PAYLOAD, whole);
    for (unsigned word = 0; word < WORDS; word++) {
        for (uint32_t bit = 0; bit < 8 * whole; bit++) {
            double mean = (bit < 8 * (bytes - whole) ? 4 : 2) / (sigma * sigma);
            double llr = mean + sqrt(2 * mean) * spate_random_gaussian(&dice);
            llrs[bit] = spate_soft_round(SPATE_LDPC_STEPS * (bit_of(coded, bit) ? -llr : llr));
        }
        assert_true(decodes((struct spate_ldpc_word){PAYLOAD, whole, llrs, NULL}));
    }
}

static void more_bytes_never_fail_more(void **state)
{
    (void)state;
    static const double informations[] = {0, 0.03, 0.2, 0.53, 0.92, 1};
    for (size_t s = 0; s < SIZE_COUNT; s++) {
        for (size_t i = 0; i < 2 * sizeof informations / sizeof *informations; i++) {
            double last = 1;
            for (uint32_t bytes = 0; bytes < 60 * SIZES[s]; bytes += 1 + bytes / 50) {
                double now = spate_ldpc_failure(SIZES[s], bytes, informations[i / 2], i % 2);
                assert_true(now >= 0 && now <= last + 1e-9);
                last = now;
            }
        }
        assert_int_equal(spate_ldpc_bytes_needed(SIZES[s], 1e-3, 1, SPATE_LDPC_HARD),
                         spate_ldpc_least_bytes(SIZES[s]));
    }
}

static void the_gate_knows_which_stretches_came(void **state)
{
    (void)state;
    assert_false(spate_ldpc_may_decode(3000, NULL, 0));
    assert_true(spate_ldpc_may_decode(3000, &(struct spate_ldpc_stretch){0, 6000, 0.52}, 1));
    assert_false(spate_ldpc_may_decode(3000, &(struct spate_ldpc_stretch){0, 6000, 0.495}, 1));
    assert_true(spate_ldpc_may_decode(3000, &(struct spate_ldpc_stretch){0, 60000, 0.07}, 1));

    /* These hold more than the payload, but the late rows cannot stand in for the early ones. */
    assert_false(spate_ldpc_may_decode(3000, &(struct spate_ldpc_stretch){9000, 6000, 0.9}, 1));
    const struct spate_ldpc_stretch twice[] = {{0, 2500, 1}, {0, 2500, 1}};
    assert_false(spate_ldpc_may_decode(3000, twice, 2));
}

static void the_gate_lets_pass_what_decodes(void **state)
{
    (void)state;
    uint32_t decoded = 0;
    uint32_t refused = 0;
    for (uint32_t i = 0; i < 60; i++) {
        struct spate_ldpc_word word = send_word(500, 1000, 0.03);
        uint32_t gap = 200 + spate_random_below(&dice, 300);
        uint32_t first = spate_random_below(&dice, 1000 - gap);
        memset(llrs + 8 * (size_t)first, 0, 8 * (size_t)gap);
        const struct spate_ldpc_stretch stretches[] = {
            {0, first, spate_flip_capacity(0.03)},
            {first + gap, 1000 - first - gap, spate_flip_capacity(0.03)},
        };
        bool may = spate_ldpc_may_decode(500, stretches, 2);
        bool does = decodes(word);
        assert_true(may || !does);
        decoded += does;
        refused += !may;
    }
    assert_true(decoded >= 10 && refused >= 15);
}

static void the_tables_hold_their_thresholds(void **state)
{
    (void)state;
    struct spate_proto_evolver evolver;
    spate_proto_evolver_init(&evolver);
    const struct spate_protograph *graph = &spate_long_protograph;
    for (uint32_t row = graph->core - 1; row < graph->count; row += 30) {
        double found =
            spate_proto_threshold(&evolver, graph, graph->sources - graph->hidden + row + 1, 400);
        assert_true(fabs(found - graph->rows[row].threshold / 1e4) < 5e-4);
    }
}

static bool has_square(const struct spate_proto_row *a, const struct spate_proto_row *b,
                       uint32_t lifting)
{
    bool seen[8 * SPATE_LDPC_MOST_WIDTH] = {0};
    for (uint32_t i = 0; i < a->degree * b->degree; i++) {
        struct spate_proto_edge one = a->edges[i / b->degree];
        struct spate_proto_edge other = b->edges[i % b->degree];
        uint32_t turn = (one.shift % lifting + lifting - other.shift % lifting) % lifting;
        if (one.column == other.column && seen[turn]) {
            return true;
        }
        seen[turn] |= one.column == other.column;
    }
    return false;
}

static void a_brief_design_is_good_and_has_no_cycle_of_four(void **state)
{
    (void)state;
    struct spate_proto_row rows[10] = {0};
    const struct spate_protograph graph = {8, 2, 10, 4, 10, rows};
    spate_proto_search(&graph, rows, &(struct spate_proto_goal){12, 0.1, 300, NULL}, &dice);
    assert_in_range(rows[9].threshold, 5000, 5350); /* at rate 1/2 */
    assert_true(spate_proto_choose_shifts(&graph, rows, 4, 4, &dice));
    for (uint32_t i = 0; i < 10 * 10; i++) {
        assert_true(i / 10 == i % 10 || !has_square(&rows[i / 10], &rows[i % 10], 32));
    }
}

static int start(void **state)
{
    (void)state;
    dice = (struct spate_random){1};
    decoder = spate_ldpc_decoder_new(SPATE_LDPC_MOST_PAYLOAD, spate_cpu_levels());
    return decoder == NULL;
}

static int finish(void **state)
{
    (void)state;
    spate_ldpc_decoder_free(decoder);
    return 0;
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, finish)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(codewords_match_the_specification),
        TEST(every_payload_has_the_whole_range_of_rates),
        TEST(any_range_is_a_part_of_the_repeating_codeword),
        TEST(the_least_prefix_and_the_whole_both_decode),
        TEST(long_words_come_near_the_capacity),
        TEST(silence_and_noise_are_given_up_early),
        TEST(every_cpu_gives_the_same_bits),
        TEST(an_old_copy_and_parity_alone_give_the_payload),
        TEST(the_reference_decodes_the_same_code),
        TEST(the_model_foretells_the_decoder),
        TEST(the_model_allows_for_a_repeat_of_the_start_alone),
        TEST(more_bytes_never_fail_more),
        TEST(the_gate_knows_which_stretches_came),
        TEST(the_gate_lets_pass_what_decodes),
        TEST(the_tables_hold_their_thresholds),
        TEST(a_brief_design_is_good_and_has_no_cycle_of_four),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
