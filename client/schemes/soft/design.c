/* spate design quantizer. */
#include "client/schemes/soft/schemes.h"
#include "codec/soft/bpsk.h"

struct settings {
    double snr;
    uint32_t bits;
    struct quantizer_choice choice;
};

static const struct parameter parameters[] = {
    {"--snr", "DB", "Es/N0", "0", SETTING(snr), RANGE(LEVEL, SPATE_QUANTIZER_MIN_SNR_DB, 10)},
    {"--bits", "N", "bits kept of each value", "3", SETTING(bits), QUANTIZER_BITS_RANGE},
    QUANTIZER_PARAMETERS("all"),
    {0},
};

enum { INFORMATION, UNQUANTIZED, LOSS, CUTOFF_RATE, SQUARED_ERROR, EDGES, LLRS };

static const struct figure figures[] = {
    [INFORMATION] = {"information", "mutual information (bits)", FIGURE_EXACT, .decimals = 4},
    [UNQUANTIZED] = {"capacity", "the same with no quantizer", FIGURE_EXACT, .decimals = 4},
    [LOSS] = {"loss_db", "SNR that the difference is worth (dB)", FIGURE_EXACT, .decimals = 3},
    [CUTOFF_RATE] = {"cutoff", "cutoff rate (bits)", FIGURE_EXACT, .decimals = 4},
    [SQUARED_ERROR] = {"mse", "mean squared error", FIGURE_EXACT, .decimals = 4},
    [EDGES] = {"edges", "between the cells above 0, for signals of +1 and -1",
               .kind = FIGURE_EXACT},
    [LLRS] = {"llrs", "what those cells tell a decoder", .kind = FIGURE_EXACT},
    {0},
};

static void write_list(struct lab *lab, unsigned figure, const double *values, unsigned count)
{
    char text[16 * SPATE_QUANTIZER_MAX_CELLS];
    int used = 0;
    for (unsigned i = 0; i < count; i++) {
        used += snprintf(text + used, sizeof text - (size_t)used, " %.3f", values[i]);
    }
    if (count > 0) {
        lab_write(lab, figure, "%s", text + 1);
    }
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    (void)err;
    struct spate_quantizer quantizer =
        quantizer_chosen(settings->choice, settings->bits, settings->snr);
    double information = spate_quantizer_information(&quantizer);
    lab_add(lab, INFORMATION, information);
    lab_add(lab, UNQUANTIZED, spate_bpsk_capacity(settings->snr));
    lab_add(lab, LOSS, settings->snr - spate_bpsk_snr_db(information));
    lab_add(lab, CUTOFF_RATE, spate_quantizer_cutoff_rate(&quantizer));
    lab_add(lab, SQUARED_ERROR, spate_quantizer_squared_error(&quantizer));
    write_list(lab, EDGES, quantizer.edges + 1, quantizer.cells - 1);
    write_list(lab, LLRS, quantizer.llrs, quantizer.cells);
    return 0;
}

const struct scheme quantizer_design = {
    .use = USE_DESIGN,
    .name = "quantizer",
    .summary = "how best to keep a soft value in a few bits",
    .details = "Designs a quantizer for BPSK in Gaussian noise, after Liveris (2004): for the\n"
               "most mutual information, the highest cutoff rate or the least mean squared\n"
               "error. The fixed one is always uniform, and its step follows the noise alone.\n",
    .examples = "  spate design quantizer --snr -2 --spacing all\n"
                "  spate design quantizer --snr -8-8:1 --bits 2,3 --plot loss.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .x = "snr",
    .y = "loss_db",
    .run = run,
};
