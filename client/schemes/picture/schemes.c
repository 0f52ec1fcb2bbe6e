#include "client/schemes/picture/schemes.h"

const struct scheme *const picture_schemes[] = {&picture_sim, &picture_plan, &test_picture_design,
                                                NULL};
