/* Judges a plan of parts by trying it, counting pieces in place of decoding them. */
#include <string.h>

#include "codec/protect/planners.h"
#include "codec/random.h"

struct tally {
    uint32_t arrived;
    uint32_t leading; /* source symbols in a row */
};

static uint32_t prefix_after(const struct spate_plan *plan, uint32_t packets, double loss,
                             struct spate_random *random)
{
    uint32_t parts = spate_shape_parts(&plan->shape);
    struct tally tallies[SPATE_SHAPE_MAX_PARTS];
    memset(tallies, 0, parts * sizeof *tallies);
    for (uint32_t packet = 0, first = 0; packet < packets; first = plan->packet_ends[packet++]) {
        uint32_t end = spate_random_unit(random) < loss ? first : plan->packet_ends[packet];
        for (uint32_t i = first; i < end; i++) {
            struct tally *tally = &tallies[plan->pieces[i].part];
            tally->arrived++;
            tally->leading += plan->pieces[i].id == tally->leading;
        }
    }
    for (uint32_t i = 0; i < parts; i++) {
        struct spate_part part = spate_shape_part(&plan->shape, i);
        if (tallies[i].arrived < part.k) {
            return part.offset + tallies[i].leading * part.symbol_bytes;
        }
    }
    return spate_shape_bytes(&plan->shape);
}

double spate_plan_sample(const struct spate_plan *plan, const struct spate_curve *curve,
                         uint32_t packets, double loss, uint32_t runs)
{
    struct spate_random random = {0};
    double total = 0;
    for (uint32_t run = 0; run < runs; run++) {
        total += spate_curve_at(curve, prefix_after(plan, packets, loss, &random));
    }
    return total / runs;
}
