/* Draws a chart, in light or dark as its viewer prefers. */
#ifndef SPATE_LAB_SVG_H
#define SPATE_LAB_SVG_H

#include <stdio.h>

#include "client/lab/chart.h"

void svg_draw(const struct chart *chart, const char *title, FILE *out);

#endif
