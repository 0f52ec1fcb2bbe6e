/* The rows that follow a picture from end to end. */
#ifndef SPATE_SCHEMES_PICTURE_SCHEMES_H
#define SPATE_SCHEMES_PICTURE_SCHEMES_H

#include "client/lab/scheme.h"

extern const struct scheme picture_sim, picture_plan, test_picture_design;

#endif
