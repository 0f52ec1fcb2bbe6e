/* The kernels for any vector unit. Each holds a span of the result in registers while it runs
 * through all the picks, so it reads every input once and writes the result once.
 *
 * The including file first defines the type `vector`, the attribute TARGET, and:
 *   load(from, bytes), store(to, value, bytes)   a whole vector, or fewer bytes at a symbol's end
 *   multiply(value, factor, field) */
#ifndef SPATE_CODEC_VECTOR_LOOPS_H
#define SPATE_CODEC_VECTOR_LOOPS_H

#include "codec/kernels/kernels.h"

/* Inlining makes `lanes` and `scaled` constants, which is what keeps the span in registers. */
#define SPECIALISED TARGET static inline __attribute__((always_inline))

enum { MOST_LANES = 8 };

struct job {
    uint8_t *out;
    const uint8_t *start;
    struct spate_symbols from;
    struct spate_list picks;
    bool scaled;
    const uint8_t *factors;
    const struct spate_field *field;
};

/* Does `lanes` vectors from offset `at`, and returns the offset after them. */
SPECIALISED size_t run_span(const struct job *job, size_t at, size_t lanes, size_t lane_bytes)
{
    vector total[MOST_LANES];
#pragma GCC unroll 8
    for (size_t lane = 0; lane < lanes; lane++) {
        total[lane] = job->start == NULL ? (vector){0}
                                         : load(job->start + at + lane * lane_bytes, lane_bytes);
    }
    for (uint32_t i = 0; i < job->picks.count; i++) {
        const uint8_t *in = spate_symbol(&job->from, job->picks.items[i]) + at;
#pragma GCC unroll 8
        for (size_t lane = 0; lane < lanes; lane++) {
            vector term = load(in + lane * lane_bytes, lane_bytes);
            total[lane] ^= job->scaled ? multiply(term, job->factors[i], job->field) : term;
        }
    }
#pragma GCC unroll 8
    for (size_t lane = 0; lane < lanes; lane++) {
        store(job->out + at + lane * lane_bytes, total[lane], lane_bytes);
    }
    return at + lanes * lane_bytes;
}

SPECIALISED void run(const struct job *job)
{
    size_t bytes = job->from.bytes;
    size_t at = 0;
    while (bytes - at >= MOST_LANES * sizeof(vector)) {
        at = run_span(job, at, MOST_LANES, sizeof(vector));
    }
    if (bytes - at >= 4 * sizeof(vector)) {
        at = run_span(job, at, 4, sizeof(vector));
    }
    if (bytes - at >= 2 * sizeof(vector)) {
        at = run_span(job, at, 2, sizeof(vector));
    }
    if (bytes - at >= sizeof(vector)) {
        at = run_span(job, at, 1, sizeof(vector));
    }
    if (bytes > at) {
        run_span(job, at, 1, bytes - at);
    }
}

TARGET static void sum(uint8_t *out, const uint8_t *start, const struct spate_symbols *from,
                       struct spate_list picks)
{
    run(&(struct job){out, start, *from, picks, false, NULL, NULL});
}

TARGET static void combine(uint8_t *out, const uint8_t *start, const struct spate_symbols *from,
                           struct spate_list picks, const uint8_t *factors,
                           const struct spate_field *field)
{
    run(&(struct job){out, start, *from, picks, true, factors, field});
}

#endif
