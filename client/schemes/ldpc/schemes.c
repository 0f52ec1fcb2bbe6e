#include "client/schemes/ldpc/schemes.h"

const struct scheme *const ldpc_schemes[] = {&ldpc_file_scheme, &ldpc_sim, &ldpc_design, NULL};
