#include "codec/trellis/parallel.h"

#include "codec/trellis/interleaver.h"

bool spate_parallel_wire(struct spate_turbo *code, struct spate_arena *arena,
                         const struct spate_parallel *shape)
{
    uint32_t steps = shape->source_bits;
    *code = (struct spate_turbo){.bits = steps};
    uint32_t *order = spate_arena_take(arena, steps, sizeof *order);
    spate_turbo_add(code, arena, shape->trellis, steps);
    spate_turbo_add(code, arena, shape->trellis, steps);
    if (arena->failed) {
        return false;
    }
    struct spate_random random = {shape->seed};
    spate_interleave_spread(order, steps, shape->spread, &random);
    for (uint32_t p = 0; p < 2; p++) {
        uint32_t *wires = code->parts[p].wires;
        for (uint32_t step = 0; step < steps; step++, wires += 2) {
            wires[0] = p == 0 ? step : order[step];
            if (spate_is_kept(step, shape->parity_bits[p], steps)) {
                wires[1] = code->bits++;
            }
        }
    }
    return true;
}
