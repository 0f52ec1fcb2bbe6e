/* Spate's Viterbi decoder beside libfec's, on the same codes and the same noise. */
#include <fec.h>
#include <stdio.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"
#include "codec/trellis/viterbi.h"
#include "tests/bench/thread_time.h"

enum { BITS = 8192, MOST_STEPS = BITS + 8, MOST_VALUES = 3 * MOST_STEPS, FRAMES = 100 };
enum { VECTORS, PORTABLE, LIBFEC, DECODERS };

struct code {
    const char *name;
    double snr_db;
    struct spate_polynomials polynomials;
    void *(*create)(int bits);
    int (*init)(void *decoder, int state);
    int (*update)(void *decoder, unsigned char *symbols, int steps);
    int (*chainback)(void *decoder, unsigned char *bytes, unsigned bits, unsigned state);
    void (*destroy)(void *decoder);
};

#define OF_LIBFEC(name) \
    create_##name, init_##name, update_##name##_blk, chainback_##name, delete_##name

static const struct code codes[] = {
    {"64 states, rate 1/2", -0.5, {6, 0, {0133, 0171}}, OF_LIBFEC(viterbi27)},
    {"256 states, rate 1/2", -1, {8, 0, {0753, 0561}}, OF_LIBFEC(viterbi29)},
    {"256 states, rate 1/3", -3, {8, 0, {0557, 0663, 0711}}, OF_LIBFEC(viterbi39)},
};

struct frame {
    uint32_t steps;
    uint8_t bytes[BITS / 8];
    int8_t values[MOST_VALUES];
    uint8_t symbols[MOST_VALUES]; /* the same, as libfec takes them */
};

struct score {
    double seconds;
    unsigned wrong_bits;
};

static void make_frame(const struct code *code, const struct spate_trellis *trellis,
                       struct spate_random *random, struct frame *frame)
{
    uint8_t inputs[MOST_STEPS] = {0};
    uint8_t outputs[MOST_VALUES];
    for (size_t i = 0; i < sizeof frame->bytes; i++) {
        frame->bytes[i] = (uint8_t)spate_random_next(random);
    }
    frame->steps = BITS + code->polynomials.memory;
    spate_bits_unpack(frame->bytes, BITS, inputs);
    spate_trellis_encode(trellis, inputs, frame->steps, outputs);
    double sigma = spate_bpsk_sigma(code->snr_db);
    for (uint32_t i = 0; i < frame->steps * trellis->output_bits; i++) {
        double heard = 1 - 2 * outputs[i] + sigma * spate_random_gaussian(random);
        frame->values[i] = spate_soft_round(32 * heard);
        frame->symbols[i] = (uint8_t)(128 - frame->values[i]);
    }
}

static void record(struct score *score, double start, const struct frame *frame,
                   const uint8_t *decoded)
{
    score->seconds += thread_seconds() - start;
    for (size_t i = 0; i < sizeof frame->bytes; i++) {
        score->wrong_bits += (unsigned)__builtin_popcount(frame->bytes[i] ^ decoded[i]);
    }
}

static void run_frames(const struct code *code, const struct spate_trellis *trellis,
                       struct spate_viterbi *const ours[2], void *theirs, struct score *scores)
{
    struct spate_random random = {1};
    struct frame frame;
    uint8_t inputs[MOST_STEPS];
    uint8_t decoded[BITS / 8];
    for (unsigned i = 0; i < FRAMES; i++) {
        make_frame(code, trellis, &random, &frame);
        for (unsigned which = VECTORS; which <= PORTABLE; which++) {
            double start = thread_seconds();
            spate_viterbi_search(ours[which], frame.values, frame.steps, 0, inputs);
            spate_bits_pack(inputs, BITS, decoded);
            record(&scores[which], start, &frame, decoded);
        }
        double start = thread_seconds();
        code->init(theirs, 0);
        code->update(theirs, frame.symbols, (int)frame.steps);
        code->chainback(theirs, decoded, BITS, 0);
        record(&scores[LIBFEC], start, &frame, decoded);
    }
}

static bool race(const struct code *code)
{
    static const char *const names[DECODERS] = {"Spate", "Spate, portable", "libfec"};
    struct spate_arena arena = {0};
    struct spate_trellis trellis;
    spate_trellis_of_polynomials(&trellis, &code->polynomials);
    struct spate_viterbi *const ours[2] = {
        spate_viterbi_new(&arena, &trellis, MOST_STEPS, spate_cpu_levels()),
        spate_viterbi_new(&arena, &trellis, MOST_STEPS, 0)};
    void *theirs = code->create(BITS);
    bool has_memory = !arena.failed && theirs != NULL;
    if (has_memory) {
        struct score scores[DECODERS] = {{0}};
        run_frames(code, &trellis, ours, theirs, scores);
        for (unsigned i = 0; i < DECODERS; i++) {
            printf("| %s | %.1f | %s | %.1f | %u | %.1f |\n", code->name, code->snr_db, names[i],
                   1e-6 * BITS * FRAMES / scores[i].seconds, scores[i].wrong_bits,
                   scores[LIBFEC].seconds / scores[i].seconds);
        }
    }
    code->destroy(theirs);
    spate_arena_free(&arena);
    return has_memory;
}

int main(void)
{
    printf("One core, %d frames of %d bits, Gaussian noise. Mbit/s of information in thread CPU "
           "time.\n\n"
           "| code | Es/N0 (dB) | decoder | Mbit/s | wrong bits | times libfec |\n"
           "|---|--:|---|--:|--:|--:|\n",
           FRAMES, BITS);
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++) {
        if (!race(&codes[i])) {
            (void)fputs("out of memory\n", stderr);
            return 1;
        }
    }
    return 0;
}
