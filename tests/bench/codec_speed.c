#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/codec_race.h"
#include "tests/unit/codec/reception.h"

#define LOSS 0.1

enum { ROUNDS = 15 };
enum { LDPC, FOUNTAIN, REED_SOLOMON, RAPTORQ, CODECS };

static const struct codec {
    const char *name;
    bool (*run)(const struct race *race, struct lap *lap);
    uint32_t most_k;
    uint32_t rounds;
} codecs[CODECS] = {
    [LDPC] = {"Spate LDPC", race_ldpc, UINT32_MAX, ROUNDS},
    [FOUNTAIN] = {"Spate fountain", race_fountain, UINT32_MAX, ROUNDS},
    [REED_SOLOMON] = {"ISA-L Reed-Solomon", race_reed_solomon, UINT32_MAX, ROUNDS},
#ifdef HAVE_LCRQ
    [RAPTORQ] = {"liblcrq RaptorQ", race_raptorq, 1000, 3},
#endif
};

struct score {
    double encode_rate; /* the best, in MB/s */
    double decode_rate;
    uint32_t extra_symbols;
    uint32_t rounds;
};

static bool run_lap(const struct codec *codec, const struct race *race, struct score *score)
{
    size_t bytes = (size_t)race->k * RACE_SYMBOL_BYTES;
    struct lap lap = {0};
    memset(race->output, 0, 2 * bytes);
    if (!codec->run(race, &lap) || memcmp(race->output, race->source, bytes) != 0) {
        (void)fprintf(stderr, "%s did not deliver a block of %u\n", codec->name, race->k);
        return false;
    }
    score->encode_rate = fmax(score->encode_rate, (double)bytes / lap.encode_seconds / 1e6);
    score->decode_rate = fmax(score->decode_rate, (double)bytes / lap.decode_seconds / 1e6);
    score->extra_symbols += lap.extra_symbols;
    score->rounds++;
    return true;
}

/* The codecs take turns, so that a busy moment slows them all. */
static bool run_rounds(uint32_t k, struct score scores[CODECS])
{
    size_t bytes = (size_t)k * RACE_SYMBOL_BYTES;
    struct spate_random random = {k};
    bool *lost = must_allocate(2 * (size_t)k * sizeof *lost);
    struct race race = {k, must_allocate(bytes), lost, must_allocate(bytes),
                        must_allocate(2 * bytes)};
    fill_random(race.source, bytes, &random);
    memset(race.repair, 0, bytes);

    bool delivered = true;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        for (uint32_t i = 0; i < 2 * k; i++) {
            lost[i] = spate_random_unit(&random) < LOSS;
        }
        for (size_t i = 0; i < CODECS && delivered; i++) {
            if (round < codecs[i].rounds && k <= codecs[i].most_k) {
                delivered = run_lap(&codecs[i], &race, &scores[i]);
            }
        }
    }
    free(lost);
    free(race.source);
    free(race.repair);
    free(race.output);
    return delivered;
}

static void print_ratios(const struct score *score, const struct score *peer)
{
    if (peer->rounds == 0 || peer == score) {
        printf(" |");
    } else {
        printf(" %.2f / %.2f |", score->encode_rate / peer->encode_rate,
               score->decode_rate / peer->decode_rate);
    }
}

bool report_speed(void)
{
    static const uint32_t sizes[] = {200, 1000, 10000};
    printf(
        "One core, %u-byte symbols, %.0f%% loss, set-up included. MB/s of source data in thread\n"
        "CPU time, best of %d blocks. Reed-Solomon interleaves codewords of 200 symbols.\n",
        RACE_SYMBOL_BYTES, 100 * LOSS, ROUNDS);
    if (codecs[RAPTORQ].run == NULL) {
        puts("liblcrq is not installed.");
    } else {
        printf("liblcrq is slow, and runs %u blocks up to k = %u.\n", codecs[RAPTORQ].rounds,
               codecs[RAPTORQ].most_k);
    }
    puts("\n| k | codec | encode | decode | extra symbols | times ISA-L | times liblcrq |\n"
         "|--:|---|--:|--:|--:|--:|--:|");

    for (size_t size = 0; size < sizeof sizes / sizeof *sizes; size++) {
        struct score scores[CODECS] = {0};
        if (!run_rounds(sizes[size], scores)) {
            return false;
        }
        for (size_t i = 0; i < CODECS; i++) {
            const struct score *score = &scores[i];
            if (score->rounds != 0) {
                printf("| %u | %s | %.1f | %.1f | %.2f |", sizes[size], codecs[i].name,
                       score->encode_rate, score->decode_rate,
                       (double)score->extra_symbols / score->rounds);
                print_ratios(score, &scores[REED_SOLOMON]);
                print_ratios(score, &scores[RAPTORQ]);
                putchar('\n');
            }
        }
    }
    return true;
}
