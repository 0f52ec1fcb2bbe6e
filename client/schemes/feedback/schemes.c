#include "client/schemes/feedback/schemes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/coding/recording.h"
#include "codec/samples/samples.h"
#include "codec/soft/gaussian.h"

#define MOST_KEPT (1U << 20)

static int read_samples(struct infile *file, struct spate_samples *samples)
{
    if (!S_ISREG(file->status.st_mode)) {
        return spate_fail(file->err, SPATE_FAULT_FILE,
                          "'%.200s' is no plain file, and each setting reads it anew; save the "
                          "samples in one",
                          file->name);
    }
    return recording_read(file, samples);
}

/* Keeps as many as are worth sorting, drawn at random, and scales them. False if they are alike. */
static bool adopt(struct feedback_source *source, struct spate_samples samples)
{
    uint32_t all = (uint32_t)spate_samples_count(&samples);
    source->values = samples.values;
    source->count = all < MOST_KEPT ? all : MOST_KEPT;
    struct spate_random random = {0};
    for (uint32_t i = source->count; i < all; i++) {
        uint32_t place = spate_random_below(&random, i + 1);
        if (place < source->count) {
            samples.values[place] = samples.values[i];
        }
    }
    samples.frames = source->count;
    samples.channels = 1;
    double mean = spate_samples_mean(&samples, 0);
    double spread = sqrt(spate_samples_variance(&samples));
    if (spread <= 1e-9 * fabs(mean)) {
        return false;
    }
    for (uint32_t i = 0; i < source->count; i++) {
        samples.values[i] = (float)((samples.values[i] - mean) / spread);
    }
    spate_splits_of_samples(&source->splits, source->values, source->count);
    return true;
}

int feedback_source_open(struct feedback_source *source, const char *path,
                         struct spate_failure *err)
{
    source->values = NULL;
    if (path == NULL) {
        spate_splits_of_gaussian(&source->splits);
        return 0;
    }
    if (strcmp(path, "-") == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "each setting reads --samples anew, so it cannot be stdin; name a file");
    }
    struct infile file;
    struct spate_samples samples = {0};
    int status = infile_open(&file, path, err) < 0 ? err->code : read_samples(&file, &samples);
    infile_close(&file);
    if (samples.values != NULL && !adopt(source, samples)) {
        free(samples.values);
        return spate_fail(err, SPATE_FAULT_FILE,
                          "the samples of '%.200s' are all alike, so there is nothing to send; "
                          "give some that vary",
                          path);
    }
    return status;
}

double feedback_source_draw(const struct feedback_source *source, struct spate_random *random)
{
    return source->values != NULL ? source->values[spate_random_below(random, source->count)]
                                  : spate_random_gaussian(random);
}

double feedback_sdr_db(double error)
{
    return 10 * log10(1 / fmax(error, 1e-10));
}

double feedback_sdr_at(const struct feedback_point *curve, size_t count, double bits)
{
    for (size_t i = 0; i < count; i++) {
        if (fabs(curve[i].bits - bits) < 1e-9) {
            return curve[i].sdr_db;
        }
        if (i > 0 && curve[i - 1].bits < bits && bits < curve[i].bits) {
            double share = (bits - curve[i - 1].bits) / (curve[i].bits - curve[i - 1].bits);
            return curve[i - 1].sdr_db + share * (curve[i].sdr_db - curve[i - 1].sdr_db);
        }
    }
    return NAN;
}

const struct scheme *const feedback_schemes[] = {&combining_sim, &pruning_sim, &slicer_design,
                                                 NULL};
