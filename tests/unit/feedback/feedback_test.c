#include "tests/unit/unit.h"

#include <math.h>

#include "codec/feedback/checked.h"
#include "codec/feedback/pruning.h"

/* Of the small tree: three stages of one copy. */
enum { STAGES = 3, FAN = 3, INNER = 13, HISTORIES = 40 };
enum { CELLS = 16, COPY_VOTES = 81 };

#define assert_near(one, other, slack) assert_true(fabs((one) - (other)) <= (slack))

static struct spate_splits gaussian;

static void the_slicer_and_the_quantizer_are_as_published(void **state)
{
    (void)state;
    struct spate_slicer slicer = spate_slicer_best(0);
    assert_near(slicer.correct, 0.819, 5e-4);
    assert_near(slicer.erased, 0.1530, 5e-4);
    assert_near(slicer.wrong, 0.02768, 5e-5);
    assert_near(spate_splits_error(&gaussian, 1), 1 - 2 / M_PI, 1e-9);
    assert_near(spate_splits_error(&gaussian, 4), 0.0097, 2e-4);
}

static void few_values_are_quantized_exactly(void **state)
{
    (void)state;
    float samples[] = {5, -1, -1, 2, 2, 2, -1};
    struct spate_splits splits;
    spate_splits_of_samples(&splits, samples, 7);
    for (uint32_t i = 0; i < 7; i++) {
        uint32_t cell = spate_splits_cell(&splits, SPATE_SPLITS_DEPTH, samples[i]);
        assert_near(spate_moments_mean(splits.cells[cell]), samples[i], 1e-9);
    }
}

/* The chance of each cell together with the copies so far, and each bit's sum of votes. */
struct belief {
    double cells[CELLS];
    int sums[4];
};

static struct belief after_copy(struct belief belief, const struct spate_slicer *slicer, int votes)
{
    for (uint32_t bit = 0; bit < 4; bit++, votes /= 3) {
        belief.sums[bit] += votes % 3 - 1;
        for (uint32_t cell = 0; cell < CELLS; cell++) {
            belief.cells[cell] *= spate_slicer_chance(slicer, cell >> (3 - bit) & 1, votes % 3 - 1);
        }
    }
    return belief;
}

static double chance_of(const struct belief *belief)
{
    double chance = 0;
    for (uint32_t cell = 0; cell < CELLS; cell++) {
        chance += belief->cells[cell];
    }
    return chance;
}

/* Weighed by the belief's chance, as is the next. */
static double loss_of(const struct belief *belief, enum spate_combining_loss loss)
{
    struct spate_moments all = {0};
    double ones[4] = {0};
    for (uint32_t cell = 0; cell < CELLS; cell++) {
        double mean = spate_moments_mean(gaussian.cells[CELLS + cell]);
        spate_moments_add(&all, (struct spate_moments){1, mean, mean * mean}, belief->cells[cell]);
        for (uint32_t bit = 0; bit < 4; bit++) {
            ones[bit] += (cell >> bit & 1) * belief->cells[cell];
        }
    }
    double wrong = 0;
    for (uint32_t bit = 0; bit < 4; bit++) {
        wrong += fmin(ones[bit], all.share - ones[bit]);
    }
    return loss == SPATE_LOSS_WRONG_BITS ? wrong : spate_moments_error(all);
}

static double cost_of_a_last_copy(struct belief belief, const struct spate_slicer *slicer,
                                  struct spate_combining_goal goal)
{
    double cost = 4 * goal.price * chance_of(&belief);
    for (int votes = 0; votes < COPY_VOTES; votes++) {
        struct belief next = after_copy(belief, slicer, votes);
        cost += loss_of(&next, goal.loss);
    }
    return cost;
}

static void a_plan_is_that_of_trying_every_copy(void **state)
{
    (void)state;
    struct spate_slicer slicer = spate_slicer_best(0);
    struct spate_repeater *combiner = test_malloc(sizeof *combiner);
    spate_repeater_init(combiner, &gaussian, slicer);
    struct belief prior = {0};
    for (uint32_t cell = 0; cell < CELLS; cell++) {
        prior.cells[cell] = gaussian.cells[CELLS + cell].share;
    }
    uint32_t asked = 0;
    for (enum spate_combining_loss loss = 0; loss < SPATE_LOSSES; loss++) {
        struct spate_combining_goal goal = {loss, 0.03, 2, .recedes = true};
        spate_repeater_plan(combiner, goal);
        for (int first = 0; first < COPY_VOTES; first += 13) {
            struct belief belief = after_copy(prior, &slicer, first);
            double onward = 4 * goal.price * chance_of(&belief);
            for (int second = 0; second < COPY_VOTES; second++) {
                struct belief next = after_copy(belief, &slicer, second);
                onward += fmin(loss_of(&next, loss), cost_of_a_last_copy(next, &slicer, goal));
            }
            uint32_t at = spate_combining_state(belief.sums);
            double now = loss_of(&belief, loss);
            assert_near(combiner->costs[at], fmin(now, onward) / chance_of(&belief), 1e-9);
            assert_int_equal(combiner->asks[at] >> 1 & 1, onward < now);
            asked += onward < now;
        }
    }
    assert_in_range(asked, 1, 13);
    test_free(combiner);
}

