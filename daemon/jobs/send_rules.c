#include "daemon/jobs/send_rules.h"

#include <inttypes.h>
#include <strings.h>

#include "daemon/jobs/limits.h"

static const double USUAL_LOSS = 0.1;

/* 0 always stands for the default. */
static int check_range(const char *option, uint64_t value, uint64_t low, uint64_t high,
                       struct spate_failure *err)
{
    if (value != 0 && (value < low || value > high)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "%s is %" PRIu64 "; choose from %" PRIu64 " to %" PRIu64, option, value,
                          low, high);
    }
    return 0;
}

int spate_job_check_time(const char *option, uint64_t ms, struct spate_failure *err)
{
    if (ms > SPATE_LONGEST_TIME_MS) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "%s is at most 30 days; choose a shorter time",
                          option);
    }
    return 0;
}

bool spate_send_has_budget(const Spate__Control__Send *request)
{
    const Spate__Control__Previewing *previewing = request->previewing;
    return previewing && (previewing->budget_bytes > 0 || previewing->budget_bpp > 0);
}

/* A budget is too tight for a guess, and a link that passes damaged frames on need drop none. */
double spate_send_usual_loss(const Spate__Control__Send *request)
{
    return spate_send_has_budget(request) && request->link != SPATE__CONTROL__LINK__LINK_PLAIN
               ? 0
               : USUAL_LOSS;
}

int spate_job_read_link(const char *name, Spate__Control__Link *link, struct spate_failure *err)
{
    for (enum spate_link_kind kind = 0; kind < SPATE_LINK_KINDS; kind++) {
        if (name == NULL || strcasecmp(name, spate_link_name(kind)) == 0) {
            *link = (Spate__Control__Link)kind;
            return 0;
        }
    }
    return spate_fail(
        err, SPATE_FAULT_INVALID,
        "no link is named '%.80s'; choose noisy, or soft for a modem that gives soft values", name);
}

int spate_job_check_link(Spate__Control__Link link, struct spate_failure *err)
{
    if ((unsigned)link >= SPATE_LINK_KINDS) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "that --link is not known; choose noisy or soft");
    }
    return 0;
}

static int check_noise_range(const Spate__Control__Send *request, struct spate_failure *err)
{
    if (request->noise_case == SPATE__CONTROL__SEND__NOISE_BER) {
        return request->ber >= 0 && request->ber <= SPATE_LINK_MOST_BER
                   ? 0
                   : spate_fail(err, SPATE_FAULT_INVALID,
                                "--ber is out of range; choose 0%% to %g%%",
                                100 * SPATE_LINK_MOST_BER);
    }
    int least_db = request->link == SPATE__CONTROL__LINK__LINK_SOFT ? SPATE_LINK_LEAST_SNR_DB
                                                                    : SPATE_LINK_LEAST_HARD_SNR_DB;
    if (!(request->snr_db >= least_db && request->snr_db <= SPATE_LINK_MOST_SNR_DB)) {
        return spate_fail(
            err, SPATE_FAULT_INVALID, "--snr is out of range for --link %s; choose %d to %d dB",
            spate_link_name((enum spate_link_kind)request->link), least_db, SPATE_LINK_MOST_SNR_DB);
    }
    return 0;
}

static int check_noise(const Spate__Control__Send *request, struct spate_failure *err)
{
    bool has_link = request->link != SPATE__CONTROL__LINK__LINK_PLAIN;
    if (request->noise_case == SPATE__CONTROL__SEND__NOISE__NOT_SET) {
        return has_link && request->one_way
                   ? spate_fail(
                         err, SPATE_FAULT_INVALID,
                         "--one-way cannot measure the link; give the worst that it may be, as "
                         "in --ber 1%% or --snr 3")
                   : 0;
    }
    const char *option = request->noise_case == SPATE__CONTROL__SEND__NOISE_BER ? "--ber" : "--snr";
    if (!has_link) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s is for links that damage bits; add --link noisy or --link soft",
                          option);
    }
    if (!request->one_way) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "%s is for links without feedback; add --one-way, or leave it out and the "
            "link is measured",
            option);
    }
    return check_noise_range(request, err);
}

