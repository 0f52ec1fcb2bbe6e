/* spate encode joint and spate encode sparse, and their decoding. A chunk is a block of
 * codec/joint/block.h, and its terms are the plan. */
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/coding/coding.h"
#include "client/schemes/joint/schemes.h"
#include "codec/joint/block.h"
#include "codec/soft/bpsk.h"

#define USUAL_BER 0.01
#define LEAST_GAIN 0.03 /* against a code that knows nothing of the data */

static_assert(SPATE_JOINT_PLAN_BYTES <= TERMS_BYTES, "a plan must fit in a chunk's header");

enum { AUTO, PARITY, SYSTEMATIC };

struct settings {
    struct series ber; /* so that none differs from 0 */
    struct series snr_db;
    uint32_t form;
    double differ;
};

/* Of the file so far. */
struct totals {
    double bytes;
    double surprises;    /* bits that the decoder does not expect */
    double bit_entropy;  /* in bytes, if bits are independent */
    double byte_entropy; /* the same, if only bytes are */
    double dense_bytes;  /* in chunks that gained nothing */
    uint32_t retries;
};

static bool goes_on(void *coding, double done)
{
    return coding_chunk_progress(coding, done);
}

static int read_channel(const struct settings *settings, struct spate_joint_channel *channel,
                        struct spate_failure *err)
{
    if (settings->ber.count + settings->snr_db.count > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID, "give one value of either --ber or --snr");
    }
    *channel = (struct spate_joint_channel){
        SPATE_JOINT_FLIPS, settings->ber.count > 0 ? settings->ber.each[0] : USUAL_BER};
    if (settings->snr_db.count > 0) {
        *channel = (struct spate_joint_channel){SPATE_JOINT_GAUSSIAN, settings->snr_db.each[0]};
    }
    return 0;
}

static double byte_entropy(struct spate_joint_source source, uint32_t bytes)
{
    uint32_t counts[256] = {0};
    for (uint32_t i = 0; i < bytes; i++) {
        counts[source.data[i] ^ (source.basis != NULL ? source.basis[i] : 0)]++;
    }
    double bits = 0;
    for (unsigned value = 0; value < 256; value++) {
        bits += counts[value] > 0 ? counts[value] * log2((double)bytes / counts[value]) : 0;
    }
    return bits / 8;
}

static bool gains(struct spate_joint_goal goal, const struct spate_joint_plan *plan)
{
    goal.bias = 0.5;
    goal.forms = SPATE_JOINT_FORM(SPATE_JOINT_SYSTEMATIC);
    struct spate_joint_plan plain = spate_joint_plan_for(goal);
    return spate_joint_body_bytes(plan) < (1 - LEAST_GAIN) * spate_joint_body_bytes(&plain);
}

static void count_chunk(struct totals *totals, struct spate_joint_goal goal,
                        struct spate_joint_source source, const struct spate_joint_packed *packed)
{
    double bias = source.has_unseen_basis
                      ? goal.bias
                      : spate_joint_bias_of(source.data, source.basis, goal.bytes);
    double entropy = spate_binary_entropy(bias);
    totals->bytes += goal.bytes;
    totals->surprises += 8.0 * goal.bytes * bias;
    totals->bit_entropy += goal.bytes * entropy;
    totals->byte_entropy +=
        source.has_unseen_basis ? goal.bytes * entropy : byte_entropy(source, goal.bytes);
    totals->retries += packed->retries;
    /* A sparse chunk fails to gain only by being tiny. */
    if (entropy > 0.5 && !gains(goal, &packed->plan)) {
        totals->dense_bytes += goal.bytes;
    }
}

static void report(struct coding *coding, const struct totals *totals,
                   struct spate_joint_channel channel, bool has_basis)
{
    double bias = totals->surprises / (8 * totals->bytes);
    double limit = ceil(totals->bit_entropy / spate_joint_capacity(channel));
    coding_figure(coding, "bias", bias);
    coding_figure(coding, "limit_bytes", limit);
    coding_figure(coding, "dense_bytes", totals->dense_bytes);
    coding_figure(coding, "retries", totals->retries);
    coding_note(coding,
                "%.3g%% of the bits %s; at this noise, a perfect code of them has %.0f bytes",
                100 * bias, has_basis ? "differ from the basis" : "are ones", limit);
    if (totals->dense_bytes > 0) {
        coding_note(coding,
                    "%.3g%% of the data is %s to gain from this scheme; compress it, then use "
                    "`spate encode ldpc`",
                    100 * totals->dense_bytes / totals->bytes,
                    has_basis ? "too far from the basis" : "not sparse enough");
    } else if (totals->bit_entropy > 1000 && totals->byte_entropy < 0.7 * totals->bit_entropy) {
        coding_note(coding, "%s",
                    has_basis ? "Whole bytes differ, so `spate encode syndrome` may need less, on "
                                "a clean channel"
                              : "The bits are not independent, so compressing the file and then "
                                "`spate encode ldpc` would write less");
    }
    if (channel.noise != SPATE_JOINT_FLIPS) {
        coding_note(coding,
                    "At that SNR, decoding needs soft values, as from `spate channel --soft`");
    }
}

