#include "client/schemes/fading/schemes.h"

const struct scheme *const fading_schemes[] = {
    &fading_sim,       &remedies_sim, &gating_sim,
    &crowd_sim,        &prefetch_sim, &fading_design,
    &irregular_design, &crowd_design, &endless_crowd_design,
    &prefetch_design,  NULL,
};
