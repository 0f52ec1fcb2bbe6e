#include "client/coding/channel_air.h"

#include <inttypes.h>
#include <string.h>

#include "client/cli/damage_terms.h"
#include "client/cli/json_event.h"
#include "client/cli/option.h"
#include "client/coding/bursts.h"
#include "client/coding/sigmf.h"
#include "codec/radio/air.h"
#include "codec/soft/gaussian.h"
#include "proto/quantity.h"

#define BATCH 8192U

bool channel_is_air(const struct arguments *arguments)
{
    const struct air_arguments *air = &arguments->air;
    for (size_t i = 0; i < arguments->operand_count; i++) {
        if (names_iq_samples(arguments->operands[i])) {
            return true;
        }
    }
    return air->iq || air->gain_db != 0 || air->phase != 0 || air->frequency != 0 ||
           air->shift > 0 || air->add != NULL;
}

static int set_up(struct spate_air *air, const struct arguments *arguments,
                  struct spate_failure *err)
{
    static const char *const for_bits[] = {
        "--loss", "--burst", "--ber", "--burst-ber", "--fading-bits", "--soft", "--packet",
    };
    for (size_t i = 0; i < sizeof for_bits / sizeof *for_bits; i++) {
        if (option_is_set(option_find(arguments->command, for_bits[i]), arguments)) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "%s is for bits, and these are I/Q samples; give --snr instead",
                              for_bits[i]);
        }
    }
    struct spate_damage_settings damage;
    struct spate_damage_settings unused;
    if (damage_terms_read(arguments, &damage, &unused, err) < 0) {
        return err->code;
    }
    *air = (struct spate_air){
        .fade = spate_turn(arguments->air.phase / 360),
        .frequency = arguments->air.frequency,
        .noise = damage.kind != SPATE_DAMAGE_FLIPS ? spate_power_of_db(-damage.snr_db) : 0,
        .gain = sqrt(spate_power_of_db(arguments->air.gain_db)),
        .random = {arguments->seed},
    };
    if (damage.kind == SPATE_DAMAGE_FADING) {
        air->fade *= sqrt(spate_random_exponential(&air->random));
        air->fade *= spate_turn(spate_random_unit(&air->random));
    }
    return 0;
}

/* Adds up a batch from each input, so that the power of unlike signals stays the same. */
static size_t mix(struct coding *coding, float complex *batch)
{
    size_t longest = 0;
    for (unsigned input = 0; input < coding->input_count; input++) {
        const float complex *samples;
        size_t count = peek_samples(&coding->inputs[input], BATCH, &samples);
        for (size_t i = 0; i < count; i++) {
            batch[i] += samples[i] / sqrtf((float)coding->input_count);
        }
        infile_skip(&coding->inputs[input], count * sizeof *samples);
        longest = spate_max(longest, count);
    }
    return longest;
}

static void refuse_overflow(struct coding *coding, const float complex *batch, size_t count)
{
    if (count_finite_samples(batch, count) < count && coding_goes_on(coding)) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "the samples of '%.200s' grow too large for 32-bit floats; check that it holds "
                   "I/Q samples, or lower --gain",
                   coding_input_name(coding, 0));
    }
}

/* Returns the energy that went in. */
static double pass_samples(struct coding *coding, struct spate_air *air, uint64_t shift)
{
    double energy = 0;
    float complex *batch = coding_alloc(coding, BATCH, sizeof *batch);
    for (size_t count = 1; batch != NULL && count > 0 && coding_goes_on(coding);) {
        memset(batch, 0, BATCH * sizeof *batch);
        count = air->passed < shift ? spate_min(shift - air->passed, BATCH) : mix(coding, batch);
        for (size_t i = 0; i < count; i++) {
            energy += spate_power_of(batch[i]);
        }
        spate_air_pass(air, batch, count);
        refuse_overflow(coding, batch, count);
        outfile_write(coding_output(coding, 0), batch, count * sizeof *batch);
        coding_show_reading(coding);
    }
    return energy;
}

static void report(struct coding *coding, const struct spate_air *air, double power)
{
    const struct outfile *output = coding_output(coding, 0);
    power *= spate_power_of(air->fade);
    console_say(coding->console,
                "Wrote %s (%" PRIu64 " samples): before any gain, the signal's power is %.3g and "
                "the noise's %.3g",
                output->name, air->passed, power, air->noise);
    json_t *event = json_event_new("damaged");
    json_set_count(event, "input_bytes", coding_input(coding, 0)->taken);
    json_set_count(event, "output_bytes", output->bytes);
    json_set_count(event, "samples", air->passed);
    json_object_set_new(event, "signal_power", json_real(power));
    json_object_set_new(event, "noise_power", json_real(air->noise));
    console_emit(coding->console, event);
}

void channel_air_run(struct coding *coding, const struct arguments *arguments)
{
    const struct air_arguments *given = &arguments->air;
    struct spate_air air = {0};
    if (set_up(&air, arguments, &coding->err) < 0 ||
        sigmf_open_input(coding, arguments->operands[0]) < 0 ||
        (given->add != NULL && sigmf_open_input(coding, given->add) < 0) ||
        sigmf_open_output(coding, arguments->operands[1], "spate channel") < 0 ||
        coding_refuse_terminal(coding) < 0) {
        return;
    }
    coding_begin(coding);
    double energy = pass_samples(coding, &air, given->shift);
    if (coding_commit(coding) == 0) {
        report(coding, &air, energy / (double)spate_max(air.passed - given->shift, 1));
    }
}
