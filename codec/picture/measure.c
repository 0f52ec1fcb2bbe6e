#include "codec/picture/measure.h"

#include <math.h>

#include "codec/picture/openjpeg.h"

enum {
    MOST_DECODED_SAMPLES = 20000000, /* about a fifth of a second */
    LEAST_DECODES = 4,
    BLOCK_SAMPLES = 64 * 64,
};

static int measure_cut(const struct spate_raster *raster, const struct spate_coded *coded,
                       uint32_t cut, double *error)
{
    uint32_t layer = coded->cuts[cut].layer;
    struct spate_raster decoded = {0};
    int status = spate_openjpeg_decode(&coded->coding, layer + 1, coded->packets.bytes,
                                       coded->packets.ends[layer], &decoded);
    *error = status == 0 ? spate_raster_error(raster, &decoded) : 0;
    spate_raster_free(&decoded);
    return status;
}

/* To say that it has nothing takes a layer a byte or two for each packet, and a bit for each code
 * block that has begun. */
static bool is_empty(const struct spate_raster *raster, const struct spate_coded *coded,
                     uint32_t cut)
{
    const struct spate_coding *coding = &coded->coding;
    uint32_t layer = coded->cuts[cut].layer;
    uint32_t before = coded->cuts[cut - 1].layer;
    size_t bytes = coded->packets.ends[layer] - coded->packets.ends[before];
    size_t blocks = (size_t)fmin((double)spate_raster_bytes(raster) / BLOCK_SAMPLES,
                                 (double)coded->packets.ends[before] / 8);
    return bytes <= (layer - before) * (2 * (coding->levels + 1) * coding->channels + blocks / 6);
}

static void interpolate(const struct spate_raster *raster, const struct spate_coded *coded,
                        uint32_t from, uint32_t to, double *errors)
{
    const struct spate_cut *cuts = coded->cuts;
    double span = log(cuts[to].guess / cuts[from].guess);
    for (uint32_t i = from + 1; i < to; i++) {
        double share = span < 0 ? log(cuts[i].guess / cuts[from].guess) / span : 0;
        errors[i] = is_empty(raster, coded, i)
                        ? errors[i - 1]
                        : pow(errors[from], 1 - share) * pow(errors[to], share);
    }
}

/* The cut that is a `steps`th of the way from `from` to `last`, by their guesses. */
static uint32_t step_towards(const struct spate_cut *cuts, uint32_t from, uint32_t last,
                             size_t steps)
{
    if (last - from <= steps) {
        return from + 1;
    }
    double wanted = cuts[from].guess * pow(cuts[last].guess / cuts[from].guess, 1 / (double)steps);
    uint32_t next = from + 1;
    while (next < last && (steps == 1 || cuts[next].guess > wanted)) {
        next++;
    }
    return next;
}

int spate_measure_cuts(const struct spate_raster *raster, const struct spate_coded *coded,
                       const atomic_bool *interrupted, double *errors)
{
    size_t decodes = MOST_DECODED_SAMPLES / spate_raster_bytes(raster);
    decodes = decodes > LEAST_DECODES ? decodes : LEAST_DECODES;
    uint32_t last = coded->cut_count - 1;
    while (last >= decodes && is_empty(raster, coded, last)) {
        last--;
    }
    int status = measure_cut(raster, coded, 0, &errors[0]);
    for (uint32_t from = 0; status == 0 && from < last;) {
        if (interrupted && atomic_load(interrupted)) {
            return SPATE_PICTURE_INTERRUPTED;
        }
        uint32_t to = step_towards(coded->cuts, from, last, --decodes);
        status = measure_cut(raster, coded, to, &errors[to]);
        interpolate(raster, coded, from, to, errors);
        from = to;
    }
    for (uint32_t i = last + 1; i < coded->cut_count; i++) {
        errors[i] = errors[last];
    }
    return status;
}
