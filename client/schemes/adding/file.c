/* spate encode rcm-pair. The two senders' headers add in the air too, so they must be alike: a
 * chunk has no source, and each file's checksum travels in its word. */
#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "client/coding/coding.h"
#include "client/coding/outfile.h"
#include "client/schemes/adding/schemes.h"
#include "codec/adding/decoder.h"
#include "codec/adding/size.h"
#include "codec/adding/word.h"
#include "codec/radio/burst.h"
#include "proto/wire/endian.h"

#define MILLION 1e6
#define ADDING_GAIN_DB 3 /* of what both send alike */

struct settings {
    uint32_t part;
    double differ;
    double snr;
};

/* Where each term starts. */
enum { BYTES = 0, DEGREE = 2, PROJECTIONS = 4, PARITIES = 8, DIFFER_PER_MILLION = 12 };

/* What serves words of one shape. All but a file's last are alike. */
struct bench {
    struct spate_arena arena;
    struct spate_adding_code code;
    struct spate_adding_decoder *decoder;
    const struct spate_bch *bch;
    uint8_t *bits[2];
};

static bool prepare(struct bench *bench, struct spate_adding_shape shape, bool decodes,
                    struct spate_failure *err)
{
    if (memcmp(&shape, &bench->code.shape, sizeof shape) == 0) {
        return true;
    }
    spate_arena_reset(&bench->arena);
    bench->bits[0] = spate_arena_take(&bench->arena, shape.bits, 1);
    bench->bits[1] = spate_arena_take(&bench->arena, shape.bits, 1);
    if (spate_adding_draw(&bench->code, &bench->arena, shape) && decodes) {
        bench->decoder = spate_adding_decoder_new(&bench->arena, &bench->code);
        bench->bch = spate_bch_new(&bench->arena);
    }
    if (bench->arena.failed) {
        spate_fail_memory(err);
    }
    return !bench->arena.failed;
}

/* It says where the file ends too, since the header that is heard may be the other sender's. */
static uint64_t next_checksum(uint64_t previous, const uint8_t *data, uint32_t bytes, bool is_last)
{
    return XXH3_64bits_withSeed(data, bytes, previous ^ (is_last ? 2 : 0));
}

static int encode(struct coding *coding, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    if (settings->part == 0 || settings->differ == 0) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "give --part 1 or 2, and --differ, the share of bits in which the two files differ");
    }
    unsigned sender = settings->part - 1;
    uint64_t checksum = sender;
    struct bench bench = {0};
    struct chunk chunk;
    while (coding_take_source(coding, 0, SPATE_ADDING_WORD_BYTES, &chunk)) {
        uint32_t bytes = chunk.source_bytes;
        struct spate_adding_shape shape = spate_adding_size(bytes, settings->differ, settings->snr);
        if (!prepare(&bench, shape, false, err) ||
            !coding_make_samples(coding, &chunk, spate_adding_samples(shape),
                                 settings->snr + ADDING_GAIN_DB)) {
            break;
        }
        checksum = next_checksum(checksum, chunk.source, bytes, chunk.is_last);
        spate_adding_wrap(chunk.source, bytes, checksum, bench.bits[0]);
        spate_adding_encode(&bench.code, sender, bench.bits[0], chunk.samples);
        spate_store_le(chunk.terms + BYTES, 2, bytes);
        spate_store_le(chunk.terms + DEGREE, 2, shape.degree);
        spate_store_le(chunk.terms + PROJECTIONS, 4, shape.projections);
        spate_store_le(chunk.terms + PARITIES, 4, shape.parities);
        spate_store_le(chunk.terms + DIFFER_PER_MILLION, 4,
                       (uint64_t)lround(MILLION * settings->differ));
        chunk.source_bytes = 0;
        coding_put_chunk(coding, 0, &chunk);
    }
    spate_arena_free(&bench.arena);
    return err->code;
}

static uint32_t term(const struct chunk *chunk, size_t start, unsigned bytes)
{
    return (uint32_t)spate_load_le(chunk->terms + start, bytes);
}

static int fail_burst(struct coding *coding, const struct chunk *chunk, const char *why,
                      struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_FILE, "burst %u of '%.200s' %s", chunk->index,
                      coding_input_name(coding, 0), why);
}

