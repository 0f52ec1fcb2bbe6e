/* How much of a part to send at a time, on a link that loses packets. */
#ifndef SPATE_CODEC_PROTECT_INCREMENT_H
#define SPATE_CODEC_PROTECT_INCREMENT_H

#include "codec/harq/rounds.h"
#include "codec/protect/odds.h"

/* How many pieces to send now of a part that lacks `needed`, if there may be `rounds` sendings with
 * this one, and the last may fail 1% of the time. Burstiness is how many times more the count of
 * losses varies than if they were independent. Arguments out of range count as the nearest within:
 * up to SPATE_PART_MAX_SYMBOLS needed, 90% loss and a burstiness of 50. */
uint32_t spate_part_increment(uint32_t needed, double loss, double burstiness, uint32_t rounds);

#endif
