/* The rows for plans of unequal protection, and what they share. */
#ifndef SPATE_SCHEMES_PROTECT_SCHEMES_H
#define SPATE_SCHEMES_PROTECT_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/protect/pieces.h"
#include "codec/protect/plan.h"

extern const struct scheme allocation_design, allocation_sim, increments_design, increments_sim,
    layers_sim;

/* The PSNR that so many bytes give of a typical grey photo, 512 by 512. */
double model_photo_db(double bytes);

/* With no weights, all count alike. Returns 0 or SPATE_FAULT_INVALID. */
int losses_from(const struct series *rates, const struct series *weights,
                struct spate_losses *losses, struct spate_failure *err);

/* Random bytes to fill a shape, and their pieces. */
struct test_stream {
    struct spate_shape shape;
    uint8_t *bytes;
    struct spate_scatter *scatter;
};

/* Free it after a failure too. */
int test_stream_make(const struct spate_shape *shape, struct test_stream *stream,
                     struct spate_failure *err);
void test_stream_free(struct test_stream *stream);

void test_stream_pass(const struct test_stream *stream, struct spate_piece piece,
                      struct spate_gather *gather);

/* Frees the gather, and returns its prefix, or a fault if that is not the stream's. */
int test_stream_finish(const struct test_stream *stream, struct spate_gather *gather,
                       struct spate_failure *err);

/* Sends a plan's packets over a channel, and returns likewise. */
int test_stream_send(const struct test_stream *stream, const struct spate_plan *plan,
                     struct spate_channel *channel, struct spate_failure *err);

#endif
