/* Rids a raster of what would cost bytes and change nothing that can be seen. */
#ifndef SPATE_CODEC_PICTURE_SIMPLIFY_H
#define SPATE_CODEC_PICTURE_SIMPLIFY_H

#include "codec/picture/raster.h"

/* If it has alpha and all is opaque. Says whether it did. */
bool spate_drop_needless_alpha(struct spate_raster *raster);

/* If all is grey. */
void spate_drop_needless_colour(struct spate_raster *raster);

/* Where all is transparent, the colour becomes a blur of the nearest that shows. Any fixed colour
 * would make an edge, which costs bytes and rings into view. */
int spate_smooth_hidden_colour(struct spate_raster *raster);

#endif
