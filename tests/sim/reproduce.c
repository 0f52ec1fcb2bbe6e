/* The long runs behind the simulated figures in docs/performance.md, as Markdown tables. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/sim/scenario.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* A link on which less than this gets through has collapsed. */
static const double COLLAPSE = 0.5;

static const struct {
    const char *name;
    double bps;
} RATES[] = {{"64 kbit/s", 64e3}, {"1 Mbit/s", 1e6}, {"10 Mbit/s", 1e7},
             {"100 Mbit/s", 1e8}, {"1 Gbit/s", 1e9}, {"10 Gbit/s", 1e10}};
static const double RTTS[] = {0.0001, 0.01, 0.1, 0.7};

/* Prints the worst steady share over the round trips. Returns whether every run held up. */
static bool sweep_cell(struct sim_link link)
{
    double worst = INFINITY;
    bool delivered = true;
    for (size_t i = 0; i < COUNT(RTTS); i++) {
        link.rtt = RTTS[i];
        struct sim_crossing crossing = sim_cross_link(&link, 1);
        delivered &= crossing.delivered;
        worst = fmin(worst, crossing.steady.share);
    }
    printf(" %.2f%s |", worst, delivered ? "" : ", unfinished");
    return delivered && worst >= COLLAPSE;
}

static bool sweep(void)
{
    static const struct sim_link links[] = {
        {.loss = 0},
        {.loss = 0.01},
        {.loss = 0.1},
        {.loss = 0.5},
        {.loss = 0.1, .burst = 10},
        {.loss = 0.5, .burst = 10},
        {.loss = 0.1, .receivers = 4},
    };
    bool held = true;
    puts("| link | clean | 1% | 10% | 50% | 10% in bursts | 50% in bursts | 10%, group of 4 |\n"
         "|---|---|---|---|---|---|---|---|");
    for (size_t rate = 0; rate < COUNT(RATES); rate++) {
        printf("| %s |", RATES[rate].name);
        for (size_t i = 0; i < COUNT(links); i++) {
            struct sim_link link = links[i];
            link.bps = RATES[rate].bps;
            held &= sweep_cell(link);
        }
        puts("");
    }
    return held;
}

static bool crowds(void)
{
    static const uint32_t sizes[] = {10, 100, 1000, 10000};
    bool held = true;
    puts("| receivers | symbols, over one receiver's need | feedback while data flows | "
         "other reports from each | seconds |\n|---|---|---|---|---|");
    for (size_t i = 0; i < COUNT(sizes); i++) {
        struct sim_link link = {.bps = 100e6, .rtt = 0.02, .loss = 0.05, .receivers = sizes[i]};
        struct sim_crowd crowd = sim_serve_crowd(&link, 24, 1);
        printf("| %u | %.3f | %.2f%% | %.1f | %.2f%s |\n", sizes[i], crowd.symbols,
               100 * crowd.feedback, crowd.reports, crowd.seconds,
               crowd.delivered ? "" : ", unfinished");
        held &= crowd.delivered && crowd.symbols <= 1.1 && crowd.feedback < 0.02;
    }
    return held;
}

static bool fairness(void)
{
    static const double rtts[] = {0.0002, 0.02, 0.1};
    enum { SEEDS = 8 };
    bool held = true;
    puts(
        "| round trip | after CUBIC | before CUBIC | before another transfer |\n|---|---|---|---|");
    for (size_t i = 0; i < COUNT(rtts); i++) {
        printf("| %g ms |", rtts[i] * 1e3);
        for (enum sim_rival rival = 0; rival < SIM_RIVALS; rival++) {
            double least[2] = {1, 1};
            for (uint64_t seed = 1; seed <= SEEDS; seed++) {
                double shares[2];
                sim_compete(&(struct sim_link){.bps = 100e6, .rtt = rtts[i]}, rival, 30, seed,
                            shares);
                least[0] = fmin(least[0], shares[0]);
                least[1] = fmin(least[1], shares[1]);
            }
            printf(" %.0f%% and %.0f%% |", 100 * least[0], 100 * least[1]);
            held &= fmin(least[0], least[1]) >= 0.3;
        }
        puts("");
    }
    return held;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        bool (*run)(void);
    } parts[] = {{"sweep", sweep}, {"crowds", crowds}, {"fairness", fairness}};
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    for (size_t i = 0; argc == 2 && i < COUNT(parts); i++) {
        if (strcmp(argv[1], parts[i].name) == 0) {
            return parts[i].run() ? 0 : 1;
        }
    }
    (void)fputs("usage: sim-reproduce sweep|crowds|fairness\n", stderr);
    return 2;
}
