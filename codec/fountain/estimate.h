/* A quick guess at what a fountain is worth, to steer a search. It holds for a systematic window
 * fountain that is sent class by class, and so for any kind with one class. */
#ifndef SPATE_CODEC_FOUNTAIN_ESTIMATE_H
#define SPATE_CODEC_FOUNTAIN_ESTIMATE_H

#include "codec/fountain/fountain.h"
#include "codec/protect/graph_forecast.h"

struct spate_forecast spate_fountain_estimate(const struct spate_fountain *fountain,
                                              uint32_t packets,
                                              const struct spate_situation *situation);

#endif
