/* Chooses the degrees of an irregular code by linear programming. */
#ifndef SPATE_SCHEMES_FADING_DEGREES_H
#define SPATE_SCHEMES_FADING_DEGREES_H

#include "codec/fading/irregular.h"
#include "proto/error.h"

/* The code of this rate that converges on the least information, both under unfaded Gaussian noise
 * and on erasures. Without the second, the search would exploit the Gaussian approximation. */
int choose_irregular_degrees(double rate, struct spate_irregular *code, struct spate_failure *err);

#endif
