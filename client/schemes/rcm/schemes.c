#include "client/schemes/rcm/schemes.h"

#include <math.h>

#include "codec/joint/channel.h"
#include "codec/soft/bpsk.h"

const char *const rcm_weight_names[] = {"1/2/4/4", "2/3/4/8", "1/1/1/1/2/2/2/2", "2/3/7/10", NULL};
const struct spate_rcm_weights *const rcm_weight_sets[] = {&spate_rcm_1244, &spate_rcm_2348,
                                                           &spate_rcm_12, &spate_rcm_23710};

double rcm_limit_db(double bits, double ones)
{
    return 10 * log10(exp2(bits * spate_binary_entropy(ones)) - 1);
}

const struct scheme *const rcm_schemes[] = {
    &rcm_encode, &rcm_sim, &rcm_block_sim, &rcm_cost_design, NULL,
};
