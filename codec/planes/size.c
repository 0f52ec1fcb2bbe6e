/* How near a turbo code comes to capacity depends on the priors, which may be anything. So the
 * encoder guesses a size for each plane, tries it, and adds to it until it decodes. */
#include <math.h>

#include "codec/planes/block.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"

#define FEEDBACK 013U
#define GENERATOR 015U

/* With more entropy than this in a bit, parity alone gives a decoder too little to start from. */
#define PLAIN_ENTROPY 0.8

/* The first guess, in bits of capacity: for a bit of entropy, for any bit, and for a plain one. */
#define ENTROPY_COST 1.13
#define BIT_COST 0.04
#define PLAIN_COST 1.07
#define GROWTH 1.06

#define TRIAL_ROUNDS 12U

double spate_planes_ber_at(double capacity)
{
    double ber = 0.25;
    double step = 0.25;
    for (unsigned i = 0; i < 24; i++) {
        step /= 2;
        ber += spate_flip_capacity(ber) > capacity ? step : -step;
    }
    return ber;
}

/* What a channel may give so many bits on a bad day: about six standard deviations less. */
static double unlucky(double capacity, double bits)
{
    return capacity / (1.01 + (2 + 9 * sqrt((1 - capacity) / capacity)) / sqrt(bits));
}

static double prior_of(const struct spate_plane *plane, const int8_t *indices, uint32_t place)
{
    const struct spate_index_class *class =
        &plane->model->classes[spate_class_at(plane->model, place)];
    return class->priors[spate_index_node(class, indices[place], plane->number)] /
           SPATE_PRIOR_STEPS;
}

static void hear(struct spate_plane *plane, enum spate_joint_noise noise, double capacity,
                 uint32_t trial)
{
    struct spate_random random = {(uint64_t)plane->sent_bits << 8 | trial};
    double ber = spate_planes_ber_at(capacity);
    uint32_t flips = (uint32_t)lround(ber * plane->sent_bits); /* exactly, to leave less to luck */
    double size = spate_joint_llr(ber);
    double mean = noise == SPATE_JOINT_FLIPS ? 0 : 4 * pow(10, spate_bpsk_snr_db(capacity) / 10);
    for (uint32_t i = 0; i < plane->sent_bits; i++) {
        double llr = size;
        if (noise != SPATE_JOINT_FLIPS) {
            llr = mean + sqrt(2 * mean) * spate_random_gaussian(&random);
        } else if (spate_random_below(&random, plane->sent_bits - i) < flips) {
            llr = -size;
            flips--;
        }
        uint32_t bit = spate_plane_sent(plane, i);
        plane->decoder.beliefs[bit] += (float)(plane->word[bit] != 0 ? -llr : llr);
    }
}

static uint32_t count_wrong(const struct spate_plane *plane)
{
    uint32_t wrong = 0;
    for (uint32_t i = 0; i < plane->count; i++) {
        wrong += (plane->decoder.beliefs[i] < 0) != plane->word[i];
    }
    return wrong;
}

static bool passes(struct spate_plane *plane, const int8_t *indices, enum spate_joint_noise noise,
                   double capacity, uint32_t trial)
{
    spate_turbo_start(&plane->decoder);
    for (uint32_t i = 0; i < plane->turbo.bits; i++) {
        plane->decoder.beliefs[i] =
            i < plane->count ? (float)prior_of(plane, indices, plane->places[i]) : 0;
    }
    uint32_t mendable = spate_plane_sum_count(plane->count);
    if (plane->sent_bits == 0) {
        return count_wrong(plane) <= mendable;
    }
    hear(plane, noise, unlucky(capacity, plane->sent_bits), trial);
    for (uint32_t round = 0, before = UINT32_MAX; round < TRIAL_ROUNDS; round++) {
        spate_plane_round(plane);
        uint32_t wrong = count_wrong(plane);
        if (wrong <= mendable / 4 || (round > 2 && wrong >= before)) {
            return wrong <= mendable / 4;
        }
        before = wrong;
    }
    return false;
}

/* A short plane or a poor channel leaves more to luck. */
static bool passes_all(struct spate_plane *plane, const int8_t *indices,
                       enum spate_joint_noise noise, double capacity)
{
    spate_plane_encode(plane, indices);
    uint32_t trials = 1U + (plane->count < SPATE_MOST_INDICES / 2) + (capacity < 0.5);
    while (trials > 0 && passes(plane, indices, noise, capacity, trials)) {
        trials--;
    }
    return trials == 0;
}

/* Spends a budget of capacity. `plain_classes` are those that are sent even if parity would do. */
static struct spate_plane_code code_for(const struct spate_index_model *model, uint32_t plane,
                                        uint32_t plain_classes, double budget, double capacity)
{
    double bits = budget / capacity;
    bits = fmin(budget / unlucky(capacity, bits), SPATE_PLANE_MOST_SENT);
    uint32_t count = spate_plane_count(model, plane);
    uint32_t plain = 0;
    for (uint32_t c = 0; c < model->class_count; c++) {
        plain += (plain_classes >> c & 1) * model->classes[c].members;
    }
    if (bits > plain + 2 * count) {
        plain_classes = (1U << model->class_count) - 1;
        plain = count;
    }
    uint32_t parity = (uint32_t)fmin(fmax(bits - plain, 0), 2 * count);
    return (struct spate_plane_code){
        FEEDBACK,
        GENERATOR,
        plain_classes,
        {parity - parity / 2, parity / 2},
        .sent_bits = (uint32_t)bits,
    };
}

static bool size_plane(struct spate_arena *arena, struct spate_planes_side *side, uint32_t number,
                       const int8_t *indices, struct spate_joint_channel channel)
{
    const struct spate_index_model *model = &side->model;
    double capacity = fmin(spate_joint_capacity(channel), 1);
    double budget = BIT_COST * spate_plane_count(model, number);
    uint32_t plain_classes = 0;
    for (uint32_t c = 0; c < model->class_count; c++) {
        const struct spate_index_class *class = &model->classes[c];
        bool is_plain = class->entropies[number] > PLAIN_ENTROPY * class->members;
        plain_classes |= (uint32_t)is_plain << c;
        budget += is_plain ? PLAIN_COST * class->members : ENTROPY_COST * class->entropies[number];
    }
    /* A plane with few surprises needs its BCH sums alone. */
    struct spate_plane_code *code = &side->codes[number];
    *code = (struct spate_plane_code){.feedback = FEEDBACK, .generator = GENERATOR};
    for (;;) {
        spate_arena_reset(arena);
        struct spate_plane *plane = spate_plane_new(arena, model, number, code);
        if (plane == NULL || code->sent_bits == SPATE_PLANE_MOST_SENT ||
            passes_all(plane, indices, channel.noise, capacity)) {
            return plane != NULL;
        }
        *code = code_for(model, number, plain_classes, budget, capacity);
        budget *= GROWTH;
    }
}

bool spate_planes_size(struct spate_arena *arena, struct spate_planes_side *side,
                       const int8_t *indices, struct spate_joint_channel channel)
{
    for (uint32_t plane = 0; spate_plane_count(&side->model, plane) > 0; plane++) {
        if (!size_plane(arena, side, plane, indices, channel)) {
            return false;
        }
    }
    return true;
}
