#include "client/schemes/protect/schemes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/erasure/erasure.h"

const struct scheme *const protect_schemes[] = {
    &allocation_design, &allocation_sim, &layers_sim, &increments_design, &increments_sim, NULL,
};

/* It starts from the 14.5 dB of a flat grey. */
double model_photo_db(double bytes)
{
    return 40.3 + 3.1 * log2((bytes + 102.4) / 32768);
}

int losses_from(const struct series *rates, const struct series *weights,
                struct spate_losses *losses, struct spate_failure *err)
{
    if (rates->count > SPATE_MAX_LOSSES) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%u rates of loss are too many; give up to %u",
                          rates->count, SPATE_MAX_LOSSES);
    }
    if (weights->count != 0 && weights->count != rates->count) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--weights lists %u and --loss %u; give one weight for each rate",
                          weights->count, rates->count);
    }
    double total = 0;
    losses->count = rates->count;
    for (uint32_t i = 0; i < rates->count; i++) {
        losses->loss[i] = rates->each[i];
        losses->weight[i] = weights->count != 0 ? weights->each[i] : 1;
        total += losses->weight[i];
    }
    if (total == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "all the weights are 0; raise one");
    }
    for (uint32_t i = 0; i < rates->count; i++) {
        losses->weight[i] /= total;
    }
    return 0;
}

int test_stream_make(const struct spate_shape *shape, struct test_stream *stream,
                     struct spate_failure *err)
{
    uint32_t length = spate_shape_bytes(shape);
    struct spate_random random = {length};
    *stream = (struct test_stream){*shape, malloc(length), NULL};
    if (stream->bytes != NULL) {
        spate_random_bytes(&random, stream->bytes, length);
        stream->scatter = spate_scatter_new(shape, stream->bytes, length);
    }
    return stream->scatter != NULL ? 0 : spate_fail_memory(err);
}

void test_stream_free(struct test_stream *stream)
{
    spate_scatter_free(stream->scatter);
    free(stream->bytes);
}

void test_stream_pass(const struct test_stream *stream, struct spate_piece piece,
                      struct spate_gather *gather)
{
    uint8_t data[SPATE_SYMBOL_MAX_BYTES];
    if (spate_gather_needs(gather, piece.part) != 0) {
        spate_scatter_piece(stream->scatter, piece, data);
        spate_gather_add(gather, piece, data);
    }
}

int test_stream_finish(const struct test_stream *stream, struct spate_gather *gather,
                       struct spate_failure *err)
{
    uint32_t prefix = spate_gather_prefix(gather);
    bool is_right = memcmp(spate_gather_bytes(gather), stream->bytes, prefix) == 0;
    spate_gather_free(gather);
    return is_right ? (int)prefix
                    : spate_fail(err, SPATE_FAULT_PROTOCOL,
                                 "the decoder gave wrong bytes; please report this as a bug");
}

int test_stream_send(const struct test_stream *stream, const struct spate_plan *plan,
                     struct spate_channel *channel, struct spate_failure *err)
{
    struct spate_gather *gather = spate_gather_new(&stream->shape);
    if (gather == NULL) {
        return spate_fail_memory(err);
    }
    for (uint32_t packet = 0, i = 0; packet < plan->packets; i = plan->packet_ends[packet++]) {
        for (bool arrives = lab_arrives(channel); arrives && i < plan->packet_ends[packet]; i++) {
            test_stream_pass(stream, plan->pieces[i], gather);
        }
    }
    return test_stream_finish(stream, gather, err);
}
