#include "client/lib/send_mode.h"

#include <string.h>

#define KNOWN_FLAGS ((uint64_t)(SPATE_SEND_ONE_WAY | SPATE_SEND_REPEAT | SPATE_SEND_LOSSLESS))

static const double USUAL_LOSS = 0.1;
static const double MOST_LOSS = 0.9;

static int check_two_way(const struct spate_send_options *options, struct spate_failure *err)
{
    if ((options->flags & SPATE_SEND_REPEAT) != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--repeat is for links without feedback; add --one-way, or leave it out");
    }
    if (options->loss != 0 || (options->flags & SPATE_SEND_LOSSLESS) != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--loss is for links without feedback; add --one-way, or leave it out "
                          "and the loss is measured");
    }
    if (!(options->quorum >= 0 && options->quorum <= 1)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--quorum is a share of the receivers; choose up to 100%%");
    }
    return 0;
}

static const char *option_that_needs_feedback(const struct spate_send_options *options)
{
    if (options->expect != 0) {
        return "--expect";
    }
    if (options->wait_ms != 0) {
        return "--wait";
    }
    if (options->quorum != 0) {
        return "--quorum";
    }
    return options->fallback_count != 0 ? "--fallback" : NULL;
}

static bool reads_standard_input(const struct spate_send_options *options)
{
    for (size_t i = 0; options->paths != NULL && i < options->path_count; i++) {
        if (options->paths[i] != NULL && strcmp(options->paths[i], "-") == 0) {
            return true;
        }
    }
    return false;
}

static int check_one_way(const struct spate_send_options *options, struct spate_failure *err)
{
    const char *misfit = option_that_needs_feedback(options);
    if (misfit != NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s needs answers from receivers, and --one-way hears none; keep one",
                          misfit);
    }
    if (options->rate_bps == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--one-way cannot find the link's rate without feedback; "
                          "give it, as in --rate 100M");
    }
    if (!(options->loss >= 0 && options->loss <= MOST_LOSS)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--loss is out of range; choose 0%% to 90%%, or use --repeat");
    }
    if ((options->flags & SPATE_SEND_REPEAT) != 0 && reads_standard_input(options)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--repeat cannot read standard input again; save it to a file first");
    }
    return 0;
}

int spate_send_mode_check(const struct spate_send_options *options, struct spate_failure *err)
{
    if ((options->flags & ~KNOWN_FLAGS) != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "`flags` has a bit unknown to libspate " SPATE_VERSION
                          "; clear it, or upgrade the library");
    }
    return (options->flags & SPATE_SEND_ONE_WAY) != 0 ? check_one_way(options, err)
                                                      : check_two_way(options, err);
}

double spate_send_mode_loss(const struct spate_send_options *options)
{
    bool unsaid = options->loss == 0 && (options->flags & SPATE_SEND_LOSSLESS) == 0;
    return (options->flags & SPATE_SEND_ONE_WAY) != 0 && unsaid ? USUAL_LOSS : options->loss;
}