static void encode_chunk(struct coding *coding, struct chunk *chunk, struct spate_joint_goal goal,
                         struct spate_joint_source source, struct totals *totals,
                         struct spate_failure *err)
{
    struct spate_joint_packed packed;
    enum spate_joint_result result =
        spate_joint_pack(goal, source, (struct spate_joint_watch){goes_on, coding}, &packed);
    if (result == SPATE_JOINT_NO_MEMORY) {
        spate_fail_memory(err);
    } else if (result == SPATE_JOINT_DONE &&
               coding_make_body(coding, chunk, spate_joint_body_bytes(&packed.plan))) {
        memcpy(chunk->body, packed.body, chunk->body_bytes);
        spate_joint_plan_write(&packed.plan, chunk->terms);
        chunk->ber = packed.plan.ber * SPATE_JOINT_BER_UNIT;
        count_chunk(totals, goal, source, &packed);
    }
    free(packed.body);
}

static int encode(struct coding *coding, const struct settings *settings, unsigned forms,
                  struct spate_failure *err)
{
    struct spate_joint_goal goal = {.bias = settings->differ, .forms = forms};
    if (read_channel(settings, &goal.channel, err) < 0) {
        return err->code;
    }
    bool has_basis = coding_basis_count(coding) > 0;
    if (has_basis && settings->differ > 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "give --basis, which is measured, or --differ, but not both");
    }
    uint8_t *basis = has_basis ? coding_alloc(coding, SPATE_JOINT_MOST_BLOCK, 1) : NULL;
    struct totals totals = {0};
    struct chunk chunk;
    while (coding_take_source(coding, 0, SPATE_JOINT_MOST_BLOCK, &chunk)) {
        goal.bytes = chunk.source_bytes;
        if (has_basis) {
            coding_read_basis(coding, 0, basis, goal.bytes);
        }
        if (goal.bytes > 0) {
            struct spate_joint_source source = {chunk.source, basis, settings->differ > 0};
            encode_chunk(coding, &chunk, goal, source, &totals, err);
        } else {
            coding_make_body(coding, &chunk, 0);
        }
        coding_put_chunk(coding, 0, &chunk);
    }
    if (totals.bytes > 0) {
        report(coding, &totals, goal.channel, has_basis || settings->differ > 0);
    }
    return err->code;
}

static int encode_joint(struct coding *coding, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    unsigned forms = (settings->form != PARITY ? SPATE_JOINT_FORM(SPATE_JOINT_SYSTEMATIC) : 0) |
                     (settings->form != SYSTEMATIC ? SPATE_JOINT_FORM(SPATE_JOINT_PARITY_ONLY) : 0);
    return encode(coding, settings, forms, err);
}

static int encode_sparse(struct coding *coding, const void *settings, struct spate_failure *err)
{
    return encode(coding, settings,
                  SPATE_JOINT_FORM(SPATE_JOINT_SYSTEMATIC) | SPATE_JOINT_FORM(SPATE_JOINT_LINKED),
                  err);
}

/* The chunk's part of --basis. */
struct basis {
    uint8_t *bytes; /* NULL if there is none */
    bool is_short;
};

static int fail_decoding(struct coding *coding, const struct chunk *chunk, struct basis basis,
                         const struct spate_joint_plan *plan, struct spate_failure *err)
{
    spate_fail(err, SPATE_FAULT_FILE, "chunk %u of '%.150s' ", chunk->index,
               coding_input_name(coding, 0));
    if (chunk->heard_bytes < chunk->body_bytes) {
        spate_failure_append(err, "is truncated, and too little is left; get the whole file");
        return err->code;
    }
    spate_failure_append(err, "does not decode: ");
    if (plan->has_basis) {
        spate_failure_append(err, "'%.150s' %s the original in over %.3g%% of bits, or ",
                             coding_basis_name(coding, 0),
                             basis.is_short ? "ends early, and may differ from" : "differs from",
                             100 * plan->bias * SPATE_JOINT_BIAS_UNIT);
    }
    if (plan->needs_soft && chunk->soft == NULL) {
        spate_failure_append(err, "it was encoded for soft values, and these are plain bits; "
                                  "decode soft values, or encode it with --ber");
    } else {
        spate_failure_append(err, "over %.2g%% of its bits are flipped; %sencode it for more noise",
                             100 * plan->ber * SPATE_JOINT_BER_UNIT,
                             plan->has_basis ? "check the basis, or " : "");
    }
    return err->code;
}

