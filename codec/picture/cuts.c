/* To end layers at given sizes, OpenJPEG writes all the earlier packets 128 times for each layer.
 * To end them at given qualities it writes none. So a large picture with many layers is coded
 * twice by quality: once to learn what each quality costs, and once for good. */
#include "codec/picture/cuts.h"

#include <math.h>
#include <stdlib.h>

#include "codec/picture/openjpeg.h"

enum {
    COARSEST_SIDE = 24, /* the wavelet halves a picture until it is about this long */
    LEAST_GAIN_BYTES = 32,
    LEAST_LAYERS_BY_QUALITY = 13, /* with fewer, one search by size is the quicker */
    SURVEY_LAYERS = 24,
};

static const double MOST_SEARCH_WORK = 1e9; /* samples by layers squared: over half a second */
static const double SURVEY_TOP_DB = 60;
static const double FINEST_ERROR = 0.2; /* about what is left when all is sent */
static const double AIM_SHARE = 0.97;   /* of a limit, so that most layers end below theirs */
static const double CLOSE_SHARE = 0.85; /* of the last limit, which the last layer must reach */
static const double FIRST_SHARE = 0.05; /* and which a long first layer must not pass */

/* The last layer matters most, so it is aimed at each of these shares of its limit. Where a
 * camera's noise sets in, the survey can be out by a quarter. */
static const double last_tries[] = {0.7, 0.78, 0.85, 0.9,  0.94, 0.97,
                                    1,   1.03, 1.07, 1.12, 1.2,  1.3};
enum { LAST_LAYER_TRIES = sizeof last_tries / sizeof *last_tries };

/* Where layers should end among the packets. */
struct limits {
    uint32_t count;
    double each[SPATE_MAX_LAYERS];
};

static uint32_t wavelet_levels(const struct spate_raster *raster)
{
    uint32_t longer = raster->width > raster->height ? raster->width : raster->height;
    uint32_t shorter = raster->width > raster->height ? raster->height : raster->width;
    uint32_t levels = 0;
    while (levels < SPATE_MAX_WAVELET_LEVELS && longer >> levels > COARSEST_SIDE &&
           shorter >> levels > 1) {
        levels++;
    }
    return levels;
}

/* OpenJPEG's quantizer stops at about 50 dB. Each extra bit lifts that by 6, and takes time. */
static uint32_t extra_bits(const struct spate_raster *raster, uint32_t most_bytes)
{
    double bits_per_sample = 8.0 * most_bytes / (double)spate_raster_bytes(raster);
    return (uint32_t)(bits_per_sample > 0.75) + (uint32_t)(bits_per_sample > 6);
}

/* Even an empty layer costs a byte for each packet, so of targets that are too close together only
 * the last is kept. */
static struct limits limits_of(const uint32_t *targets, uint32_t count, struct spate_coding coding)
{
    coding.layers =
        count < SPATE_MAX_LAYERS - LAST_LAYER_TRIES ? count + LAST_LAYER_TRIES : SPATE_MAX_LAYERS;
    double header = (double)spate_coding_bytes(&coding);
    double least = LEAST_GAIN_BYTES + (coding.levels + 1) * coding.channels;
    struct limits limits = {1, {fmax(targets[0] - header, least)}};
    for (uint32_t i = 1; i < count; i++) {
        double *last = &limits.each[limits.count - 1];
        double limit = targets[i] - header;
        if (limit >= *last + least) {
            limits.each[limits.count++] = limit;
        } else if (i == count - 1) {
            *last = fmax(*last, limit);
        }
    }
    return limits;
}

static int code(const struct spate_raster *raster, const struct spate_aims *aims,
                const atomic_bool *interrupted, struct spate_coded *coded)
{
    free(coded->codestream);
    coded->codestream = NULL;
    coded->cut_count = 0;
    coded->coding.layers = aims->count;
    if (interrupted && atomic_load(interrupted)) {
        return SPATE_PICTURE_INTERRUPTED;
    }
    size_t length = 0;
    int status = spate_openjpeg_encode(raster, &coded->coding, aims, &coded->codestream, &length);
    if (status == 0 &&
        !spate_codestream_split(coded->codestream, length, &coded->coding, &coded->packets)) {
        return SPATE_PICTURE_UNKNOWN;
    }
    return status;
}

static int code_by_size(const struct spate_raster *raster, const struct limits *limits,
                        const atomic_bool *interrupted, struct spate_coded *coded)
{
    struct spate_aims aims = {.count = limits->count};
    for (uint32_t i = 0; i < aims.count; i++) {
        aims.each[i] = limits->each[i];
    }
    int status = code(raster, &aims, interrupted, coded);
    for (uint32_t i = 0; status == 0 && i < aims.count; i++) {
        size_t end = coded->packets.ends[i];
        if (i == 0 || (double)end <= limits->each[aims.count - 1]) {
            coded->cuts[coded->cut_count++] = (struct spate_cut){i, 1 / (double)end};
        }
    }
    return status;
}

