#include "client/schemes/parity/schemes.h"

const struct scheme *const parity_schemes[] = {&parity_file_scheme, NULL};
