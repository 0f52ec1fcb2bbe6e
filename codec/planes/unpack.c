/* Planes are decoded in order, and each hands on what it has learnt of its bits, be that much or
 * little. So a plane that fails blurs the priors of the next, and does not mislead it. */
#include <math.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "codec/ldpc/ldpc.h"
#include "codec/planes/side.h"
#include "codec/soft/bpsk.h"

#define MOST_ROUNDS 40U
#define HOPELESS_DOUBT 0.02 /* for each index */
#define HOPELESS_ROUNDS 4U
#define NEGLIGIBLE 1e-3 /* against the likeliest */

struct work {
    struct spate_planes_side side;
    const struct spate_bch *bch;
    double chances[2 * SPATE_PRIOR_CERTAIN + 1]; /* of a one, for each prior */
    float *evidence; /* for each plane of each index: the chance of a one, priors aside */
    double doubt;    /* how many bits of the planes so far are likely to be wrong */
};

/* The nodes that an index may have reached, and their chances. */
struct frontier {
    uint32_t count;
    uint32_t nodes[1U << SPATE_MOST_PLANES];
    double weights[1U << SPATE_MOST_PLANES];
};

static double chance_of_one(double llr)
{
    return 1 / (1 + exp(llr));
}

static double prior_chance(const struct work *work, const struct spate_index_class *class,
                           uint32_t node)
{
    return work->chances[class->priors[node] + SPATE_PRIOR_CERTAIN];
}

static void advance(const struct work *work, const struct spate_index_class *class, double evidence,
                    struct frontier *frontier)
{
    double most = 0;
    for (size_t i = frontier->count; i-- > 0;) {
        uint32_t node = frontier->nodes[i];
        double prior = prior_chance(work, class, node);
        double one = frontier->weights[i] * prior * evidence;
        double zero = frontier->weights[i] * (1 - prior) * (1 - evidence);
        frontier->nodes[2 * i] = 2 * node;
        frontier->nodes[2 * i + 1] = 2 * node + 1;
        frontier->weights[2 * i] = zero;
        frontier->weights[2 * i + 1] = one;
        most = zero + one > most ? zero + one : most;
    }
    uint32_t kept = 0;
    for (uint32_t i = 0; i < 2 * frontier->count; i++) {
        if (frontier->weights[i] > NEGLIGIBLE * most) {
            frontier->nodes[kept] = frontier->nodes[i];
            frontier->weights[kept++] = frontier->weights[i];
        }
    }
    frontier->count = kept;
}

/* The mean over where an index may be after so many planes: of the chance that its next bit is a
 * one, or after its last plane, of the index itself. */
static double expect(const struct work *work, uint32_t place, uint32_t planes)
{
    const struct spate_index_model *model = &work->side.model;
    const struct spate_index_class *class = &model->classes[spate_class_at(model, place)];
    struct frontier frontier;
    frontier.count = frontier.nodes[0] = 1;
    frontier.weights[0] = 1;
    for (uint32_t plane = 0; plane < planes && plane < class->depth; plane++) {
        advance(work, class, work->evidence[place * SPATE_MOST_PLANES + plane], &frontier);
    }
    double total = 0;
    for (uint32_t i = 0; i < frontier.count; i++) {
        total += frontier.weights[i];
    }
    double mean = 0;
    for (uint32_t i = 0; i < frontier.count; i++) {
        uint32_t node = frontier.nodes[i];
        mean += frontier.weights[i] / total *
                (planes < class->depth ? prior_chance(work, class, node)
                                       : class->lowest + (int32_t)node - (1 << class->depth));
    }
    return mean;
}

/* Whether the plane's word now has bits that agree with its sums. */
static bool settle(const struct work *work, struct spate_plane *plane)
{
    uint32_t most_rounds =
        work->doubt > HOPELESS_DOUBT * work->side.model.count ? HOPELESS_ROUNDS : MOST_ROUNDS;
    uint32_t sum_count = spate_plane_sum_count(plane->count);
    for (uint32_t round = 1;; round++) {
        uint32_t changes = plane->sent_bits > 0 ? spate_plane_round(plane) : 0;
        bool is_last = round == most_rounds || (changes == 0 && round > 2);
        if (changes <= 16 * sum_count || is_last) {
            spate_turbo_decide(&plane->decoder, plane->count, plane->word);
            bool is_right = spate_bch_mend(work->bch, plane->word, plane->count,
                                           work->side.sums[plane->number], sum_count);
            if (is_right || is_last) {
                return is_right;
            }
        }
    }
}

