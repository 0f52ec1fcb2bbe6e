/* spate encode syndrome. */
#include <assert.h>
#include <string.h>

#include "client/coding/coding.h"
#include "client/schemes/syndrome/schemes.h"
#include "codec/kernels/kernels.h"
#include "codec/syndrome/syndrome.h"
#include "proto/quantity.h"

#define CHUNK_BYTES (1U << 20)
#define MOST_COPIES 2U

/* The first byte of the terms. */
enum body { BODY_SYNDROMES, BODY_PLAIN };

struct settings {
    double differ;
    uint32_t copies;
};

struct work {
    struct spate_syndrome_coder *coder;
    uint8_t *copies[MOST_COPIES]; /* of the chunk in hand; NULL where there is no --basis */
    uint8_t *mended;
    uint8_t *stream;
    bool lacks_memory;
};

static bool start_work(struct coding *coding, struct work *work)
{
    for (unsigned i = 0; i < coding_basis_count(coding); i++) {
        work->copies[i] = coding_alloc(coding, CHUNK_BYTES, 1);
    }
    work->mended = coding_alloc(coding, CHUNK_BYTES, 1);
    work->stream = coding_alloc(coding, spate_syndrome_most_bytes(CHUNK_BYTES), 1);
    work->coder = spate_syndrome_coder_new(spate_cpu_levels());
    work->lacks_memory = work->coder == NULL;
    return !work->lacks_memory && coding_goes_on(coding);
}

static int end_work(struct work *work, struct spate_failure *err)
{
    spate_syndrome_coder_free(work->coder);
    return work->lacks_memory ? spate_fail_memory(err) : err->code;
}

/* Returns whether any of them ends before the chunk does. */
static bool read_copies(struct coding *coding, struct work *work, uint32_t bytes)
{
    bool is_short = false;
    for (unsigned i = 0; i < coding_basis_count(coding); i++) {
        is_short |= coding_read_basis(coding, i, work->copies[i], bytes) < bytes;
    }
    return is_short;
}

static struct spate_mend_outcome mend(struct work *work, const struct spate_mending *mending)
{
    struct spate_mend_outcome outcome = spate_syndrome_mend(work->coder, mending);
    work->lacks_memory |= outcome.result == SPATE_MEND_NO_MEMORY;
    return outcome;
}

/* Finds by trial a prefix with which the decoder will succeed. Returns 0 if there is none. */
static uint32_t fit_to_copies(struct coding *coding, struct work *work, const struct chunk *chunk)
{
    uint32_t bytes = chunk->source_bytes;
    struct spate_difference difference =
        spate_difference_count(chunk->source, work->copies[0], work->copies[1], bytes);
    struct spate_syndrome_piece piece = {
        .bytes = spate_syndrome_likely_bytes(bytes, &difference, 1), .data = work->stream};
    const struct spate_mending mending = {work->mended, work->copies[1], bytes, &piece, 1, true};

    /* Going on from the last try is quicker, but only a fresh start is what the decoder does. */
    bool is_fresh = true;
    while (piece.bytes > 0 && piece.bytes < bytes && coding_goes_on(coding)) {
        if (is_fresh) {
            memcpy(work->mended, work->copies[0], bytes);
        }
        struct spate_mend_outcome outcome = mend(work, &mending);
        bool is_right = memcmp(work->mended, chunk->source, bytes) == 0;
        if (is_right && is_fresh) {
            return piece.bytes;
        }
        if (!is_right && outcome.result > SPATE_MEND_SHORT) {
            break;
        }
        piece.bytes += is_right ? 0 : outcome.more_bytes;
        is_fresh = is_right;
    }
    return 0;
}

static bool is_in_a_copy(const struct work *work, const struct chunk *chunk)
{
    bool is_there = chunk->source_bytes == 0;
    for (unsigned i = 0; i < MOST_COPIES && work->copies[i] != NULL; i++) {
        is_there |= memcmp(work->copies[i], chunk->source, chunk->source_bytes) == 0;
    }
    return is_there;
}

