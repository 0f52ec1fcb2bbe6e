#include "codec/joint/evolution.h"

#include <math.h>

enum { SOURCES, SYNDROMES, PARITIES, CLASSES, SIDES = SPATE_JOINT_SIDES };

struct population {
    struct spate_joint_kinds kinds;
    struct spate_density known;        /* of a bit, without its checks */
    struct spate_density said[SIDES];  /* to the checks, along a random edge */
    struct spate_density heard[SIDES]; /* from them */
};

static struct spate_density at_bit(const struct spate_density_grid *grid, struct spate_density sum,
                                   struct spate_density each, uint32_t count)
{
    return spate_density_join(grid, SPATE_DENSITY_AT_BIT, sum, each, count);
}

static struct spate_density at_check(const struct spate_density_grid *grid,
                                     struct spate_density sum, struct spate_density each,
                                     uint32_t count)
{
    return spate_density_join(grid, SPATE_DENSITY_AT_CHECK, sum, each, count);
}

/* What a bit knows from all its edges but one on each side. A kind adds to that of the last. */
struct core {
    struct spate_density sum;
    uint32_t edges[SIDES];
};

static void grow_core(const struct spate_density_grid *grid, const struct population *bits,
                      const struct spate_joint_kind *kind, struct core *core)
{
    uint32_t edges[SIDES];
    for (unsigned side = 0; side < SIDES; side++) {
        edges[side] = kind->degrees[side] - (kind->degrees[side] > 0);
        if (edges[side] < core->edges[side]) {
            *core = (struct core){.sum = bits->known};
        }
    }
    for (unsigned side = 0; side < SIDES; side++) {
        core->sum = at_bit(grid, core->sum, bits->heard[side], edges[side] - core->edges[side]);
        core->edges[side] = edges[side];
    }
}

/* Returns the share of the class's bits that are wrong, if that is wanted. */
static double pass_bits(const struct spate_density_grid *grid, struct population *bits,
                        bool is_judged)
{
    struct core core = {.sum = bits->known};
    double errors = 0;
    bits->said[0] = bits->said[1] = (struct spate_density){0};
    for (uint32_t i = 0; i < bits->kinds.count; i++) {
        const struct spate_joint_kind *kind = &bits->kinds.each[i];
        grow_core(grid, bits, kind, &core);
        bool is_counted = !is_judged;
        for (unsigned side = 0; kind->bits > 0 && side < SIDES; side++) {
            if (kind->degrees[side] == 0) {
                continue;
            }
            struct spate_density said =
                at_bit(grid, core.sum, bits->heard[!side], kind->degrees[!side] > 0);
            double edges = (double)kind->bits * kind->degrees[side];
            spate_density_mix(&bits->said[side], &said,
                              edges / spate_joint_edges(&bits->kinds, side));
            if (!is_counted) {
                said = at_bit(grid, said, bits->heard[side], 1);
                errors += kind->bits * spate_density_errors(grid, &said);
                is_counted = true;
            }
        }
    }
    return is_judged ? errors / spate_joint_bits(&bits->kinds) : 0;
}

/* A check that has one more such message, with this chance. */
static struct spate_density perhaps(const struct spate_density_grid *grid, struct spate_density sum,
                                    struct spate_density each, double chance)
{
    struct spate_density more = at_check(grid, sum, each, chance > 0);
    struct spate_density mixed = {0};
    spate_density_mix(&mixed, &sum, 1 - chance);
    spate_density_mix(&mixed, &more, chance);
    return mixed;
}