static bool decode_plane(struct work *work, struct spate_plane *plane, const int8_t *llrs)
{
    float *beliefs = plane->decoder.beliefs;
    float *evidence = work->evidence + plane->number; /* holds the priors meanwhile */
    for (uint32_t i = 0; i < plane->count; i++) {
        double one = expect(work, plane->places[i], plane->number);
        beliefs[i] = evidence[plane->places[i] * SPATE_MOST_PLANES] = (float)log((1 - one) / one);
    }
    for (uint32_t i = 0; i < plane->sent_bits; i++) {
        beliefs[spate_plane_sent(plane, i)] += (float)llrs[i] / SPATE_LDPC_STEPS;
    }
    bool is_right = settle(work, plane);
    for (uint32_t i = 0; i < plane->count; i++) {
        float *one = &evidence[plane->places[i] * SPATE_MOST_PLANES];
        *one = (float)(is_right ? plane->word[i] : chance_of_one(beliefs[i] - *one));
        work->doubt += is_right ? 0 : chance_of_one(fabsf(beliefs[i]));
    }
    return is_right;
}

static bool decode_planes(struct work *work, const int8_t *llrs, uint32_t *right_planes)
{
    struct spate_arena arena = {0};
    *right_planes = SPATE_MOST_PLANES;
    for (uint32_t number = 0; spate_plane_count(&work->side.model, number) > 0; number++) {
        const struct spate_plane_code *code = &work->side.codes[number];
        spate_arena_reset(&arena);
        struct spate_plane *plane = spate_plane_new(&arena, &work->side.model, number, code);
        if (plane == NULL) {
            spate_arena_free(&arena);
            return false;
        }
        if (!decode_plane(work, plane, llrs) && number < *right_planes) {
            *right_planes = number;
        }
        llrs += code->sent_bits;
    }
    spate_arena_free(&arena);
    return true;
}

static bool decode_side(struct spate_arena *arena, struct spate_planes_frame frame,
                        const int8_t *llrs, uint8_t *bytes, bool *is_decoded)
{
    uint32_t whole = spate_ldpc_most_bytes(frame.side_bytes);
    whole = frame.guarded_bytes < whole ? frame.guarded_bytes : whole;
    int8_t *sums = spate_arena_take_filled(arena, whole, 8, 0);
    struct spate_ldpc_decoder *decoder =
        spate_ldpc_decoder_new(frame.side_bytes, spate_cpu_levels());
    bool has_memory = sums != NULL && decoder != NULL;
    if (has_memory) {
        for (uint32_t i = 0; i < 8 * frame.guarded_bytes; i++) {
            sums[i % (8 * whole)] = spate_soft_round(sums[i % (8 * whole)] + llrs[i]);
        }
        struct spate_ldpc_word word = {frame.side_bytes, whole, .llrs = sums};
        *is_decoded = spate_ldpc_decode(decoder, &word, SPATE_LDPC_ITERATIONS, bytes).is_decoded;
    }
    spate_ldpc_decoder_free(decoder);
    return has_memory;
}

bool spate_planes_frame_is_sound(struct spate_planes_frame frame)
{
    return frame.count > 0 && frame.count <= SPATE_MOST_INDICES && frame.side_bytes > 0 &&
           frame.side_bytes <= SPATE_MOST_SIDE_BYTES &&
           frame.guarded_bytes >= spate_ldpc_least_bytes(frame.side_bytes) &&
           frame.guarded_bytes <= frame.body_bytes &&
           frame.body_bytes - frame.guarded_bytes <= SPATE_PLANE_MOST_SENT;
}

bool spate_planes_unpack(struct spate_arena *arena, struct spate_planes_frame frame,
                         const int8_t *llrs, struct spate_planes_unpacked *unpacked)
{
    spate_arena_reset(arena);
    *unpacked = (struct spate_planes_unpacked){
        .source = spate_arena_take_filled(arena, frame.count + frame.side_bytes, 1, 0),
        .values = spate_arena_take_filled(arena, frame.count, sizeof(float), 0),
    };
    struct work *work = spate_arena_take_filled(arena, 1, sizeof *work, 0);
    bool is_decoded = false;
    if (arena->failed ||
        !decode_side(arena, frame, llrs, unpacked->source + frame.count, &is_decoded)) {
        return false;
    }
    unpacked->has_side =
        is_decoded && spate_planes_side_read(&work->side, frame, unpacked->source + frame.count);
    unpacked->hints = work->side.hints;
    if (!unpacked->has_side) {
        memset(work->side.hints, 0, sizeof work->side.hints);
        return true;
    }
    for (int prior = -SPATE_PRIOR_CERTAIN; prior <= SPATE_PRIOR_CERTAIN; prior++) {
        work->chances[prior + SPATE_PRIOR_CERTAIN] = chance_of_one(prior / SPATE_PRIOR_STEPS);
    }
    work->bch = spate_bch_new(arena);
    work->evidence = spate_arena_take(arena, frame.count, SPATE_MOST_PLANES * sizeof(float));
    if (arena->failed ||
        !decode_planes(work, llrs + 8 * frame.guarded_bytes, &unpacked->right_planes)) {
        return false;
    }
    for (uint32_t i = 0; i < frame.count; i++) {
        double index = expect(work, i, SPATE_MOST_PLANES);
        unpacked->source[i] = (uint8_t)lround(index);
        unpacked->values[i] = spate_level(work->side.offset, work->side.gain, index);
    }
    return true;
}
