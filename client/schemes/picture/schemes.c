#include "client/schemes/picture/schemes.h"

const struct scheme *const picture_schemes[] = {&picture_sim, &picture_plan, &picture_sample, NULL};
