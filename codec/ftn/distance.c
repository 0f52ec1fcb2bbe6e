#include "codec/ftn/distance.h"

#include <math.h>

#define LONGEST SPATE_FTN_LONGEST_ERROR
#define RIDGE 1e-11 /* keeps rounding from making the overlaps' matrix singular */
#define TIE 1e-9

/* Cholesky's factor, from the far corner. With it a pattern's distance is a sum of squares, of
 * which each needs only the symbols so far. */
static void factorize(struct spate_ftn_pulse pulse, int length, double factor[][LONGEST])
{
    for (int row = length - 1; row >= 0; row--) {
        for (int column = row; column >= 0; column--) {
            double rest = spate_ftn_overlap(pulse, row - column);
            for (int below = row + 1; below < length; below++) {
                rest -= factor[below][row] * factor[below][column];
            }
            factor[row][column] = column == row ? sqrt(rest + RIDGE) : rest / factor[row][row];
        }
    }
}

static bool ends_alternating(const int *pattern, int last)
{
    return last >= 2 && pattern[last] * pattern[last - 1] < 0 && pattern[last] == pattern[last - 2];
}

static struct spate_ftn_nearest describe(const int *pattern, int length, double distance)
{
    struct spate_ftn_nearest nearest = {.distance = distance};
    while (pattern[length - 1] == 0) {
        length--;
    }
    for (int i = 0; i < length; i++) {
        nearest.pattern[i] = "-0+"[pattern[i] + 1];
    }
    return nearest;
}

/* Depth first, leaving each branch that is already too far. A shift or a change of sign makes no
 * difference, so every pattern starts with +. */
struct spate_ftn_nearest spate_ftn_find_nearest(struct spate_ftn_pulse pulse,
                                                struct spate_ftn_errors errors)
{
    int length = (int)errors.length;
    double factor[LONGEST][LONGEST] = {{0}};
    factorize(pulse, length, factor);
    struct spate_ftn_nearest nearest = {1, "+"};
    int pattern[LONGEST] = {0};
    double sums[LONGEST + 1] = {0};
    for (int last = 0; last >= 0;) {
        if (++pattern[last] > 1) {
            last--;
            continue;
        }
        double term = 0;
        for (int i = 0; i <= last; i++) {
            term += factor[last][i] * pattern[i];
        }
        sums[last + 1] = sums[last] + term * term;
        if (sums[last + 1] > nearest.distance - TIE ||
            (errors.is_constrained && ends_alternating(pattern, last))) {
            continue;
        }
        if (last + 1 < length) {
            pattern[++last] = -2;
        } else {
            nearest = describe(pattern, length, sums[length]);
        }
    }
    return nearest;
}

double spate_ftn_knee(double rolloff, struct spate_ftn_errors errors)
{
    double spacing = 1;
    double step = 1.0 / 64;
    while (step > 1e-5 && spacing - step >= SPATE_FTN_LEAST_SPACING) {
        struct spate_ftn_pulse faster = {spacing - step, rolloff};
        if (spate_ftn_find_nearest(faster, errors).distance < 1) {
            step /= 2;
        } else {
            spacing -= step;
        }
    }
    return spacing > SPATE_FTN_LEAST_SPACING ? spacing : 0;
}

/* Counts the sequences by how they end. Their number soon grows by a steady factor. */
double spate_ftn_constraint_capacity(void)
{
    double in_0 = 1;
    double in_01 = 0;
    double in_11 = 0;
    double growth = 1;
    for (int length = 0; length < 64; length++) {
        double before = in_0;
        in_0 += in_11;
        in_11 += in_01;
        in_01 = before;
        growth = in_0 / before;
    }
    return log2(growth);
}
