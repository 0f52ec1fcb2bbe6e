#include "client/coding/file_schemes.h"

const struct scheme *const file_schemes[] = {&parity_file_scheme, &ldpc_file_scheme, NULL};
