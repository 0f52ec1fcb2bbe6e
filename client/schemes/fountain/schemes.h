/* The rows for fountains that favour the start of a stream. */
#ifndef SPATE_SCHEMES_FOUNTAIN_SCHEMES_H
#define SPATE_SCHEMES_FOUNTAIN_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/fountain/fountain.h"
#include "codec/protect/graph_coder.h"

extern const struct scheme uep_fountain_sim, uep_fountain_design, fountain_types_design,
    tuned_fountain_sim, tuned_fountain_design;

/* The share of a class that a decoder does not know. */
double share_left(const struct spate_graph_decoder *decoder,
                  const struct spate_fountain_classes *classes, uint32_t index);

#endif
