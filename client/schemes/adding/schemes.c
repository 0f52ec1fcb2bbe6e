#include "client/schemes/adding/schemes.h"

const struct scheme *const adding_schemes[] = {&adding_encode, &adding_sim, NULL};