/* Its qualities are closest at the start, where those of a noisy picture all lie. */
static struct spate_aims survey_of(const struct spate_raster *raster)
{
    double blank_db = fmin(spate_error_db(spate_blank_error(raster)), SURVEY_TOP_DB - 10);
    struct spate_aims survey = {.are_qualities = true, .count = SURVEY_LAYERS};
    for (uint32_t i = 0; i < survey.count; i++) {
        survey.each[i] = blank_db + (SURVEY_TOP_DB - blank_db) * pow((i + 1.0) / survey.count, 1.3);
    }
    survey.each[survey.count - 1] = INFINITY;
    return survey;
}

static double quality_at(const struct spate_aims *survey, const size_t *ends, double bytes)
{
    uint32_t above = 1;
    while (above < survey->count && (double)ends[above] < bytes) {
        above++;
    }
    if (above == survey->count) {
        return INFINITY;
    }
    double low = survey->each[above - 1];
    double high = fmin(survey->each[above], SURVEY_TOP_DB);
    double span = log((double)ends[above] / (double)ends[above - 1]);
    return low + (high - low) * fmax(log(bytes / (double)ends[above - 1]) / span, 0);
}

static struct spate_aims aims_from(const struct spate_aims *survey, const size_t *ends,
                                   const struct limits *limits)
{
    struct spate_aims aims = {.are_qualities = true};
    double bytes = 0;
    while (aims.count < limits->count - 1) {
        bytes = AIM_SHARE * limits->each[aims.count];
        aims.each[aims.count++] = quality_at(survey, ends, bytes);
    }
    for (size_t i = 0; i < LAST_LAYER_TRIES && aims.count < SPATE_MAX_LAYERS; i++) {
        double tried = last_tries[i] * limits->each[limits->count - 1];
        if (tried > bytes) {
            aims.each[aims.count++] = quality_at(survey, ends, tried);
        }
    }
    return aims;
}

/* Leaves no cuts unless the first and the last have come close enough. */
static void cut_by_quality(const struct spate_aims *aims, const struct limits *limits,
                           struct spate_coded *coded)
{
    const size_t *ends = coded->packets.ends;
    double most = limits->each[limits->count - 1];
    bool is_close = false;
    for (uint32_t i = 0; i < aims->count && (double)ends[i] <= most; i++) {
        double error = 255.0 * 255.0 * pow(10, -aims->each[i] / 10);
        coded->cut_count += coded->cut_count < limits->count;
        coded->cuts[coded->cut_count - 1] = (struct spate_cut){i, error + FINEST_ERROR};
        is_close = (double)ends[i] >= CLOSE_SHARE * most || isinf(aims->each[i]);
    }
    if (!is_close || (double)ends[0] > fmax(2 * limits->each[0], FIRST_SHARE * most)) {
        coded->cut_count = 0;
    }
}

static int code_by_quality(const struct spate_raster *raster, const struct limits *limits,
                           const atomic_bool *interrupted, struct spate_coded *coded)
{
    struct spate_aims survey = survey_of(raster);
    int status = code(raster, &survey, interrupted, coded);
    if (status != 0) {
        return status;
    }
    struct spate_aims aims = aims_from(&survey, coded->packets.ends, limits);
    status = code(raster, &aims, interrupted, coded);
    if (status == 0) {
        cut_by_quality(&aims, limits, coded);
    }
    return status;
}

int spate_code_with_cuts(const struct spate_raster *raster, const uint32_t *targets, uint32_t count,
                         const atomic_bool *interrupted, struct spate_coded *coded)
{
    *coded = (struct spate_coded){
        .coding.width = raster->width,
        .coding.height = raster->height,
        .coding.channels = raster->channels,
        .coding.extra_bits = extra_bits(raster, targets[count - 1]),
        .coding.levels = wavelet_levels(raster),
    };
    struct limits limits = limits_of(targets, count, coded->coding);
    double search_work = (double)spate_raster_bytes(raster) * limits.count * limits.count;
    if (limits.count >= LEAST_LAYERS_BY_QUALITY && search_work > MOST_SEARCH_WORK) {
        int status = code_by_quality(raster, &limits, interrupted, coded);
        if (status != 0 || coded->cut_count > 0) {
            return status;
        }
    }
    return code_by_size(raster, &limits, interrupted, coded);
}
