/* Finds the sizes of the staircase code that promise the best picture. */
#ifndef SPATE_CODEC_MULTIEDGE_SEARCH_H
#define SPATE_CODEC_MULTIEDGE_SEARCH_H

#include "codec/multiedge/staircase.h"

/* Sets the size of a symbol, and the symbols and checks of one to three classes. Returns the PSNR
 * that it expects of them. There are no classes if the budget does not hold the curve's first step.
 */
double spate_staircase_search(const struct spate_situation *situation,
                              struct spate_staircase *staircase);

#endif
