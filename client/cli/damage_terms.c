#include "client/cli/damage_terms.h"

#include "client/cli/option.h"

#define DEFAULT_BURST_SHARE 0.1
#define DEFAULT_BURST_BITS 400

/* Leaves *value alone if the option was not given. */
static int read_number(const struct arguments *arguments, const char *name, double *value,
                       struct spate_failure *err)
{
    const struct option *option = option_find(arguments->command, name);
    const char *text = *(const char *const *)((const char *)arguments + option->offset);
    return text != NULL ? option_read_number(option, text, value, err) : 0;
}

static int check_combination(const struct arguments *arguments, struct spate_failure *err)
{
    const struct damage_arguments *given = &arguments->damage;
    if (given->snr != NULL && (given->ber != NULL || given->burst_ber != NULL)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--snr and %s both say how bits go wrong; keep one%s",
                          given->burst_ber != NULL ? "--burst-ber" : "--ber",
                          given->burst_ber != NULL ? ", as --snr has its bursts in --fading" : "");
    }
    if (given->feedback_snr != NULL && given->feedback_ber != NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--feedback-snr and --feedback-ber both say how the answers' bits go "
                          "wrong; keep one");
    }
    bool loses = arguments->loss > 0 || arguments->feedback_loss > 0;
    bool damages = given->ber != NULL || given->burst_ber != NULL || given->snr != NULL;
    if (arguments->burst > 0 && damages && !loses) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--burst counts lost packets, and there is no --loss; for bursts of bit "
                          "errors give %s",
                          given->snr != NULL ? "--fading" : "--burst-ber and --burst-bits");
    }
    return 0;
}

static int read_bursts(const struct arguments *arguments, struct spate_damage_settings *settings,
                       struct spate_failure *err)
{
    uint64_t bits = arguments->damage.burst_bits;
    settings->burst_bits = bits > 0 ? (double)bits : DEFAULT_BURST_BITS;
    settings->burst_share = DEFAULT_BURST_SHARE;
    if (read_number(arguments, "--burst-ber", &settings->burst_ber, err) < 0 ||
        read_number(arguments, "--burst-share", &settings->burst_share, err) < 0) {
        return err->code;
    }
    if (settings->burst_ber < settings->ber) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--burst-ber is below --ber, the rate between bursts; swap them");
    }
    return 0;
}

static enum spate_damage_kind kind_of_noise(const struct damage_arguments *given)
{
    return given->fading ? SPATE_DAMAGE_FADING : SPATE_DAMAGE_GAUSSIAN;
}

int damage_terms_read(const struct arguments *arguments, struct spate_damage_settings *forward,
                      struct spate_damage_settings *backward, struct spate_failure *err)
{
    const struct damage_arguments *given = &arguments->damage;
    *forward = (struct spate_damage_settings){
        .kind = given->snr != NULL ? kind_of_noise(given) : SPATE_DAMAGE_FLIPS,
        .fading_bits = given->fading_bits,
    };
    if (check_combination(arguments, err) < 0 ||
        read_number(arguments, "--ber", &forward->ber, err) < 0 ||
        read_number(arguments, "--snr", &forward->snr_db, err) < 0 ||
        (given->burst_ber != NULL && read_bursts(arguments, forward, err) < 0)) {
        return err->code;
    }

    if (given->feedback_ber != NULL) {
        *backward = (struct spate_damage_settings){.kind = SPATE_DAMAGE_FLIPS};
        return read_number(arguments, "--feedback-ber", &backward->ber, err);
    }
    *backward = *forward;
    if (given->feedback_snr != NULL) {
        backward->kind = kind_of_noise(given);
    }
    return read_number(arguments, "--feedback-snr", &backward->snr_db, err);
}
