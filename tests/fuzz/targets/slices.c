/* Any datagram, and any slices under sound labels, reach a combiner before a tag is checked. */
#include <string.h>

#include "proto/link/adviser.h"
#include "proto/link/combiner.h"
#include "proto/link/sending.h"
#include "proto/wire/endian.h"
#include "tests/fuzz/fuzz.h"

/* The input is a list of these, and is itself heard as a datagram too. */
struct step {
    uint8_t flags;
    uint8_t counter;
    uint8_t size; /* of the frame */
    uint8_t noise;
    uint8_t first[2];
    uint8_t bytes[2];
};

enum { IS_LAST = 4, IS_SOFT = 8, IS_AUTHENTIC = 16, ADDRESSES = 32, MOST_STEPS = 24 };

static void sow(void)
{
    static const struct step steps[] = {
        {IS_LAST | IS_AUTHENTIC, 1, 2, 0, {0, 0}, {200, 0}},
        {IS_LAST | IS_SOFT | IS_AUTHENTIC | 2, 2, 20, 30, {0, 0}, {0, 2}},
        {IS_LAST | IS_SOFT | IS_AUTHENTIC | 2, 2, 20, 30, {32, 0}, {0, 3}},
    };
    fuzz_seed(steps, sizeof steps);
}

static size_t make_datagram(const struct step *step, uint8_t *datagram)
{
    static const uint8_t sealed[SPATE_SLICE_MOST_END] = {1, 2, 3}; /* or a rider */
    static const uint32_t label_bytes[] = {16, 24, 40, 64};
    static uint8_t hard[SPATE_SLICE_MOST_BYTES];
    struct spate_label label = {1, 16U * step->counter, 40U + step->size * step->size / 8U};
    struct spate_slice slice = {
        .first = (uint32_t)spate_load_le(step->first, 2) % 4096 * SPATE_SLICE_GRAIN,
        .bytes = 1 + (uint32_t)spate_load_le(step->bytes, 2) % (sizeof hard - 64),
        .label_bytes = label_bytes[step->flags % 4],
        .is_last = step->flags & IS_LAST,
    };
    size_t length = spate_slice_write(&label, &slice, sealed, hard);
    for (size_t bit = step->noise; step->noise > 0 && bit < 8 * length; bit += step->noise) {
        hard[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    if (!(step->flags & IS_SOFT)) {
        memcpy(datagram, hard, length);
        return length;
    }
    for (size_t bit = 0; bit < 8 * length; bit++) {
        size_t size = (step->counter + bit * step->noise) % 129;
        datagram[bit] = (uint8_t)(hard[bit / 8] << bit % 8 & 0x80 ? -size : size % 128);
    }
    return 8 * length;
}

static void ask_for_more(struct spate_combiner *combiner, uint64_t speaker)
{
    const struct spate_meter *meter = spate_combiner_meter(combiner, speaker);
    struct spate_buffer *buffer = spate_combiner_next(combiner, speaker, NULL);
    if (!meter || !buffer) {
        return;
    }
    struct spate_adviser adviser = {0};
    struct spate_stretch wanted[3];
    spate_adviser_review(&adviser, meter, buffer->label.sealed_bytes);
    size_t count = spate_advise(&adviser, meter, buffer, wanted, COUNT_OF(wanted));
    for (size_t i = 0; i < count; i++) {
        assert(wanted[i].first < wanted[i].end && wanted[i].end <= SPATE_SLICE_MOST_END);
    }
}

static void take(const uint8_t *bytes, size_t length)
{
    static uint8_t datagram[8 * SPATE_SLICE_MOST_BYTES];
    struct spate_combiner *combiner = spate_combiner_new(SPATE_LINK_SOFT, true);
    struct spate_sealed sealed;
    spate_combiner_hear(combiner, bytes, length, 0, 1, &sealed);
    uint64_t speaker = 0;
    for (size_t i = 0; i < MOST_STEPS && (i + 1) * sizeof(struct step) <= length; i++) {
        struct step step;
        memcpy(&step, bytes + i * sizeof step, sizeof step);
        uint64_t tries = spate_combiner_tries(combiner);
        if (spate_combiner_hear(combiner, datagram, make_datagram(&step, datagram),
                                step.flags / ADDRESSES, i + 1, &sealed) == SPATE_COMBINED_FRAME &&
            step.flags & IS_AUTHENTIC) {
            struct spate_reception reception = spate_combiner_accept(combiner);
            assert(reception.level >= SPATE_LEAST_LEVEL && reception.level <= SPATE_MOST_LEVEL);
            speaker = reception.speaker;
        }
        assert(spate_combiner_tries(combiner) <= tries + 1);
    }
    ask_for_more(combiner, speaker);
    spate_combiner_free(combiner);
}

FUZZ_TARGET("slices", sow, .take_bytes = take)
