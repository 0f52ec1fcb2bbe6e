/* Plans a broadcast for what the LDPC code and the quantizer really do. */
#include <math.h>

#include "codec/layered/format.h"
#include "codec/ldpc/model.h"
#include "codec/mtq/format.h"

/* A short recording still gets a body that holds the stream's head. */
enum { LEAST_BODY = 1024, LEAST_BODY_A_CHANNEL = 256 };

static const double LEAST_SNR = 0.16;     /* -8 dB, which a burst's header can be made to bear */
static const double GUIDE_MARGIN = 0.63;  /* in SNR: 2 dB below the first layer */
static const double GUIDE_FAILURE = 1e-3; /* there */
static const double NEGLIGIBLE = 0.002;   /* of the mean error */

struct planner {
    struct spate_broadcast_terms terms;
    uint32_t body;
    struct spate_budget_goal goal;
    double least; /* the mean error of the plan so far */
    struct spate_broadcast_plan *plan;
};

static void aim(struct planner *it, enum spate_broadcast_method method)
{
    it->terms.method = (uint8_t)method;
    it->goal.method = method;
    /* The first burst is the shortest. */
    struct spate_excerpt excerpt = spate_excerpt_of(&it->terms, 0, it->body);
    double coded = excerpt.frames - excerpt.analog_frames;
    it->goal.analog_room = coded > 0 ? (double)excerpt.analog_frames / excerpt.frames
                                     : 2.0 * it->body / excerpt.frames / it->terms.channels;
    double stage_bytes = it->terms.channels * (ceil(coded / SPATE_MTQ_BYTE_SAMPLES) +
                                               ceil(coded / SPATE_MTQ_MOST_BLOCK));
    it->goal.decay = -log(SPATE_MTQ_STAGE_ERROR) * it->body / (8 * fmax(stage_bytes, 1));
}

/* Rounds a budget to whole samples and bytes. False if some layer is left with nothing. */
static bool fit(const struct planner *it, struct spate_budget *budget,
                struct spate_qam_layer *layers)
{
    uint32_t left = it->body;
    for (uint32_t i = 0; i < budget->count; i++) {
        struct spate_budget_layer *layer = &budget->layers[i];
        uint32_t samples =
            i + 1 < budget->count ? (uint32_t)(layer->time * it->body) / 4 * 4 : left;
        left -= it->goal.method == SPATE_BROADCAST_TIME_SHARING ? samples : 0;
        layers[i] = spate_qam_fit(samples, layer->snr);
        layers[i].amplitude = (float)sqrt(layer->power);
        layer->bits = 8.0 * layers[i].bytes / it->body;
        if (!spate_qam_is_sound(&layers[i])) {
            return false;
        }
    }
    return true;
}

/* Takes the best plan with so many layers, if it is better. */
static void consider(struct planner *it, uint32_t count)
{
    struct spate_budget budget = spate_budget_best(&it->goal, count);
    struct spate_broadcast_plan tried = {.terms = it->terms};
    if (!fit(it, &budget, tried.layers)) {
        return;
    }
    double error = spate_budget_promise(&it->goal, &budget, &tried.promise);
    if (error < it->least * (1 - NEGLIGIBLE)) {
        tried.terms.layers = (uint8_t)count;
        it->least = error;
        *it->plan = tried;
    }
}

static void consider_method(struct planner *it, enum spate_broadcast_method method)
{
    aim(it, method);
    if (method == SPATE_BROADCAST_SINGLE) {
        consider(it, 1);
    } else if (method == SPATE_BROADCAST_HYBRID) {
        consider(it, 0);
        if (it->goal.analog_room < 1) {
            consider(it, 1);
        }
    } else {
        for (uint32_t count = 2; count <= SPATE_BROADCAST_MOST_LAYERS; count++) {
            consider(it, count);
        }
        if (isinf(it->least)) {
            consider(it, 1);
        }
    }
}

/* The guide outlasts the first layer, and any fade in which uncoded samples are worth having. */
static void protect_guide(struct spate_broadcast_plan *plan)
{
    struct spate_promise *promise = &plan->promise;
    double most = spate_promise_mean(promise) * (1 + NEGLIGIBLE);
    double least = promise->deepest;
    promise->deepest = promise->count > 0 ? promise->fades[0] * GUIDE_MARGIN : 1;
    while (promise->deepest > least && spate_promise_mean(promise) > most) {
        promise->deepest = fmax(promise->deepest * GUIDE_MARGIN, least);
    }
    plan->terms.coded_guide_bytes = (uint16_t)spate_ldpc_bytes_needed(
        spate_guide_layer(&plan->terms).bytes, GUIDE_FAILURE,
        spate_qam_information(1, promise->deepest * promise->snr), SPATE_LDPC_SOFT);
}

void spate_broadcast_plan(const struct spate_samples *recording, enum spate_broadcast_method method,
                          double snr_db, double ratio, struct spate_broadcast_plan *plan)
{
    double channels = recording->channels;
    double frames = (double)recording->frames;
    double bursts = ceil(frames / floor(SPATE_BROADCAST_MOST_BODY * ratio / channels));
    double body = fmin(ceil(ceil(frames / bursts) * channels / ratio), SPATE_BROADCAST_MOST_BODY);
    struct planner it = {
        .terms = {(uint8_t)recording->format, (uint8_t)channels, recording->rate, (uint32_t)frames,
                  .bursts = (uint16_t)bursts},
        .body = 4 * (uint32_t)ceil(fmax(body, LEAST_BODY + LEAST_BODY_A_CHANNEL * channels) / 4),
        .least = INFINITY,
        .plan = plan,
    };
    double rates[SPATE_BUDGET_RATES];
    for (int i = 0; i < SPATE_BUDGET_RATES; i++) {
        double snr = pow(10, (SPATE_BUDGET_LEAST_DB + i) / 10.0);
        rates[i] = 8.0 * spate_qam_fit(it.body, snr).bytes / it.body;
    }
    double snr = pow(10, snr_db / 10);
    it.goal = (struct spate_budget_goal){
        .snr = snr,
        .deepest = LEAST_SNR / snr,
        .head_bits = 8 * (sizeof(struct spate_mtq_head) + channels * sizeof(float)) / it.body,
        .layer_bits = 8.0 * SPATE_QAM_CHECK_BYTES / it.body,
        .rates = rates,
    };
    for (unsigned each = SPATE_BROADCAST_SINGLE; each < SPATE_BROADCAST_METHODS; each++) {
        if (method == each || method == SPATE_BROADCAST_BEST) {
            consider_method(&it, each);
        }
    }
    protect_guide(plan);
    plan->samples = spate_guide_layer(&plan->terms).samples + it.body;
}
