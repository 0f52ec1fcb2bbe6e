/* How much of the rateless code a block needs. No table could cover every size, share of ones and
 * SNR, so the block is sent through simulated noise until the real decoder has it. */
#ifndef SPATE_CODEC_RCM_REHEARSAL_H
#define SPATE_CODEC_RCM_REHEARSAL_H

#include "codec/rcm/stream.h"

/* The symbols to send, with a margin, or 0 when memory is short. */
uint32_t spate_rcm_rehearse(struct spate_arena *arena, const uint8_t *block, uint32_t bits,
                            uint32_t share, double snr_db);

#endif