/* Returns the length of the body, which is the source's own if syndromes would be no shorter. */
static uint32_t make_syndromes(struct coding *coding, struct work *work,
                               const struct settings *settings, const struct chunk *chunk)
{
    uint32_t bytes = chunk->source_bytes;
    (void)read_copies(coding, work, bytes);
    if (is_in_a_copy(work, chunk)) {
        return 0;
    }
    if (!spate_syndrome_encode(work->coder, chunk->source, bytes, 0,
                               spate_syndrome_most_bytes(bytes), work->stream)) {
        work->lacks_memory = true;
        return 0;
    }
    struct spate_difference stated = settings->copies == 2
                                         ? syndrome_two_copies(settings->differ)
                                         : (struct spate_difference){.flips = settings->differ};
    uint32_t needed = settings->differ > 0 ? spate_syndrome_ample_bytes(bytes, &stated, 1)
                                           : fit_to_copies(coding, work, chunk);
    return needed > 0 ? spate_min32(needed, bytes) : bytes;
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
    if (settings->differ == 0 && settings->copies > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--copies goes with --differ; name each copy with a --basis instead");
    }
    struct work work = {0};
    struct chunk chunk;
    uint64_t plain_bytes = 0;
    bool is_started = start_work(coding, &work);
    while (is_started && coding_take_source(coding, 0, CHUNK_BYTES, &chunk)) {
        uint32_t bytes = make_syndromes(coding, &work, settings, &chunk);
        if (work.lacks_memory || !coding_make_body(coding, &chunk, bytes)) {
            break;
        }
        bool is_plain = bytes == chunk.source_bytes;
        chunk.terms[0] = is_plain ? BODY_PLAIN : BODY_SYNDROMES;
        memcpy(chunk.body, is_plain ? chunk.source : work.stream, bytes);
        plain_bytes += is_plain ? bytes : 0;
        coding_put_chunk(coding, 0, &chunk);
    }
    if (plain_bytes > 0) {
        coding_note(coding, "Syndromes were no help for %llu bytes, which are stored as they are",
                    (unsigned long long)plain_bytes);
    }
    return end_work(&work, err);
}

static bool try_copies(struct work *work, struct chunk *chunk, const uint8_t *copy,
                       const uint8_t *other)
{
    memcpy(chunk->source, copy, chunk->source_bytes);
    if (chunk_is_right(chunk)) {
        return true;
    }
    const struct spate_syndrome_piece piece = {.bytes = chunk->body_bytes, .data = chunk->body};
    (void)mend(work, &(struct spate_mending){chunk->source, other, chunk->source_bytes, &piece, 1,
                                             .is_last = true});
    return chunk_is_right(chunk);
}

static int decode_chunk(struct coding *coding, struct work *work, struct chunk *chunk,
                        struct spate_failure *err)
{
    const char *name = coding_input_name(coding, 0);
    bool is_plain = chunk->terms[0] == BODY_PLAIN && chunk->body_bytes == chunk->source_bytes;
    if (!is_plain &&
        (chunk->terms[0] != BODY_SYNDROMES || chunk->body_bytes >= chunk->source_bytes ||
         chunk->body_bytes % SPATE_SYNDROME_UNIT != 0)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "chunk %u of '%.200s' has impossible terms; encode it again",
                          chunk->index, name);
    }
    bool is_short = read_copies(coding, work, chunk->source_bytes);
    if (is_plain) {
        memcpy(chunk->source, chunk->body, chunk->source_bytes);
        return 0;
    }
    /* The encoder may have had only one of two copies in mind. */
    uint8_t *const *copies = work->copies;
    assert(copies[0] != NULL);
    if (try_copies(work, chunk, copies[0], copies[1]) ||
        (copies[1] != NULL &&
         (try_copies(work, chunk, copies[0], NULL) || try_copies(work, chunk, copies[1], NULL)))) {
        return 0;
    }
    return spate_fail(err, SPATE_FAULT_FILE,
                      "'%.200s' cannot mend '%.200s' from byte %llu on: %s; check that it is the "
                      "right --basis, or encode again with a higher --differ or with that --basis",
                      name, coding_basis_name(coding, 0), (unsigned long long)chunk->offset,
                      is_short ? "a copy is shorter than the original"
                               : "the copy differs too much, or the syndromes are damaged");
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct work work = {0};
    struct chunk chunk;
    bool is_started = start_work(coding, &work);
    while (is_started && coding_take_chunk(coding, 0, &chunk) &&
           decode_chunk(coding, &work, &chunk, err) == 0) {
        coding_deliver(coding, 0, &chunk);
    }
    return end_work(&work, err);
}

static const struct parameter parameters[] = {
    {"--differ", "SHARE", "size it for a copy with this share of its bits wrong", NULL,
     SETTING(differ), RANGE(SHARE, 1e-6, 0.15)},
    {"--copies", "N", "such copies that the decoder has, each damaged on its own", "1",
     SETTING(copies), RANGE(COUNT, 1, MOST_COPIES)},
    {0},
};

static const struct coder coder = {
    .id = CODER_SYNDROME,
    .most_source_bytes = CHUNK_BYTES,
    .encode = {.most_bases = MOST_COPIES, .run = encode},
    .decode = {.least_bases = 1, .most_bases = MOST_COPIES, .run = decode},
};

const struct scheme syndrome_file_scheme = {
    .use = USE_ENCODE,
    .name = "syndrome",
    .summary = "mends a copy that has bits or bytes wrong all over",
    .details = "Writes parities of the file, from which `spate decode --basis` mends an old\n"
               "copy, or two. Say how bad that is with --differ, or show it with --basis.\n"
               "Bytes that have moved count as wrong: the fountain scheme finds those.\n",
    .examples = "  spate encode syndrome --differ 0.1% firmware.bin firmware.mend\n"
                "  spate decode --basis dump.bin firmware.mend mended.bin\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};
