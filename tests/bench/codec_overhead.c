/* How many symbols beyond k a block takes. That depends on the matrix alone, so symbols are small.
 */
#include <stdio.h>

#include "tests/bench/codec_race.h"
#include "tests/unit/codec/reception.h"

static bool report_case(struct spate_code code, double loss, uint32_t blocks)
{
    uint32_t margin = spate_code_margin(&code);
    double needed = 0;
    double gathered = 0;
    uint32_t first_tries = 0;
    uint32_t worst = 0;

    /* Total loss stands for a late joiner: no source symbols, and repair from anywhere. */
    bool late = loss >= 1;
    struct reception reception;
    reception_open(&reception, code, code.k + (uint64_t)(loss * 1e9));
    for (uint32_t block = 0; block < blocks; block++) {
        uint32_t skipped = late ? spate_random_below(&reception.random, 1U << 30) : 0;
        reception_start(&reception, loss, code.k + skipped);
        int result = reception_finish(&reception, late ? 0 : loss);
        if (result < 0) {
            (void)fprintf(stderr, "a block of %u was not recovered\n", code.k);
            reception_close(&reception);
            return false;
        }
        uint32_t extra = (uint32_t)result;
        needed += extra;
        gathered += extra > margin ? extra : margin;
        first_tries += extra <= margin;
        worst = extra > worst ? extra : worst;
    }
    reception_close(&reception);

    printf("| %s | %u | %.0f%% | %u | %.3f | %u | %u | %.1f%% | %.3f%% |\n",
           code.kind == SPATE_CODE_LDPC ? "LDPC" : "fountain", code.k, 100 * loss, blocks,
           needed / blocks, worst, margin, 100.0 * first_tries / blocks,
           100 * gathered / blocks / code.k);
    return fflush(stdout) == 0;
}

bool report_overhead(uint32_t blocks)
{
    static const enum spate_code_kind kinds[] = {SPATE_CODE_LDPC, SPATE_CODE_FOUNTAIN};
    static const uint32_t sizes[] = {32, 65, 200, 1000, 1024, 4000, 10000};
    static const double losses[] = {0.01, 0.1, 0.3, 0.5, 0.9, 1};
    puts("| code | k | loss | blocks | mean extra | worst | margin | first try | with margin |\n"
         "|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (size_t kind = 0; kind < sizeof kinds / sizeof *kinds; kind++) {
        for (size_t size = 0; size < sizeof sizes / sizeof *sizes; size++) {
            /* Larger blocks run fewer times. */
            struct spate_code code = {kinds[kind], sizes[size], SPATE_SYMBOL_ALIGN};
            uint32_t count = code.k <= 1024 ? blocks : 1 + (uint32_t)(1024.0 * blocks / code.k);
            for (size_t loss = 0; loss < sizeof losses / sizeof *losses; loss++) {
                if (!report_case(code, losses[loss], count)) {
                    return false;
                }
            }
        }
    }
    return true;
}