static const char *option_that_needs_answers(const Spate__Control__Send *request)
{
    if (request->expect > 0) {
        return "--expect";
    }
    if (request->wait_ms > 0) {
        return "--wait";
    }
    if (request->quorum != 0) {
        return "--quorum";
    }
    return request->n_fallback > 0 ? "--fallback" : NULL;
}

static int check_one_way(const Spate__Control__Send *request, struct spate_failure *err)
{
    const char *option = option_that_needs_answers(request);
    if (option) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s needs answers from receivers, and --one-way hears none; keep one",
                          option);
    }
    if (request->rate_bps == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--one-way cannot find the link's rate without feedback; give it, as in "
                          "--rate 100M");
    }
    if (!(request->loss >= 0 && request->loss <= SPATE_HEAVIEST_LOSS)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--loss is out of range; choose 0%% to 90%%, or use --repeat");
    }
    if (request->repeat && request->stream) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--repeat cannot read a stream again; save it to a file first");
    }
    return 0;
}

static int check_two_way(const Spate__Control__Send *request, struct spate_failure *err)
{
    if (request->repeat) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--repeat is for links without feedback; add --one-way, or leave it out");
    }
    if (request->loss != 0 && !request->previewing) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--loss is for links without feedback; add --one-way, or leave it out "
                          "and the loss is measured");
    }
    if (!(request->quorum >= 0 && request->quorum <= 1)) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "--quorum is a share; choose one up to 100%%");
    }
    return spate_job_check_time("--wait", request->wait_ms, err);
}

static int check_preview(const Spate__Control__Send *request, struct spate_failure *err)
{
    const Spate__Control__Previewing *previewing = request->previewing;
    bool has_samples = previewing->medium == SPATE__CONTROL__PREVIEWING__MEDIUM__SAMPLES;
    if ((unsigned)previewing->medium >= SPATE_MEDIA) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "this version of Spate has no such preview; upgrade spated, or send without it");
    }
    if (request->n_names > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%s; send each by itself",
                          has_samples ? "--samples takes one recording"
                                      : "--image takes one picture");
    }
    if (previewing->budget_bytes > SPATE_MAX_BUDGET_BYTES ||
        !(previewing->budget_bpp >= 0 && previewing->budget_bpp <= SPATE_MOST_BPP) ||
        (previewing->budget_bytes > 0 && previewing->budget_bpp > 0)) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "--budget is a size of up to %u MiB, or up to %.0f%s; choose a smaller one",
            SPATE_MAX_BUDGET_BYTES >> 20, SPATE_MOST_BPP, has_samples ? "bit/sample" : "bpp");
    }
    if ((unsigned)previewing->protection >= SPATE_PROTECTIONS ||
        (previewing->protection == SPATE__CONTROL__PREVIEWING__PROTECTION__FEEDBACK &&
         request->one_way)) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "that --protection cannot be used here; leave it out, and the best is chosen");
    }
    if (!(request->loss >= 0 && request->loss <= SPATE_HEAVIEST_LOSS &&
          previewing->loss_range >= 0)) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--loss is out of range; choose 0%% to 90%%");
    }
    return 0;
}

int spate_send_check_options(const Spate__Control__Send *request, struct spate_failure *err)
{
    if (check_range("--expect", request->expect, 1, SPATE_MAX_RECEIVERS, err) < 0 ||
        check_range("--rate", request->rate_bps, SPATE_LOWEST_RATE, SPATE_HIGHEST_RATE, err) < 0 ||
        check_range("--mtu", request->mtu, SPATE_LEAST_MTU, SPATE_LARGEST_MTU, err) < 0 ||
        spate_job_check_link(request->link, err) < 0 || check_noise(request, err) < 0 ||
        (request->previewing && check_preview(request, err) < 0)) {
        return err->code;
    }
    return request->one_way ? check_one_way(request, err) : check_two_way(request, err);
}
