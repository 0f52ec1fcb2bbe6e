#include "proto/link/adviser.h"

#include <math.h>

#include "proto/link/sending.h"
#include "proto/quantity.h"

/* A slice with under this share of the usual information has faded, and is as good as lost. */
static const double FADED = 0.3;
static const double SHORTEST_SHARE = 0.9; /* of what the mean link needs, is sent at first */
/* A frame that is dropped costs another, and a round of the outer code. */
static const double DROPPING_COST = 1.5;
enum {
    ROUNDS = 8,
    ROUND_BYTES = 112,    /* a label, a share of a report, and a failed try of the decoder */
    NEAR_MISS_SHARE = 64, /* of a word that was worth a try, is asked for thriftily */
    OBSERVATIONS_TO_A_PLAN = 32,
    GRAINS = SPATE_SLICE_MOST_END / SPATE_SLICE_GRAIN,
};

static struct spate_harq_terms terms_for(const struct spate_harq_ldpc *code,
                                         const struct spate_meter *meter)
{
    return (struct spate_harq_terms){
        .need = spate_harq_ldpc_need,
        .code = code,
        .shortest = 8 * spate_ldpc_least_bytes(code->payload_bytes),
        .longest = 8 * spate_min32(spate_ldpc_most_bytes(code->payload_bytes) / 2 * 3,
                                   SPATE_SLICE_MOST_END),
        .datagram_bits = 8 * meter->longest_slice,
        .round_bytes = ROUND_BYTES,
        .rounds = ROUNDS,
    };
}

static struct spate_harq_ldpc code_for(uint32_t sealed_bytes, const struct spate_meter *meter)
{
    return (struct spate_harq_ldpc){sealed_bytes,
                                    meter->is_soft ? SPATE_LDPC_SOFT : SPATE_LDPC_HARD};
}

void spate_adviser_review(struct spate_adviser *adviser, const struct spate_meter *meter,
                          uint32_t sealed_bytes)
{
    uint64_t before = adviser->observations;
    if (before > 1 && meter->observations >= before &&
        meter->observations < before + spate_min(before, OBSERVATIONS_TO_A_PLAN)) {
        return;
    }
    struct spate_harq_ldpc code = code_for(sealed_bytes, meter);
    struct spate_harq_terms terms = terms_for(&code, meter);
    adviser->plan = spate_harq_plan(&meter->outlook, &terms);
    /* On few observations the plan hedges, and would have every frame take many rounds. */
    uint32_t usual_bytes =
        spate_ldpc_bytes_needed(sealed_bytes, 0.5, spate_meter_information(meter), code.input);
    adviser->plan.first_bits = (uint32_t)spate_clamp(8 * SHORTEST_SHARE * usual_bytes,
                                                     adviser->plan.first_bits, terms.longest);
    adviser->observations = meter->observations;
}

void spate_adviser_learn(struct spate_meter *meter, const struct spate_buffer *buffer,
                         bool is_decoded)
{
    /* Losses, and the margin of a short frame, say nothing of the model. */
    if (buffer->held_bytes != buffer->end ||
        buffer->label.sealed_bytes <= SPATE_SHORT_FRAME_BYTES) {
        return;
    }
    struct spate_harq_ldpc code = code_for(buffer->label.sealed_bytes, meter);
    struct spate_harq_terms terms = terms_for(&code, meter);
    struct spate_harq_held held = {8 * buffer->end, spate_buffer_information(buffer, meter, 0), 1};
    spate_harq_learn(&meter->outlook, &terms, &held, is_decoded);
}

/* Parity cannot stand in for all of the codeword's start, so what has faded there is a hole too. */
static void mark_held(const struct spate_buffer *buffer, const struct spate_meter *meter,
                      bool is_held[GRAINS])
{
    uint32_t least_bytes = spate_ldpc_least_bytes(buffer->label.sealed_bytes);
    for (uint32_t i = 0; i < buffer->count; i++) {
        const struct spate_slice *slice = &buffer->slices[i].slice;
        double information = spate_kept_slice_information(&buffer->slices[i], meter, 0);
        bool has_faded =
            slice->first < least_bytes && information < FADED * spate_meter_information(meter);
        for (uint32_t at = 0; at < slice->bytes && !has_faded; at += SPATE_SLICE_GRAIN) {
            is_held[(slice->first + at) / SPATE_SLICE_GRAIN] = true;
        }
    }
}

/* The last grows to take in whatever there is no room to list. */
static size_t add(struct spate_stretch *wanted, size_t count, size_t most, uint32_t first,
                  uint32_t end)
{
    if (count < most && (count == 0 || wanted[count - 1].end != first)) {
        wanted[count++].first = first;
    }
    wanted[count - 1].end = end;
    return count;
}

static uint32_t new_parity(const struct spate_adviser *adviser, const struct spate_meter *meter,
                           const struct spate_buffer *buffer, const struct spate_harq_held *held)
{
    struct spate_harq_ldpc code = code_for(buffer->label.sealed_bytes, meter);
    struct spate_harq_terms terms = terms_for(&code, meter);
    struct spate_harq_plan plan = adviser->plan;
    terms.round_bytes = adviser->is_thrifty ? buffer->slices[0].slice.label_bytes : ROUND_BYTES;
    plan.frame_bits = DROPPING_COST * fmax(plan.frame_bits, 8.0 * buffer->end);
    uint32_t bytes = spate_harq_increment(&meter->outlook, &terms, &plan, held) / 8;

    /* A word that keeps failing has met a worse link than the meter knows of. */
    uint32_t least = (spate_buffer_least_growth(buffer) + 1) << spate_min(buffer->tries, ROUNDS);
    if (adviser->is_thrifty && buffer->tried_bytes == buffer->held_bytes) {
        bytes = spate_min32(bytes, (uint32_t)spate_max(least / 2, buffer->end / NEAR_MISS_SHARE));
    }
    return bytes > 0 ? (uint32_t)spate_max(bytes, least / 2) : 0;
}

size_t spate_advise(const struct spate_adviser *adviser, const struct spate_meter *meter,
                    struct spate_buffer *buffer, struct spate_stretch *wanted, size_t most)
{
    bool is_held[GRAINS] = {0};
    mark_held(buffer, meter, is_held);
    double information = spate_buffer_information(buffer, meter, 0);
    uint32_t end = spate_round_up_to_grain(
        (uint32_t)spate_max(buffer->end, spate_ldpc_least_bytes(buffer->label.sealed_bytes)));
    size_t count = 0;
    for (uint32_t at = 0; at < end; at += SPATE_SLICE_GRAIN) {
        if (!is_held[at / SPATE_SLICE_GRAIN]) {
            count = add(wanted, count, most, at, at + SPATE_SLICE_GRAIN);
            information += 8 * SPATE_SLICE_GRAIN * spate_meter_information(meter);
        }
    }
    /* With its holes filled, it will have what the sender thought to be enough. */
    if (count > 0 && buffer->has_ended) {
        return count;
    }
    struct spate_harq_held held = {8 * end, information, buffer->rounds + 1};
    uint32_t bytes = spate_round_up_to_grain(new_parity(adviser, meter, buffer, &held));
    if (bytes == 0 || end >= SPATE_SLICE_MOST_END) {
        return 0;
    }
    buffer->rounds += buffer->unanswered == 0 && buffer->has_ended;
    return add(wanted, count, most, end, spate_min32(end + bytes, SPATE_SLICE_MOST_END));
}
