/* The LDPC decoder's model, as a need of information. */
#include <math.h>

#include "codec/harq/harq.h"
#include "codec/ldpc/ldpc.h"
#include "codec/soft/gaussian.h"

enum { HALVINGS = 13 };

/* The fit is exact at the mean, and so many deviations above it. */
static const double TAIL = 1.5;

/* The information for each bit, from `low` up, at which so many bytes fail with this chance. */
static double information_for(const struct spate_harq_ldpc *code, uint32_t bytes, double failure,
                              double low)
{
    double high = 1;
    for (int i = 0; i < HALVINGS; i++) {
        double middle = (low + high) / 2;
        bool is_short =
            spate_ldpc_failure(code->payload_bytes, bytes, middle, code->input) > failure;
        *(is_short ? &low : &high) = middle;
    }
    return (low + high) / 2;
}

struct spate_harq_need spate_harq_ldpc_need(const void *ldpc, uint32_t bits)
{
    const struct spate_harq_ldpc *code = ldpc;
    uint32_t least = spate_ldpc_least_bytes(code->payload_bytes);
    uint32_t bytes = bits / 8 > least ? bits / 8 : least;
    double mean = information_for(code, bytes, 0.5, 0);
    double safe = information_for(code, bytes, spate_gaussian_tail(TAIL), mean);
    return (struct spate_harq_need){8.0 * bytes * mean,
                                    fmax(8.0 * bytes * (safe - mean) / TAIL, 1)};
}
