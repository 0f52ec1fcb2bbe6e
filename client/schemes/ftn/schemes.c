#include "client/schemes/ftn/schemes.h"

const struct scheme *const ftn_schemes[] = {&ftn_encode, &ftn_sim, &ftn_design, NULL};
