#include "client/lab/scheme.h"

const struct scheme *const picture_schemes[] = {NULL};
