/* Chooses the code for a word. */
#ifndef SPATE_CODEC_ADDING_SIZE_H
#define SPATE_CODEC_ADDING_SIZE_H

#include "codec/adding/code.h"

#define SPATE_ADDING_MOST_DIFFER 0.1
#define SPATE_ADDING_LEAST_SNR_DB 0

/* For so many bytes of data, at this Es/N0 of both senders together. */
struct spate_adding_shape spate_adding_size(uint32_t bytes, double differ, double snr_db);

#endif