static int doubt_of(const int *sums, uint32_t word)
{
    int doubt = 0;
    for (uint32_t i = 0; i < 7; i++) {
        int against = word >> (6 - i) & 1 ? sums[i] : -sums[i];
        doubt += against > 0 ? against : 0;
    }
    return doubt;
}

static void a_list_holds_the_likeliest_readings(void **state)
{
    (void)state;
    struct spate_random random = {1};
    for (uint32_t trial = 0; trial < 400; trial++) {
        int sums[7];
        for (uint32_t i = 0; i < 7; i++) {
            sums[i] = (int)spate_random_below(&random, 2000001) - 1000000; /* so, no ties */
        }
        uint32_t best = 0;
        for (uint32_t n = 0; n < CELLS; n++) {
            uint32_t multiple = n << 3 ^ n << 1 ^ n;
            best = doubt_of(sums, multiple) < doubt_of(sums, best) ? multiple : best;
        }
        uint32_t likelier = 0;
        for (uint32_t word = 0; word < 128; word++) {
            likelier += doubt_of(sums, word) < doubt_of(sums, best);
        }
        struct spate_checked rule = {1, 3, .list = 1 + trial % SPATE_CHECKED_MOST_LIST};
        uint32_t read = 0;
        assert_int_equal(spate_checked_read(rule, sums, &read), likelier < rule.list);
        assert_true(likelier >= rule.list || read == best);
    }
}

static struct spate_pruning design(struct spate_arena *arena, uint32_t stages, uint32_t copies,
                                   bool is_clean)
{
    struct spate_pruning pruning = {&gaussian, .stages = stages, .copies = copies};
    pruning.channel = (struct spate_pruning_channel){
        {spate_slicer_best(2), spate_slicer_at(-8, 0.3)}, .burst_share = 0.25, .burst_bits = 5};
    if (is_clean) {
        pruning.channel = (struct spate_pruning_channel){{{.correct = 1}}, .burst_bits = 1};
    }
    assert_true(spate_pruning_design(&pruning, arena));
    return pruning;
}

static void histories_weigh_every_path_of_the_bursts(void **state)
{
    (void)state;
    static const double steps[2][2] = {{14.0 / 15, 1.0 / 15}, {0.2, 0.8}};
    static const uint32_t digits[] = {27, 9, 3, 1};
    struct spate_arena arena = {0};
    struct spate_pruning pruning = design(&arena, 2, 2, false);
    for (uint32_t votes = 0; votes < 81; votes++) {
        struct spate_moments sum = {0};
        for (uint32_t both = 0; both < 4 * 16; both++) {
            uint32_t cell = both / 16;
            double chance = both & 1 ? 0.25 : 0.75;
            for (uint32_t i = 0; i < 4; i++) {
                chance *= i > 0 ? steps[both >> (i - 1) & 1][both >> i & 1] : 1;
                chance *=
                    spate_slicer_chance(&pruning.channel.slicers[both >> i & 1],
                                        cell >> (1 - i / 2) & 1, (int)(votes / digits[i] % 3) - 1);
            }
            spate_moments_add(&sum, gaussian.cells[4 + cell], chance);
        }
        assert_near(pruning.histories[10 + votes].moments.share, sum.share, 1e-12);
        assert_near(pruning.histories[10 + votes].moments.sum, sum.sum, 1e-12);
    }
    spate_arena_free(&arena);
}

static double error_at(const struct spate_pruning *pruning, uint32_t history)
{
    return spate_moments_error(pruning->histories[history].moments);
}

/* What follows from each history under a rule, which has a bit for each that asks. */
static void follow(const struct spate_pruning *pruning, uint32_t rule,
                   struct spate_pruning_outcome *from)
{
    for (uint32_t h = HISTORIES; h-- > 0;) {
        from[h] = (struct spate_pruning_outcome){0, error_at(pruning, h)};
        if (h < INNER && rule >> h & 1) {
            const struct spate_pruning_outcome *next = &from[FAN * h + 1];
            from[h].bits =
                pruning->histories[h].moments.share + next[0].bits + next[1].bits + next[2].bits;
            from[h].error = next[0].error + next[1].error + next[2].error;
        }
    }
}