static int decode_chunk(struct coding *coding, struct chunk *chunk, struct basis basis,
                        struct spate_failure *err)
{
    struct spate_joint_plan plan;
    if (!spate_joint_plan_read(&plan, chunk->source_bytes, chunk->terms) ||
        chunk->body_bytes != spate_joint_body_bytes(&plan)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "chunk %u of '%.200s' has an impossible code; encode it again",
                          chunk->index, coding_input_name(coding, 0));
    }
    if (plan.has_basis && basis.bytes == NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%.200s' was coded against an older copy; name that with --basis",
                          coding_input_name(coding, 0));
    }
    /* No margin is that wide, and a word takes long to fail. */
    if (chunk->heard_bytes < chunk->body_bytes / 16) {
        return fail_decoding(coding, chunk, basis, &plan, err);
    }
    int8_t *llrs = malloc(8 * (size_t)chunk->body_bytes);
    if (llrs == NULL) {
        return spate_fail_memory(err);
    }
    chunk_llrs(chunk, 0, chunk->body_bytes, plan.ber * SPATE_JOINT_BER_UNIT, llrs);
    enum spate_joint_result result =
        spate_joint_unpack(&plan, llrs, plan.has_basis ? basis.bytes : NULL,
                           (struct spate_joint_watch){goes_on, coding}, chunk->source);
    free(llrs);
    if (result == SPATE_JOINT_NO_MEMORY) {
        return spate_fail_memory(err);
    }
    if (result == SPATE_JOINT_STOPPED || chunk_is_right(chunk)) {
        return err->code;
    }
    return fail_decoding(coding, chunk, basis, &plan, err);
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct basis basis = {0};
    if (coding_basis_count(coding) > 0) {
        basis.bytes = coding_alloc(coding, SPATE_JOINT_MOST_BLOCK, 1);
    }
    struct chunk chunk;
    while (coding_take_chunk(coding, 0, &chunk)) {
        if (basis.bytes != NULL) {
            basis.is_short =
                coding_read_basis(coding, 0, basis.bytes, chunk.source_bytes) < chunk.source_bytes;
        }
        if (chunk.source_bytes > 0 && decode_chunk(coding, &chunk, basis, err) < 0) {
            break;
        }
        coding_deliver(coding, 0, &chunk);
    }
    return err->code;
}

/* clang-format off */
#define CHANNEL_PARAMETERS                                                                         \
    {"--ber", "SHARE", "of bits that the channel flips (default: 1%)", NULL, SETTING(ber),         \
     RANGE(SHARE, 0, SPATE_JOINT_MOST_BER)},                                                       \
    {"--snr", "DB", "or its Es/N0, if it gives soft values", NULL, SETTING(snr_db),                \
     RANGE(LEVEL, SPATE_JOINT_LEAST_SNR_DB, 30)}
/* clang-format on */

static const char *const forms[] = {
    [AUTO] = "auto", [PARITY] = "parity", [SYSTEMATIC] = "systematic", NULL};

static const struct parameter joint_parameters[] = {
    CHANNEL_PARAMETERS,
    {"--differ", "SHARE", "of bits in which the decoder's copy differs, if you lack it", NULL,
     SETTING(differ), RANGE(SHARE, 1e-5, 0.5)},
    {"--form", "NAME", "write parity alone, or the file too", "auto", SETTING(form),
     .choices = forms},
    {0},
};

static const struct coder joint_coder = {
    .id = CODER_JOINT,
    .most_source_bytes = SPATE_JOINT_MOST_BLOCK,
    .takes_prefix = true,
    .encode = {.most_bases = 1, .run = encode_joint},
    .decode = {.most_bases = 1, .run = decode},
};

const struct scheme joint_encode = {
    .use = USE_ENCODE,
    .name = "joint",
    .summary = "an IRA code against an old copy or a bias, through a channel that flips bits",
    .details = "One IRA code both compresses and protects. It counts on the decoder's copy, if\n"
               "you give --basis or --differ, and else on most bits being alike. The copy may\n"
               "have flipped bits, but none that moved. Expect several seconds a megabyte.\n",
    .examples = "  spate encode joint --ber 2% --basis old.img new.img update.spate\n"
                "  spate channel --ber 2% update.spate heard.spate\n"
                "  spate decode --basis old.img heard.spate copy.img\n",
    .parameters = joint_parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &joint_coder,
};

static const struct parameter sparse_parameters[] = {CHANNEL_PARAMETERS, {0}};

static const struct coder sparse_coder = {
    .id = CODER_SPARSE,
    .most_source_bytes = SPATE_JOINT_MOST_BLOCK,
    .takes_prefix = true,
    .encode = {.run = encode_sparse},
    .decode = {.run = decode},
};

const struct scheme sparse_encode = {
    .use = USE_ENCODE,
    .name = "sparse",
    .summary =
        "linked LDPC codes for data of few ones or few zeros, through a channel that flips bits",
    .details = "A source code and a channel code, linked and decoded as one. The encoder\n"
               "measures the data, and makes sure that what it writes decodes. Data that is\n"
               "too dense is written whole, with parity. Expect several seconds a megabyte.\n",
    .examples = "  spate encode sparse --snr -2 events.bits events.spate\n"
                "  spate channel --snr -2 --soft events.spate heard.soft\n"
                "  spate decode heard.soft copy.bits\n",
    .parameters = sparse_parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &sparse_coder,
};
