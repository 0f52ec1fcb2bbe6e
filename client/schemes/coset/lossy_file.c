/* spate encode wyner-ziv. */
#include <endian.h>
#include <math.h>
#include <string.h>

#include "client/coding/coding.h"
#include "client/schemes/coset/schemes.h"
#include "codec/coset/nested.h"

struct settings {
    double differ;
    uint32_t quantizer;
};

/* Little-endian. */
struct terms {
    uint32_t quantizer, repeats, millionths, changed_bits;
};

/* Of the bits so far, and those that quantizing changed. */
struct toll {
    double bits, changed;
};

static void tell(struct coding *coding, const struct toll *toll)
{
    if (toll->bits > 0) {
        coding_note(coding, "This is lossy: %.1f%% of the decoded bits differ from the original's",
                    100 * toll->changed / toll->bits);
        coding_figure(coding, "distortion", toll->changed / toll->bits);
    }
}

/* Turns the chunk's source into its likeness. Returns how many bits that changed. */
static uint32_t encode_chunk(struct coding *coding, struct spate_arena *arena,
                             const struct settings *settings, struct chunk *chunk,
                             struct spate_failure *err)
{
    const struct spate_nested_shape shape = {
        settings->quantizer, chunk->source_bytes,
        spate_nested_repeats(settings->quantizer, chunk->source_bytes, settings->differ)};
    if (!coding_make_body(coding, chunk, spate_nested_body_bytes(&shape))) {
        return 0;
    }
    uint32_t changed = 0;
    if (shape.bytes > 0) {
        spate_arena_reset(arena);
        struct spate_nested *nested = spate_nested_new(arena, &shape);
        if (nested == NULL) {
            (void)spate_fail_memory(err);
            return 0;
        }
        changed = spate_nested_encode(nested, chunk->source, chunk->body);
    }
    const struct terms terms = {htole32(shape.quantizer), htole32(shape.repeats),
                                htole32((uint32_t)lround(settings->differ * COSET_MILLION)),
                                htole32(changed)};
    memcpy(chunk->terms, &terms, sizeof terms);
    coding_put_chunk(coding, 0, chunk);
    return changed;
}

static int encode(struct coding *coding, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    double distortion = spate_nested_distortion(settings->quantizer);
    if (settings->differ == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "give --differ, the share of bits that the decoder's copy has wrong");
    }
    if (settings->differ <= distortion) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "the output would have %.1f%% of its bits wrong, and so be no better "
                          "than the copy; `spate encode syndrome` mends such a copy exactly",
                          100 * distortion);
    }
    struct spate_arena arena = {0};
    struct chunk chunk;
    struct toll toll = {0};
    while (coding_take_source(coding, 0, COSET_CHUNK_BYTES, &chunk)) {
        toll.changed += encode_chunk(coding, &arena, settings, &chunk, err);
        toll.bits += 8.0 * chunk.source_bytes;
    }
    tell(coding, &toll);
    spate_arena_free(&arena);
    return err->code;
}

static int decode_chunk(struct coding *coding, struct spate_arena *arena, struct chunk *chunk,
                        struct toll *toll, struct spate_failure *err)
{
    struct terms terms;
    memcpy(&terms, chunk->terms, sizeof terms);
    const struct spate_nested_shape shape = {le32toh(terms.quantizer), chunk->source_bytes,
                                             le32toh(terms.repeats)};
    uint32_t parts = le32toh(terms.millionths);
    if (le32toh(terms.quantizer) > SPATE_NESTED_FINE || shape.repeats > SPATE_NESTED_MOST_REPEATS ||
        (shape.repeats > 0 && shape.repeats < SPATE_NESTED_LEAST_REPEATS) ||
        parts > COSET_MILLION / 2 || le32toh(terms.changed_bits) > 8 * shape.bytes ||
        chunk->body_bytes != spate_nested_body_bytes(&shape)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "chunk %u of '%.200s' has impossible terms; encode it again",
                          chunk->index, coding_input_name(coding, 0));
    }
    if (shape.bytes == 0) {
        return 0;
    }
    spate_arena_reset(arena);
    struct spate_nested *nested = spate_nested_new(arena, &shape);
    if (nested == NULL) {
        return spate_fail_memory(err);
    }
    (void)coding_read_basis(coding, 0, chunk->source, shape.bytes);
    spate_nested_decode(nested, chunk->body, (double)parts / COSET_MILLION, SPATE_NESTED_ROUNDS,
                        chunk->source);
    toll->bits += 8.0 * shape.bytes;
    toll->changed += le32toh(terms.changed_bits);
    return 0;
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct spate_arena arena = {0};
    struct chunk chunk;
    struct toll toll = {0};
    unsigned long long missed_bytes = 0;
    while (coding_take_chunk(coding, 0, &chunk) &&
           decode_chunk(coding, &arena, &chunk, &toll, err) == 0) {
        missed_bytes += chunk_is_right(&chunk) ? 0 : chunk.source_bytes;
        coding_deliver_likeness(coding, 0, &chunk, chunk.source, chunk.source_bytes);
    }
    if (missed_bytes > 0) {
        coding_note(coding,
                    "%llu bytes did not decode, and may be worse than the copy's; check that it "
                    "is the right --basis, or encode again with a higher --differ",
                    missed_bytes);
    } else {
        tell(coding, &toll);
    }
    spate_arena_free(&arena);
    return err->code;
}

static const struct parameter parameters[] = {
    {"--differ", "SHARE", "size it for a copy with this share of its bits wrong", NULL,
     SETTING(differ), RANGE(SHARE, 1e-6, 0.5)},
    {"--quantizer", "NAME", "coarse leaves 7.5% of the bits wrong, and fine 5.1%", "coarse",
     SETTING(quantizer), .choices = coset_quantizers},
    {0},
};

static const struct coder coder = {
    .id = CODER_WYNER_ZIV,
    .most_source_bytes = COSET_CHUNK_BYTES,
    .encode = {.run = encode},
    .decode = {.least_bases = 1, .most_bases = 1, .run = decode},
};

const struct scheme wyner_ziv_file_scheme = {
    .use = USE_ENCODE,
    .name = "wyner-ziv",
    .summary = "lossy: improves a very poor copy until 7.5% or 5.1% of its bits are wrong",
    .details = "The file never comes back exactly: about one bit in 13, or in 20, stays wrong,\n"
               "anywhere in any byte. So it is for raw bits, such as a one-bit sensor's, and\n"
               "ruins text, archives and pictures. It suits a copy, for `spate decode\n"
               "--basis`, that is 20% to 33% wrong. Up to 15%, the syndrome scheme is exact.\n",
    .examples = "  spate encode wyner-ziv --differ 25% north.bits north.spate\n"
                "  spate decode --basis south.bits north.spate nearly-north.bits\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};
