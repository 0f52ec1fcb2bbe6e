#include "codec/protect/interleave.h"

#include <stdlib.h>
#include <string.h>

/* Each packet has had room for all that it could hold. */
static void close_gaps(struct spate_plan *plan, uint32_t per_packet)
{
    uint32_t end = 0;
    for (uint32_t packet = 0; packet < plan->packets; packet++) {
        uint32_t held = plan->packet_ends[packet];
        memmove(plan->pieces + end, plan->pieces + (size_t)packet * per_packet,
                held * sizeof *plan->pieces);
        end += held;
        plan->packet_ends[packet] = end;
    }
}

/* An open packet has every part that a younger one has. So packets fill in order, and the oldest
 * that lacks a part is the one after that part's last: there is nothing to search. */
bool spate_interleave_pieces(const struct spate_piece *pieces, uint32_t count, uint32_t per_packet,
                             struct spate_plan *plan, uint32_t *open)
{
    uint32_t next[SPATE_SHAPE_MAX_PARTS] = {0};
    uint32_t full = 0;
    plan->packets = 0;
    plan->pieces = calloc(count, per_packet * sizeof *plan->pieces);
    plan->packet_ends = calloc(count, sizeof *plan->packet_ends);
    if (plan->pieces == NULL || plan->packet_ends == NULL) {
        return false;
    }
    for (uint32_t i = 0; i < count; i++) {
        uint32_t packet = next[pieces[i].part] > full ? next[pieces[i].part] : full;
        uint32_t *held = &plan->packet_ends[packet];
        plan->pieces[(size_t)packet * per_packet + (*held)++] = pieces[i];
        next[pieces[i].part] = packet + 1;
        plan->packets += packet == plan->packets;
        full += *held == per_packet;
        if (open != NULL) {
            open[i] = plan->packets - full;
        }
    }
    close_gaps(plan, per_packet);
    return true;
}