static const char *diagnose(struct spate_adding_shape shape, const struct spate_adding_heard *heard)
{
    double imbalance = spate_adding_imbalance(shape, heard);
    double by_chance = 0.03 + 6 * (0.5 + heard->noise) / sqrt(shape.parities);
    /* The gain and the noise are estimates too, which a long word does not improve. */
    by_chance += 8 * sqrt(heard->noise * (1 + heard->noise) / SPATE_PREAMBLE_SAMPLES);
    if (imbalance < by_chance) {
        return "has too much noise, or the files differ too much there; encode files of one length "
               "as --part 1 and --part 2, both with a lower --snr or a higher --differ";
    }
    return imbalance > 0.7
               ? "holds one sender alone, or two that are out of step; --part 1 and --part 2 must "
                 "arrive at the very same sample, with equal gain and phase"
               : "holds two senders that are not in balance; they need different --part numbers, "
                 "and equal gain and phase";
}

static int decode_burst(struct coding *coding, struct bench *bench, const struct chunk *chunk,
                        uint64_t checksums[2], struct spate_failure *err)
{
    uint32_t bytes = term(chunk, BYTES, 2);
    struct spate_adding_shape shape = {spate_adding_word_bits(bytes), term(chunk, PROJECTIONS, 4),
                                       term(chunk, PARITIES, 4), term(chunk, DEGREE, 2)};
    struct spate_adding_heard heard = {chunk->samples, chunk->noise,
                                       term(chunk, DIFFER_PER_MILLION, 4) / MILLION,
                                       .unlike = SPATE_ADDING_HEAD_BITS};
    if (bytes > SPATE_ADDING_WORD_BYTES || !spate_adding_is_sound(shape) || heard.differ == 0 ||
        heard.differ > 0.5 || chunk->sample_count != spate_adding_samples(shape)) {
        return fail_burst(coding, chunk, "has impossible terms; encode both files again", err);
    }
    if (!prepare(bench, shape, true, err)) {
        return err->code;
    }
    spate_adding_decode(bench->decoder, &heard, bench->bits);
    uint8_t data[2][SPATE_ADDING_WORD_BYTES];
    for (unsigned sender = 0; sender < 2; sender++) {
        uint64_t told = spate_adding_unwrap(bench->bch, bench->bits[sender], data[sender], bytes);
        checksums[sender] = next_checksum(checksums[sender], data[sender], bytes, chunk->is_last);
        if (told != checksums[sender]) {
            return fail_burst(coding, chunk, diagnose(shape, &heard), err);
        }
    }
    for (unsigned sender = 0; sender < 2; sender++) {
        outfile_write(coding_output(coding, sender), data[sender], bytes);
        coding_deliver(coding, sender, chunk);
    }
    return err->code;
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    uint64_t checksums[2] = {0, 1};
    struct bench bench = {0};
    struct chunk chunk;
    while (coding_take_chunk(coding, 0, &chunk)) {
        decode_burst(coding, &bench, &chunk, checksums, err);
    }
    spate_arena_free(&bench.arena);
    return err->code;
}

static const struct parameter parameters[] = {
    {"--part", "N", "which of the two senders this is", NULL, SETTING(part), RANGE(COUNT, 1, 2)},
    {"--differ", "SHARE", "most bits in which the files differ, in any 8 KiB", NULL,
     SETTING(differ), RANGE(SHARE, 1e-6, SPATE_ADDING_MOST_DIFFER)},
    {"--snr", "DB", "least Es/N0 of both senders together", "10", SETTING(snr),
     RANGE(LEVEL, SPATE_ADDING_LEAST_SNR_DB, 40)},
    {0},
};

static const struct coder coder = {
    .id = CODER_RCM_PAIR,
    .framing = FRAMING_BURSTS,
    .encode = {.run = encode},
    .decode = {.outputs = 2, .operands = "IN OUT1 OUT2", .run = decode},
};

const struct scheme adding_encode = {
    .use = USE_ENCODE,
    .name = "rcm-pair",
    .summary = "I/Q samples for two senders of like files, who send at once",
    .details = "Two files of one length differ in scattered bits. Each sender encodes its own,\n"
               "with the same --differ and --snr. The signals must add in the air, starting at\n"
               "the same sample, with equal gain and phase. Their sum decodes to both files.\n",
    .examples = "  spate encode rcm-pair --part 1 --differ 1% --snr 5 north.raw north.cf32\n"
                "  spate encode rcm-pair --part 2 --differ 1% --snr 5 south.raw south.cf32\n"
                "  spate channel --add south.cf32 --snr 5 north.cf32 rx.cf32\n"
                "  spate decode rx.cf32 north.copy south.copy\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};
