#include "client/schemes/multiedge/schemes.h"

const char *class_name(uint32_t index, uint32_t classes)
{
    static const char *const names[SPATE_MAX_CLASSES] = {"1", "2", "3", "4"};
    return index + 1 < classes ? names[index] : "parity";
}

const struct scheme *const multiedge_schemes[] = {
    &staircase_sim, &noise_sim, &profile_design, &codes_design, &edges_design, NULL,
};
