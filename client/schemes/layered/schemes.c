#include "client/schemes/layered/schemes.h"

const struct scheme *const layered_schemes[] = {&layered_encode, &layered_sim, &layered_design,
                                                NULL};

const char *const layered_methods[] = {"auto",          "single", "time-sharing",
                                       "superposition", "hybrid", NULL};
