#include "proto/rate/shares.h"

#include <math.h>
#include <stddef.h>

#include "proto/quantity.h"

/* One that fills this much of its share may want any more. The rest get a little more than they
 * use, which they cannot fill without showing so. */
static const double FULL = 0.9;
static const double HEADROOM = 1.2;

static const uint64_t STARTING_NS = SPATE_SECOND;
static const uint64_t SILENT_NS = 2 * SPATE_SECOND;
static const double PEAK_SECONDS = 0.7;

/* Of an equal share, what an idle transfer keeps to wake up with; and of the limit, what one-way
 * arrivals cannot take from the rest. */
static const double LEAST = 0.1;

void spate_claim_init(struct spate_claim *claim, bool is_deaf, uint64_t now_ns)
{
    *claim = (struct spate_claim){
        .share_bps = INFINITY, .is_deaf = is_deaf, .began_ns = now_ns, .noted_ns = now_ns};
}

void spate_claim_note(struct spate_claim *claim, uint64_t wire_bytes, double loss, uint64_t now_ns)
{
    double seconds = spate_seconds(now_ns - claim->noted_ns);
    if (seconds < 0.1) {
        return;
    }
    double bits = 8 * (double)spate_excess(wire_bytes, claim->noted_bytes);
    double survival = claim->is_deaf ? 1 : fmax(1 - loss, 0.1);
    claim->used_bps =
        fmax(bits / seconds / survival, claim->used_bps * exp(-seconds / PEAK_SECONDS));
    claim->noted_ns = now_ns;
    claim->noted_bytes = wire_bytes;
}

void spate_claim_renew(struct spate_claim *claim, uint64_t now_ns)
{
    double used_bps = now_ns - claim->noted_ns < SILENT_NS ? claim->used_bps : 0;
    if (claim->is_deaf) {
        claim->wanted_bps = used_bps;
    } else if (now_ns - claim->began_ns < STARTING_NS || used_bps >= FULL * claim->share_bps) {
        claim->wanted_bps = INFINITY;
    } else {
        claim->wanted_bps = HEADROOM * used_bps;
    }
    claim->share_bps = INFINITY;
}

/* Fills the modest claims, and returns the level that is left for each of the others. */
static double find_level(double *left_bps, double least_bps, size_t count,
                         struct spate_claim *first)
{
    for (size_t before = 0; count > 0 && count != before;) {
        double level_bps = *left_bps / (double)count;
        before = count;
        for (struct spate_claim *claim = first; claim; claim = claim->next) {
            double wanted_bps = fmin(fmax(claim->wanted_bps, least_bps), claim->share_bps);
            if (!claim->is_settled && wanted_bps <= level_bps) {
                claim->is_settled = true;
                *left_bps -= wanted_bps;
                count--;
            }
        }
    }
    return count > 0 ? *left_bps / (double)count : 0;
}

void spate_shares_divide(double limit_bps, struct spate_claim *first)
{
    size_t count = 0;
    double left_bps = limit_bps;
    for (struct spate_claim *claim = first; claim; claim = claim->next) {
        claim->is_settled = claim->is_deaf;
        left_bps -= claim->is_deaf ? claim->wanted_bps : 0;
        count += !claim->is_deaf;
    }
    if (isinf(limit_bps) || count == 0) {
        return;
    }
    left_bps = fmax(left_bps, LEAST * limit_bps);
    double least_bps = LEAST * left_bps / (double)count;
    double level_bps = find_level(&left_bps, least_bps, count, first);
    double spare_bps = level_bps > 0 ? 0 : fmax(left_bps, 0) / (double)count;
    for (struct spate_claim *claim = first; claim; claim = claim->next) {
        double due_bps = claim->is_settled ? fmax(claim->wanted_bps, least_bps) : level_bps;
        if (!claim->is_deaf) {
            claim->share_bps = fmin(claim->share_bps, due_bps + spare_bps);
        }
    }
}
