/* The rows for the multistage trellis quantizer, and what they share. */
#ifndef SPATE_SCHEMES_MTQ_SCHEMES_H
#define SPATE_SCHEMES_MTQ_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/mtq/parcel.h"

#define MTQ_BITS_RANGE RANGE(NUMBER, 0.01, 16)
#define MTQ_SNR_RANGE RANGE(LEVEL, -10, 30)

extern const struct scheme mtq_encode, mtq_sim, mtq_link_sim;

enum mtq_law { MTQ_GAUSSIAN, MTQ_LAPLACIAN, MTQ_UNIFORM };

/* A trial's samples: those of a file, which are read once, or else new ones. They start as zeros.
 */
int mtq_draw(struct lab *lab, const char *path, enum mtq_law law, uint32_t length,
             struct spate_samples *samples, struct spate_failure *err);

/* These return 0 or a spate_samples_result. The first encodes so many stages a sample, or more. */
int mtq_encode_stages(struct lab *lab, const struct spate_samples *samples, uint32_t block,
                      uint32_t stages, struct spate_mtq_stream *stream);
int mtq_judge(const struct spate_samples *samples, const uint8_t *bytes, uint32_t length,
              struct spate_mtq_watch watch, double *db);

/* The length of the prefix that has so many stages a sample. */
uint32_t mtq_stages_end(const struct spate_samples *samples, const struct spate_mtq_stream *stream,
                        uint32_t stages);

/* The fault for such a result. An interruption is none, as the lab and the coder know of it. */
int mtq_fault(int result, struct spate_failure *err);

#endif
