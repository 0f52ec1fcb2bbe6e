/* One word of Spate's own LDPC code, cut in its order into bursts that fade apart. */
#ifndef SPATE_SCHEMES_FADING_PRODUCT_H
#define SPATE_SCHEMES_FADING_PRODUCT_H

#include "codec/fading/word.h"

struct product_word;

/* The sizes are rounded to whole bytes. NULL when memory is short. */
struct product_word *product_word_new(uint32_t bits, double rate, uint32_t bursts);
void product_word_free(struct product_word *word);

double product_word_rate(const struct product_word *word);

/* Sends a new payload. The SNRs, one for each burst, must last until the next. */
void product_word_draw(struct product_word *word, const double *snrs, struct spate_random *random);

/* The payload is right or wrong as a whole. */
struct spate_faded_try product_word_try(struct product_word *word, uint32_t arrived);

/* As spate_tunnel_opens_at, by the product's gate. */
uint32_t product_word_opens_at(const struct product_word *word, double margin_db);

#endif
