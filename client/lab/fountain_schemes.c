#include "client/lab/scheme.h"

const struct scheme *const fountain_schemes[] = {NULL};
