/* Run by neon.sh, where there is no cmocka for the target. */
#include <stdio.h>
#include <stdlib.h>

#include "codec/kernels/kernels.h"
#include "tests/unit/codec/conformance.h"

int main(int argc, char **argv)
{
    if (argc != 2 || spate_cpu_levels() != SPATE_CPU_NEON) {
        (void)fputs("usage, on 64-bit ARM: neon_check VECTORS\n", stderr);
        return 2;
    }
    if (!kernels_match_portable(SPATE_CPU_NEON) || !encoder_matches_vectors(0, argv[1]) ||
        !encoder_matches_vectors(SPATE_CPU_NEON, argv[1]) ||
        !blocks_are_recovered(SPATE_CPU_NEON)) {
        return EXIT_FAILURE;
    }
    puts("NEON matches portable C and the golden vectors, and recovers blocks");
    return EXIT_SUCCESS;
}