/* The checks share each class's edges evenly, so they have `degree` of them, or one more. */
static void pass_checks(const struct spate_density_grid *grid, struct population classes[CLASSES],
                        enum spate_joint_side side, uint32_t checks)
{
    struct spate_density all[CLASSES];
    uint32_t edges[CLASSES];
    for (unsigned c = 0; c < CLASSES; c++) {
        edges[c] = spate_joint_edges(&classes[c].kinds, side);
        if (edges[c] == 0) {
            continue;
        }
        uint32_t degree = edges[c] / checks;
        double fuller = (double)(edges[c] % checks) / checks;
        struct spate_density said = classes[c].said[side];
        struct spate_density others = spate_density_of_none(SPATE_DENSITY_AT_CHECK);
        all[c] = others;
        if (degree > 0) {
            others = at_check(grid, others, said, degree - 1);
            all[c] = at_check(grid, others, said, 1);
            others = perhaps(grid, others, said, fuller * (degree + 1) / (degree + fuller));
        }
        all[c] = perhaps(grid, all[c], said, fuller);
        classes[c].heard[side] = others;
    }
    for (unsigned c = 0; c < CLASSES; c++) {
        for (unsigned other = 0; edges[c] > 0 && other < CLASSES; other++) {
            if (other != c && edges[other] > 0) {
                classes[c].heard[side] = at_check(grid, classes[c].heard[side], all[other], 1);
            }
        }
    }
}

bool spate_joint_converges(const struct spate_density_grid *grid,
                           const struct spate_joint_code *code, struct spate_joint_task task)
{
    struct spate_density channel = spate_joint_density(grid, task.channel);
    struct spate_density prior =
        spate_joint_density(grid, (struct spate_joint_channel){SPATE_JOINT_FLIPS, task.bias});
    struct population classes[CLASSES] = {
        [SOURCES] = {code->sources, .known = at_bit(grid, prior, channel, code->is_systematic)},
        [SYNDROMES] = {code->syndromes, .known = channel},
        [PARITIES] = {{1, {{code->parities, {0, 2}}}}, .known = channel},
    };
    for (unsigned c = 0; c < CLASSES; c++) {
        classes[c].heard[0] = classes[c].heard[1] = spate_density_of_none(SPATE_DENSITY_AT_BIT);
    }

    const uint32_t review = 10; /* iterations between two looks for a fixed point */
    double reviewed = 1;
    for (uint32_t i = 0; i <= task.iterations; i++) {
        double errors = pass_bits(grid, &classes[SOURCES], true);
        if (errors <= task.errors) {
            return true;
        }
        if (i % review == 0) {
            if (fabs(errors - reviewed) < 1e-4 * errors) {
                return false;
            }
            reviewed = errors;
        }
        pass_bits(grid, &classes[SYNDROMES], false);
        pass_bits(grid, &classes[PARITIES], false);
        pass_checks(grid, classes, SPATE_JOINT_SOURCE_CHECKS, spate_joint_bits(&code->syndromes));
        pass_checks(grid, classes, SPATE_JOINT_CHANNEL_CHECKS, code->parities);
    }
    return false;
}

/* Halves the way from a value of one of the task's fields that is easy to one that is too hard.
 * Shares are halved on a logarithmic scale. */
static double search(const struct spate_joint_code *code, struct spate_joint_task *task,
                     double *field, bool is_share)
{
    struct spate_density_grid grid;
    spate_density_grid_init(&grid);
    double easy = is_share ? log(1e-6) : 20;
    double hard = is_share ? log(0.5) : -20;
    double found = NAN;
    for (unsigned i = 0; i < 14; i++) {
        double middle = (easy + hard) / 2;
        *field = is_share ? exp(middle) : middle;
        if (spate_joint_converges(&grid, code, *task)) {
            easy = middle;
            found = *field;
        } else {
            hard = middle;
        }
    }
    return found;
}

double spate_joint_threshold(const struct spate_joint_code *code, struct spate_joint_task task)
{
    return search(code, &task, &task.channel.level, task.channel.noise == SPATE_JOINT_FLIPS);
}

double spate_joint_most_bias(const struct spate_joint_code *code, struct spate_joint_task task)
{
    return search(code, &task, &task.bias, true);
}
