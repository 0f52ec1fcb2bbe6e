#include "client/schemes/harq/schemes.h"

const struct scheme *const harq_schemes[] = {
    &rounds_design, &rounds_sim, &priced_design, &priced_sim, &adaptive_design, &adaptive_sim, NULL,
};
