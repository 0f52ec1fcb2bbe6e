#include "client/schemes/mtq/schemes.h"

#include <stdlib.h>

#include "client/coding/recording.h"
#include "codec/soft/gaussian.h"

const struct scheme *const mtq_schemes[] = {&mtq_encode, &mtq_sim, &mtq_link_sim, NULL};

static double draw(struct spate_random *random, enum mtq_law law)
{
    if (law == MTQ_LAPLACIAN) {
        double size = spate_random_exponential(random);
        return spate_random_below(random, 2) ? size : -size;
    }
    return law == MTQ_UNIFORM ? spate_random_unit(random) : spate_random_gaussian(random);
}

int mtq_draw(struct lab *lab, const char *path, enum mtq_law law, uint32_t length,
             struct spate_samples *samples, struct spate_failure *err)
{
    if (path != NULL) {
        return samples->values != NULL ? 0 : recording_load(path, samples, err);
    }
    free(samples->values);
    *samples = (struct spate_samples){malloc(length * sizeof(float)), length, .channels = 1};
    for (size_t i = 0; samples->values != NULL && i < length; i++) {
        samples->values[i] = (float)draw(lab_random(lab), law);
    }
    return samples->values != NULL ? 0 : spate_fail_memory(err);
}

static double stage_bytes(const struct spate_samples *samples, uint32_t stages)
{
    return (double)spate_samples_count(samples) * stages / SPATE_MTQ_BYTE_SAMPLES;
}

int mtq_encode_stages(struct lab *lab, const struct spate_samples *samples, uint32_t block,
                      uint32_t stages, struct spate_mtq_stream *stream)
{
    /* With room for the guide. */
    uint32_t target = (uint32_t)(stage_bytes(samples, stages) * 1.25) + 2048;
    struct spate_mtq_watch watch = {.interrupted = lab_interruption(lab)};
    return spate_mtq_encode(samples, block, &target, 1, watch, stream);
}

uint32_t mtq_stages_end(const struct spate_samples *samples, const struct spate_mtq_stream *stream,
                        uint32_t stages)
{
    return spate_mtq_prefix(stream, 0, stage_bytes(samples, stages));
}

int mtq_judge(const struct spate_samples *samples, const uint8_t *bytes, uint32_t length,
              struct spate_mtq_watch watch, double *db)
{
    struct spate_samples copy;
    int result = spate_mtq_decode(bytes, length, samples->frames, watch, &copy);
    *db = result == 0 ? spate_samples_compare_db(samples, copy.values) : 0;
    free(copy.values);
    return result == SPATE_SAMPLES_UNFIT ? 0 : result;
}

int mtq_fault(int result, struct spate_failure *err)
{
    return result == SPATE_SAMPLES_NO_MEMORY ? spate_fail_memory(err) : err->code;
}
