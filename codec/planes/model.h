/* What a decoder is told to expect of a quantizer's indices. Runs of them are sorted into classes
 * by their variance. Each class writes its indices in natural binary, and has a prior for each bit,
 * given the bits above it. Plane 0 has the highest bit of every class. */
#ifndef SPATE_CODEC_PLANES_MODEL_H
#define SPATE_CODEC_PLANES_MODEL_H

#include <stdbool.h>
#include <stdint.h>

#define SPATE_MOST_PLANES 8U
#define SPATE_MOST_INDICES 65536U
#define SPATE_MOST_CLASSES 4U
#define SPATE_LEAST_RUN_BITS 4U
#define SPATE_PRIOR_STEPS 4.0 /* to a nat */
#define SPATE_PRIOR_CERTAIN 63
#define SPATE_PRIOR_BITS 7U

struct spate_index_class {
    int32_t lowest; /* the index that is written as 0 */
    uint32_t depth; /* how many planes it is in */

    /* ln(P(0) / P(1)) for each node of a tree: a 1, followed by the bits so far. */
    int8_t priors[1U << SPATE_MOST_PLANES];

    /* The encoder's alone. */
    uint32_t members;
    double entropies[SPATE_MOST_PLANES]; /* of all the members, in bits */
};

struct spate_index_model {
    uint32_t count;
    uint32_t class_count;
    uint32_t run_bits; /* a run has 2 to this power */
    struct spate_index_class classes[SPATE_MOST_CLASSES];
    uint8_t class_of_run[SPATE_MOST_INDICES >> SPATE_LEAST_RUN_BITS];
};

static inline uint32_t spate_class_at(const struct spate_index_model *model, uint32_t place)
{
    return model->class_of_run[place >> model->run_bits];
}

/* The node of an index after so many planes. Its lowest bit is that of the last of them. */
static inline uint32_t spate_index_node(const struct spate_index_class *class, int32_t index,
                                        uint32_t planes)
{
    return ((uint32_t)(index - class->lowest) | 1U << class->depth) >> (class->depth - planes);
}

/* Completes a model whose first three fields are set. With `is_centred`, plane 0 has the signs, and
 * without it each class counts from its lowest index. */
void spate_index_model_fit(struct spate_index_model *model, const int8_t *indices, bool is_centred);

/* The centred model that costs least, with its own description. */
void spate_index_model_choose(struct spate_index_model *model, const int8_t *indices,
                              uint32_t count);

/* Of a whole plane given those before it, in bits. */
double spate_plane_entropy(const struct spate_index_model *model, uint32_t plane);

#endif
