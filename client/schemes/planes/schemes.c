#include "client/schemes/planes/schemes.h"

const struct scheme *const planes_schemes[] = {
    &multilevel_encode, &dpcm_encode, &multilevel_sim, &dpcm_sim, NULL,
};
