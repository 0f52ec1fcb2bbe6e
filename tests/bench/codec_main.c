#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/codec_race.h"

static int usage(void)
{
    (void)fputs(
        "usage: bench-codec                    speed beside other codecs\n"
        "       bench-codec overhead [BLOCKS]  extra symbols, over BLOCKS of k = 1024 (1000)\n",
        stderr);
    return 2;
}

int main(int argc, char **argv)
{
    if (argc == 1) {
        return report_speed() ? EXIT_SUCCESS : EXIT_FAILURE;
    }
    if (argc > 3 || strcmp(argv[1], "overhead") != 0) {
        return usage();
    }
    char *rest = NULL;
    unsigned long blocks = strtoul(argc == 3 ? argv[2] : "1000", &rest, 10);
    if (*rest != '\0' || blocks == 0 || blocks > 100000000) {
        return usage();
    }
    return report_overhead((uint32_t)blocks) ? EXIT_SUCCESS : EXIT_FAILURE;
}
