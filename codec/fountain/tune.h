/* Fits a fountain to a picture, its receivers' losses and a budget. */
#ifndef SPATE_CODEC_FOUNTAIN_TUNE_H
#define SPATE_CODEC_FOUNTAIN_TUNE_H

#include "codec/fountain/fountain.h"

/* As spate_plan_make. */
int spate_plan_weighted(const struct spate_situation *situation, struct spate_plan *plan);
int spate_plan_window(const struct spate_situation *situation, struct spate_plan *plan);
int spate_plan_flexible(const struct spate_situation *situation, struct spate_plan *plan);

#endif
