#include "proto/link/buffer.h"

#include <math.h>
#include <string.h>

#include "codec/ldpc/model.h"
#include "codec/soft/bpsk.h"
#include "proto/quantity.h"

static const double BENEFIT_OF_DOUBT = 2.5; /* standard errors */
static const double EARLY_FAILURE = 0.05;   /* more is not risked while slices are on their way */
static const double LEAST_BER = 1e-4;       /* so that the decoder can overrule any bit */
enum { GROWTHS = 128 };

uint32_t spate_buffer_memory_bytes(uint32_t coded_bytes, bool is_soft)
{
    return coded_bytes * (is_soft ? SPATE_SHADE_BITS : 1);
}

uint32_t spate_buffer_least_growth(const struct spate_buffer *buffer)
{
    return buffer->label.sealed_bytes / GROWTHS;
}

static double ber_of(const struct spate_kept_slice *kept, const struct spate_meter *meter)
{
    struct spate_flip_count label = {8.0 * kept->slice.label_bytes, kept->label_errors};
    return spate_meter_slice_ber(meter, label);
}

double spate_kept_slice_information(const struct spate_kept_slice *kept,
                                    const struct spate_meter *meter, double doubts)
{
    return kept->is_soft ? kept->shade.information
                         : spate_flip_capacity(
                               fmax(ber_of(kept, meter) - doubts * spate_meter_doubt(meter), 0));
}

struct spate_meter spate_buffer_meter(const struct spate_buffer *buffer)
{
    struct spate_meter meter = {0};
    for (uint32_t i = 0; i < buffer->count; i++) {
        meter.decoded.bits += 8.0 * buffer->slices[i].slice.label_bytes;
        meter.decoded.flips += buffer->slices[i].label_errors;
    }
    meter.decoded.flips += 0.5;
    return meter;
}

double spate_buffer_information(const struct spate_buffer *buffer, const struct spate_meter *meter,
                                double doubts)
{
    double bits = 0;
    for (uint32_t i = 0; i < buffer->count; i++) {
        const struct spate_kept_slice *kept = &buffer->slices[i];
        bits += 8.0 * kept->slice.bytes * spate_kept_slice_information(kept, meter, doubts);
    }
    return bits;
}

static bool is_ample(const struct spate_buffer *buffer, const struct spate_meter *meter)
{
    double information = spate_buffer_information(buffer, meter, -1) / (8.0 * buffer->held_bytes);
    return spate_ldpc_failure(buffer->label.sealed_bytes, buffer->held_bytes, information,
                              SPATE_LDPC_HARD) < EARLY_FAILURE;
}

bool spate_buffer_may_decode(const struct spate_buffer *buffer, const struct spate_meter *meter)
{
    uint32_t sealed_bytes = buffer->label.sealed_bytes;
    if (buffer->held_bytes < sealed_bytes ||
        buffer->held_bytes - buffer->tried_bytes < spate_buffer_least_growth(buffer) ||
        (!buffer->has_paused && !is_ample(buffer, meter))) {
        return false;
    }
    if (sealed_bytes <= SPATE_SHORT_FRAME_BYTES) {
        return true; /* a try costs less than a wrong verdict */
    }
    struct spate_ldpc_stretch stretches[SPATE_BUFFER_SLICES];
    for (uint32_t i = 0; i < buffer->count; i++) {
        const struct spate_kept_slice *kept = &buffer->slices[i];
        stretches[i] = (struct spate_ldpc_stretch){
            kept->slice.first, kept->slice.bytes,
            spate_kept_slice_information(kept, meter, BENEFIT_OF_DOUBT)};
    }
    return spate_ldpc_may_decode(sealed_bytes, stretches, buffer->count);
}

static void add_hard(const uint8_t *bytes, uint32_t count, double ber, int8_t *sums)
{
    int size = (int)lround(SPATE_LDPC_STEPS * log(1 / fmax(ber, LEAST_BER) - 1));
    for (uint32_t i = 0; i < count; i++, sums += 8) {
        for (unsigned bit = 0; bit < 8; bit++) {
            int sum = sums[bit] + (bytes[i] & 0x80 >> bit ? -size : size);
            sum = sum < SPATE_SOFT_MAX ? sum : SPATE_SOFT_MAX;
            sums[bit] = (int8_t)(sum > -SPATE_SOFT_MAX ? sum : -SPATE_SOFT_MAX);
        }
    }
}

