#include "client/lab/scheme.h"

const struct scheme *const multiedge_schemes[] = {NULL};
