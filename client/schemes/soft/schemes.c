#include "client/schemes/soft/schemes.h"

enum { UNIFORM, NONUNIFORM };

const char *const quantizer_criteria[] = {
    [SPATE_QUANTIZE_INFORMATION] = "information",
    [SPATE_QUANTIZE_CUTOFF_RATE] = "cutoff",
    [SPATE_QUANTIZE_SQUARED_ERROR] = "mse",
    [SPATE_QUANTIZE_FIXED] = "fixed",
    NULL,
};

const char *const quantizer_spacings[] = {[UNIFORM] = "uniform", [NONUNIFORM] = "nonuniform", NULL};

struct spate_quantizer quantizer_chosen(struct quantizer_choice choice, unsigned bits,
                                        double snr_db)
{
    return choice.spacing == UNIFORM ? spate_quantizer_uniform(choice.criterion, bits, snr_db)
                                     : spate_quantizer_nonuniform(choice.criterion, bits, snr_db);
}

const struct scheme *const soft_schemes[] = {&quantizer_sim, &quantizer_design, NULL};
