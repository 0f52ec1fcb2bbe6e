/* spate encode trellis-syndrome. */
#include <endian.h>
#include <math.h>
#include <string.h>

#include "client/coding/coding.h"
#include "client/schemes/coset/schemes.h"
#include "codec/coset/mender.h"
#include "codec/syndrome/syndrome.h"

struct settings {
    double differ;
    uint32_t code;
};

/* Little-endian. With no syndrome, the body is the source. */
struct terms {
    uint32_t form, syndrome_bytes, millionths;
};

struct work {
    struct spate_arena arena;
    uint8_t *copy, *mended, *body;
};

static struct work start_work(struct coding *coding)
{
    return (struct work){.copy = coding_alloc(coding, COSET_CHUNK_BYTES, 1),
                         .mended = coding_alloc(coding, COSET_CHUNK_BYTES, 1),
                         .body = coding_alloc(coding, COSET_CHUNK_BYTES, 1)};
}

/* Codes the chunk for --differ, or else for ever more damage until the basis is mended. */
static int put_chunk(struct coding *coding, struct work *work, const struct settings *settings,
                     struct chunk *chunk, struct spate_failure *err)
{
    uint32_t bytes = chunk->source_bytes;
    bool has_copy = coding_basis_count(coding) > 0;
    double differ = settings->differ;
    if (has_copy) {
        (void)coding_read_basis(coding, 0, work->copy, bytes);
        differ = coset_distance(chunk->source, work->copy, bytes);
    }
    const uint8_t *body = chunk->source;
    uint32_t body_bytes = bytes;
    for (uint32_t parts = (uint32_t)fmax(round(differ * COSET_MILLION), 1);;
         parts += parts / 4 + COSET_MILLION / 1000) {
        struct spate_coset_plan plan =
            spate_coset_plan(settings->code, bytes, (double)parts / COSET_MILLION);
        if (!coding_goes_on(coding) || !spate_coset_size(&plan)) {
            break;
        }
        spate_arena_reset(&work->arena);
        struct spate_coset_mender *mender = spate_coset_mender_new(&work->arena, &plan);
        memcpy(work->mended, work->copy, bytes);
        if (mender == NULL || !spate_coset_encode(mender, chunk->source, work->body) ||
            (has_copy && !spate_coset_mend(mender, work->body, work->mended))) {
            return spate_fail_memory(err);
        }
        if (!has_copy || memcmp(work->mended, chunk->source, bytes) == 0) {
            const struct terms terms = {htole32(settings->code),
                                        htole32(plan.shape.syndrome_bits / 8), htole32(parts)};
            memcpy(chunk->terms, &terms, sizeof terms);
            body = work->body;
            body_bytes = spate_coset_body_bytes(&plan);
            break;
        }
    }
    if (coding_make_body(coding, chunk, body_bytes)) {
        memcpy(chunk->body, body, body_bytes);
        coding_put_chunk(coding, 0, chunk);
    }
    return err->code;
}

static int encode(struct coding *coding, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    if ((settings->differ > 0) == (coding_basis_count(coding) > 0)) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "give one of --differ, the share of bits that the decoder's copy has wrong, "
            "and --basis, that copy itself");
    }
    struct work work = start_work(coding);
    struct chunk chunk;
    unsigned long long plain_bytes = 0;
    while (coding_take_source(coding, 0, COSET_CHUNK_BYTES, &chunk) &&
           put_chunk(coding, &work, settings, &chunk, err) == 0) {
        plain_bytes += chunk.body_bytes == chunk.source_bytes ? chunk.source_bytes : 0;
    }
    if (plain_bytes > 0) {
        coding_note(coding,
                    "--code %s was no help for %llu bytes, which are stored as they are; the "
                    "syndrome scheme takes more damage and shorter files",
                    coset_forms[settings->code], plain_bytes);
    }
    spate_arena_free(&work.arena);
    return err->code;
}

