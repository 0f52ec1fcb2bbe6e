/* Sizes an increment by weighing wasted symbols against another round trip. */
#ifndef SPATE_PROTO_INCREMENT_H
#define SPATE_PROTO_INCREMENT_H

#include <stdint.h>

#include "proto/rate/loss.h"

/* How many symbols to send beyond the `needed` that must arrive. `price` is the cost of another
 * round trip in symbols, times the number of receivers that lose as `path` does. */
uint32_t spate_increment_surplus(uint32_t needed, const struct spate_tally *path, double price);

/* The same with no second chance: enough that the odds of falling short are below `risk`, when
 * losses vary `burstiness` times as much as independent ones. */
uint32_t spate_increment_safe_surplus(uint32_t needed, double loss, double burstiness, double risk);

#endif