struct spate_ldpc_word spate_buffer_combine(const struct spate_buffer *buffer,
                                            const struct spate_meter *meter,
                                            const struct spate_shadings *shadings, int8_t *llrs)
{
    uint32_t sealed_bytes = buffer->label.sealed_bytes;
    uint32_t whole_bytes = spate_ldpc_most_bytes(sealed_bytes);
    uint32_t coded_bytes =
        (uint32_t)spate_clamp(buffer->end, spate_ldpc_least_bytes(sealed_bytes), whole_bytes);
    memset(llrs, 0, 8 * (size_t)coded_bytes);
    for (uint32_t i = 0; i < buffer->count; i++) {
        const struct spate_kept_slice *kept = &buffer->slices[i];
        /* Past the codeword's end, it starts again. */
        for (uint32_t done = 0; done < kept->slice.bytes;) {
            uint32_t first = (kept->slice.first + done) % whole_bytes;
            uint32_t bytes = spate_min32(kept->slice.bytes - done, whole_bytes - first);
            const uint8_t *from =
                buffer->memory + kept->at + spate_buffer_memory_bytes(done, kept->is_soft);
            int8_t *sums = llrs + 8 * (size_t)first;
            if (kept->is_soft) {
                spate_soft_unpack_onto(&shadings->each[kept->shade.shading].palette, from,
                                       8 * (size_t)bytes, sums);
            } else {
                add_hard(from, bytes, ber_of(kept, meter), sums);
            }
            done += bytes;
        }
    }
    return (struct spate_ldpc_word){sealed_bytes, coded_bytes, llrs, NULL};
}

void spate_rider_add(const struct spate_heard_slice *heard, const struct spate_meter *meter,
                     const struct spate_shadings *shadings, int8_t *scratch, int8_t *values)
{
    const struct spate_slice *slice = &heard->slice;
    values += 8 * (size_t)(slice->first - SPATE_SLICE_MOST_END);
    memset(values, 0, 8 * (size_t)slice->bytes); /* a copy has the same errors */
    spate_slice_extract(heard, (uint8_t *)scratch);
    if (heard->is_soft) {
        uint8_t packed[SPATE_SHADE_BITS * SPATE_RIDER_MOST_BYTES];
        struct spate_shade shade =
            spate_shade_slice(shadings, heard, scratch, spate_meter_scale(meter), packed);
        spate_soft_unpack_onto(&shadings->each[shade.shading].palette, packed,
                               8 * (size_t)slice->bytes, values);
    } else {
        struct spate_flip_count label = {8.0 * slice->label_bytes, heard->label_errors};
        add_hard((uint8_t *)scratch, slice->bytes, spate_meter_slice_ber(meter, label), values);
    }
}

static uint32_t count_flips(const uint8_t *heard, const uint8_t *sent, uint32_t bytes)
{
    uint32_t flips = 0;
    for (uint32_t i = 0; i < bytes; i++) {
        flips += (uint32_t)__builtin_popcount(heard[i] ^ sent[i]);
    }
    return flips;
}

void spate_buffer_audit(const struct spate_buffer *buffer, const uint8_t *sealed,
                        const struct spate_shadings *shadings, int8_t *scratch,
                        struct spate_meter *meter)
{
    uint8_t codeword[SPATE_SLICE_MOST_END];
    spate_ldpc_encode(sealed, buffer->label.sealed_bytes, 0, buffer->end, codeword);
    for (uint32_t i = 0; i < buffer->count; i++) {
        const struct spate_kept_slice *kept = &buffer->slices[i];
        const uint8_t *heard = buffer->memory + kept->at;
        const uint8_t *sent = codeword + kept->slice.first;
        if (!kept->is_soft) {
            spate_meter_learn(meter, &kept->slice, count_flips(heard, sent, kept->slice.bytes));
            continue;
        }
        size_t count = 8 * (size_t)kept->slice.bytes;
        memset(scratch, 0, count);
        spate_soft_unpack_onto(&shadings->each[kept->shade.shading].palette, heard, count, scratch);
        struct spate_shade_audit audit = spate_shade_audit(scratch, sent, count);
        spate_meter_calibrate(meter, kept->shade.scale * audit.factor, audit.weight);
        spate_meter_learn(meter, &kept->slice, audit.flips);
    }
}
