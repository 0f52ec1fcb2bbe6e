#include "client/lab/scheme.h"

const struct scheme *const protect_schemes[] = {NULL};