/* Returns whether the terms are possible. The plan has no syndrome if the body is the source. */
static bool read_plan(const struct chunk *chunk, struct spate_coset_plan *plan)
{
    struct terms terms;
    memcpy(&terms, chunk->terms, sizeof terms);
    uint32_t form = le32toh(terms.form);
    uint32_t syndrome_bytes = le32toh(terms.syndrome_bytes);
    uint32_t parts = le32toh(terms.millionths);
    if (syndrome_bytes == 0) {
        return chunk->body_bytes == chunk->source_bytes;
    }
    if (form > SPATE_COSET_CONVOLUTIONAL || parts == 0 || parts >= COSET_MILLION / 2 ||
        syndrome_bytes > chunk->body_bytes || chunk->body_bytes >= chunk->source_bytes) {
        return false;
    }
    *plan = spate_coset_plan(form, chunk->source_bytes, (double)parts / COSET_MILLION);
    plan->shape.syndrome_bits = 8 * syndrome_bytes;
    plan->sweep_bytes = chunk->body_bytes - syndrome_bytes;
    return plan->shape.syndrome_bits <= spate_coset_most_bits(form, plan->shape.bits) &&
           plan->sweep_bytes % SPATE_SYNDROME_UNIT == 0;
}

static int decode_chunk(struct coding *coding, struct spate_arena *arena, struct chunk *chunk,
                        struct spate_failure *err)
{
    const char *name = coding_input_name(coding, 0);
    struct spate_coset_plan plan = {0};
    if (!read_plan(chunk, &plan)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "chunk %u of '%.200s' has impossible terms; encode it again",
                          chunk->index, name);
    }
    size_t had = coding_read_basis(coding, 0, chunk->source, chunk->source_bytes);
    if (plan.shape.syndrome_bits == 0) {
        memcpy(chunk->source, chunk->body, chunk->source_bytes);
        return 0;
    }
    if (chunk_is_right(chunk)) {
        return 0;
    }
    spate_arena_reset(arena);
    struct spate_coset_mender *mender = spate_coset_mender_new(arena, &plan);
    if (mender == NULL || !spate_coset_mend(mender, chunk->body, chunk->source)) {
        return spate_fail_memory(err);
    }
    if (chunk_is_right(chunk)) {
        return 0;
    }
    return spate_fail(err, SPATE_FAULT_FILE,
                      "'%.200s' cannot mend '%.200s' from byte %llu on: %s; check that it is the "
                      "right --basis, or encode again with a higher --differ or with that --basis",
                      name, coding_basis_name(coding, 0), (unsigned long long)chunk->offset,
                      had < chunk->source_bytes
                          ? "the copy is shorter than the original"
                          : "the copy differs too much, or the syndromes are damaged");
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct spate_arena arena = {0};
    struct chunk chunk;
    while (coding_take_chunk(coding, 0, &chunk) && decode_chunk(coding, &arena, &chunk, err) == 0) {
        coding_deliver(coding, 0, &chunk);
    }
    spate_arena_free(&arena);
    return err->code;
}

static const struct parameter parameters[] = {
    {"--differ", "SHARE", "size it for a copy with this share of its bits wrong", NULL,
     SETTING(differ), RANGE(SHARE, 1e-6, 0.13)},
    {"--code", "NAME", "form", "parallel", SETTING(code), .choices = coset_forms},
    {0},
};

static const struct coder coder = {
    .id = CODER_TRELLIS_SYNDROME,
    .most_source_bytes = COSET_CHUNK_BYTES,
    .encode = {.most_bases = 1, .run = encode},
    .decode = {.least_bases = 1, .most_bases = 1, .run = decode},
};

const struct scheme trellis_syndrome_file_scheme = {
    .use = USE_ENCODE,
    .name = "trellis-syndrome",
    .summary = "mends a copy with scattered wrong bits, by a turbo or convolutional code",
    .details = "Writes parities of the file, from which `spate decode --basis` mends an old\n"
               "copy. Say how bad that is with --differ, or show it with --basis. The\n"
               "syndrome scheme does the same job far faster, and mostly in fewer bytes.\n",
    .examples = "  spate encode trellis-syndrome --differ 5% frame.raw frame.mend\n"
                "  spate decode --basis noisy.raw frame.mend mended.raw\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};
