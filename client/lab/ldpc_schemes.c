#include "client/lab/ldpc_schemes.h"

const struct scheme *const ldpc_schemes[] = {&ldpc_sim, &ldpc_design, NULL};