static void worth_is_the_most_that_any_rule_saves_for_a_bit(void **state)
{
    (void)state;
    const double price = 0.06;
    struct spate_arena arena = {0};
    struct spate_pruning pruning = design(&arena, STAGES, 1, false);
    double most[INNER] = {0};
    double least_cost = INFINITY;
    for (uint32_t rule = 0; rule < 1U << INNER; rule++) {
        struct spate_pruning_outcome from[HISTORIES];
        follow(&pruning, rule, from);
        least_cost = fmin(least_cost, from[0].error + price * from[0].bits);
        for (uint32_t h = 0; h < INNER; h++) {
            if (rule >> h & 1) {
                most[h] = fmax(most[h], (error_at(&pruning, h) - from[h].error) / from[h].bits);
            }
        }
    }
    for (uint32_t h = 0; h < INNER; h++) {
        assert_near(pruning.histories[h].worth, most[h], 1e-12);
    }
    struct spate_pruning_outcome ours = spate_pruning_expect(&pruning, price);
    assert_near(ours.error + price * ours.bits, least_cost, 1e-12);
    spate_arena_free(&arena);
}

/* The dynamic program for one price: what asking saves after each history, which may be below 0. */
static void find_savings(const struct spate_pruning *pruning, double price, double *savings)
{
    double costs[HISTORIES];
    for (uint32_t h = HISTORIES; h-- > 0;) {
        costs[h] = error_at(pruning, h);
        if (h < INNER) {
            const double *next = &costs[FAN * h + 1];
            savings[h] = costs[h] - price * pruning->histories[h].moments.share - next[0] -
                         next[1] - next[2];
            costs[h] -= fmax(savings[h], 0);
        }
    }
}

static void rules_nest_and_worth_is_the_root(void **state)
{
    (void)state;
    struct spate_arena arena = {0};
    struct spate_pruning pruning = design(&arena, STAGES, 1, false);
    double savings[INNER];
    bool has_stopped[INNER] = {0};
    for (uint32_t step = 0; step < 100; step++) {
        double price = 1e-4 * pow(1.1, step);
        find_savings(&pruning, price, savings);
        for (uint32_t h = 0; h < INNER; h++) {
            assert_false(has_stopped[h] && savings[h] > 0);
            has_stopped[h] = savings[h] <= 0;
            assert_int_equal(has_stopped[h], price >= pruning.histories[h].worth);
        }
    }
    for (uint32_t h = 0; h < INNER; h++) {
        find_savings(&pruning, pruning.histories[h].worth, savings);
        assert_near(savings[h], 0, 1e-12);
    }
    spate_arena_free(&arena);
}

/* Breiman, Friedman, Olshen and Stone: makes a leaf of the cell whose branch saves least for its
 * bits. Returns that slope, and what the tree gave before. */
static double prune_weakest(bool *is_split, struct spate_pruning_outcome *tree)
{
    struct spate_pruning_outcome below[2 * CELLS];
    double least = INFINITY;
    size_t weakest = 1;
    for (size_t cell = 2 * CELLS - 1; cell > 0; cell--) {
        double error = spate_moments_error(gaussian.cells[cell]);
        below[cell] = (struct spate_pruning_outcome){0, error};
        if (cell < CELLS && is_split[cell]) {
            below[cell].bits =
                gaussian.cells[cell].share + below[2 * cell].bits + below[2 * cell + 1].bits;
            below[cell].error = below[2 * cell].error + below[2 * cell + 1].error;
            double slope = (error - below[cell].error) / below[cell].bits;
            weakest = slope < least ? cell : weakest;
            least = fmin(least, slope);
        }
    }
    is_split[weakest] = false;
    for (size_t cell = 2; cell < CELLS; cell++) {
        is_split[cell] &= is_split[cell / 2];
    }
    *tree = below[1];
    return least;
}

static void a_clean_channel_prunes_the_weakest_branch_first(void **state)
{
    (void)state;
    struct spate_arena arena = {0};
    struct spate_pruning pruning = design(&arena, 4, 1, true);
    bool is_split[CELLS];
    for (uint32_t cell = 0; cell < CELLS; cell++) {
        is_split[cell] = true;
    }
    uint32_t trees = 0;
    double before = 0;
    while (is_split[1]) {
        struct spate_pruning_outcome tree;
        double slope = prune_weakest(is_split, &tree);
        if (slope > before + 1e-7) { /* and not the mirror image of the last */
            struct spate_pruning_outcome ours = spate_pruning_expect(&pruning, slope - 1e-8);
            assert_near(ours.bits, tree.bits, 1e-9);
            assert_near(ours.error, tree.error, 1e-9);
            trees++;
        }
        before = slope;
    }
    assert_int_equal(trees, 8);
    spate_arena_free(&arena);
}

int main(void)
{
    spate_splits_of_gaussian(&gaussian);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_slicer_and_the_quantizer_are_as_published),
        cmocka_unit_test(few_values_are_quantized_exactly),
        cmocka_unit_test(a_plan_is_that_of_trying_every_copy),
        cmocka_unit_test(a_list_holds_the_likeliest_readings),
        cmocka_unit_test(histories_weigh_every_path_of_the_bursts),
        cmocka_unit_test(worth_is_the_most_that_any_rule_saves_for_a_bit),
        cmocka_unit_test(rules_nest_and_worth_is_the_root),
        cmocka_unit_test(a_clean_channel_prunes_the_weakest_branch_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
