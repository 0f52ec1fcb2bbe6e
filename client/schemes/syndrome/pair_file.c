/* spate encode syndrome-pair. */
#include <math.h>

#include "client/coding/coding.h"
#include "client/schemes/syndrome/schemes.h"
#include "codec/kernels/kernels.h"
#include "codec/syndrome/pair.h"
#include "proto/wire/endian.h"

#define CHUNK_BYTES (1U << 20)
#define BILLION 1e9

struct settings {
    uint32_t part;
    double differ;
    double share;
};

/* The terms are four numbers. */
enum { HOLDER, HEAD, SPLIT, FLIPS_PER_BILLION };

static void put_term(struct chunk *chunk, size_t index, uint32_t value)
{
    spate_store_le(chunk->terms + 4 * index, 4, value);
}

static uint32_t term(const struct chunk *chunk, size_t index)
{
    return (uint32_t)spate_load_le(chunk->terms + 4 * index, 4);
}

static int encode(struct coding *coding, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    if (settings->part == 0 || settings->differ == 0) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "give --part 1 or 2, and --differ, the share of bits in which the two files "
            "differ");
    }
    unsigned holder = settings->part - 1;
    struct spate_syndrome_coder *coder = spate_syndrome_coder_new(spate_cpu_levels());
    bool has_memory = coder != NULL;
    struct chunk chunk;
    while (has_memory && coding_take_source(coding, 0, CHUNK_BYTES, &chunk)) {
        struct spate_syndrome_pair pair =
            spate_syndrome_pair_plan(chunk.source_bytes, settings->differ, settings->share);
        put_term(&chunk, HOLDER, holder);
        put_term(&chunk, HEAD, pair.head);
        put_term(&chunk, SPLIT, pair.split);
        put_term(&chunk, FLIPS_PER_BILLION, (uint32_t)lround(BILLION * pair.flips));
        has_memory = coding_make_body(coding, &chunk, spate_syndrome_part_bytes(&pair, holder)) &&
                     spate_syndrome_pair_encode(coder, &pair, holder, chunk.source, chunk.body);
        if (has_memory) {
            coding_put_chunk(coding, 0, &chunk);
        }
    }
    spate_syndrome_coder_free(coder);
    return has_memory || err->code != 0 ? err->code : spate_fail_memory(err);
}

static int fail_parts(struct coding *coding, const char *why, struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_FILE, "'%.200s' and '%.200s' %s",
                      coding_input_name(coding, 0), coding_input_name(coding, 1), why);
}

/* Returns NULL, or why the two are no pair. */
static const char *mismatch(const struct chunk chunks[2], const struct spate_syndrome_pair *pair)
{
    if (term(&chunks[0], HOLDER) == term(&chunks[1], HOLDER)) {
        return "are the same part; encode one file with --part 1 and the other with --part 2";
    }
    if (chunks[0].source_bytes != chunks[1].source_bytes ||
        chunks[0].is_last != chunks[1].is_last) {
        return "come from files of different lengths; pad the shorter, and encode it again";
    }
    if (term(&chunks[1], HEAD) != pair->head || term(&chunks[1], SPLIT) != pair->split) {
        return "do not fit together; encode both with the same --differ and --share";
    }
    for (unsigned i = 0; i < 2; i++) {
        uint32_t holder = term(&chunks[i], HOLDER);
        if (holder > 1 || !spate_syndrome_pair_is_sound(pair) ||
            chunks[i].body_bytes != spate_syndrome_part_bytes(pair, holder)) {
            return "have impossible terms; encode them again";
        }
    }
    return NULL;
}

static int decode_chunks(struct coding *coding, struct spate_syndrome_coder *coder,
                         const struct chunk chunks[2], struct spate_failure *err)
{
    const struct spate_syndrome_pair pair = {
        .bytes = chunks[0].source_bytes,
        .head = term(&chunks[0], HEAD),
        .split = term(&chunks[0], SPLIT),
        .flips = term(&chunks[0], FLIPS_PER_BILLION) / BILLION,
    };
    const char *why = mismatch(chunks, &pair);
    if (why != NULL) {
        return fail_parts(coding, why, err);
    }
    /* The parts may be named in either order. */
    const struct chunk *first = &chunks[term(&chunks[0], HOLDER)];
    const struct chunk *second = &chunks[term(&chunks[1], HOLDER)];
    if (!spate_syndrome_pair_decode(coder, &pair, (const uint8_t *[]){first->body, second->body},
                                    (uint8_t *[]){first->source, second->source})) {
        return spate_fail_memory(err);
    }
    if (!chunk_is_right(first) || !chunk_is_right(second)) {
        return fail_parts(coding,
                          "do not decode: the files differ too much, or a part is damaged; encode "
                          "both again with a higher --differ",
                          err);
    }
    return 0;
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct spate_syndrome_coder *coder = spate_syndrome_coder_new(spate_cpu_levels());
    if (coder == NULL) {
        return spate_fail_memory(err);
    }
    struct chunk chunks[2];
    while (coding_take_chunk(coding, 0, &chunks[0]) && coding_take_chunk(coding, 1, &chunks[1]) &&
           decode_chunks(coding, coder, chunks, err) == 0) {
        coding_deliver(coding, 0, &chunks[0]);
        coding_deliver(coding, 1, &chunks[1]);
    }
    spate_syndrome_coder_free(coder);
    return err->code;
}

static const struct parameter parameters[] = {
    {"--part", "N", "which of the two holders this is", NULL, SETTING(part), RANGE(COUNT, 1, 2)},
    {"--differ", "SHARE", "bits in which the two files differ", NULL, SETTING(differ),
     RANGE(SHARE, 1e-6, SPATE_SYNDROME_PAIR_MOST_FLIPS)},
    {"--share", "SHARE", "of what they have in common, that part 1 carries", "50%", SETTING(share),
     RANGE(SHARE, 0, 1)},
    {0},
};

static const struct coder coder = {
    .id = CODER_SYNDROME_PAIR,
    .most_source_bytes = CHUNK_BYTES,
    .encode = {.run = encode},
    .decode = {.inputs = 2, .outputs = 2, .operands = "PART1 PART2 OUT1 OUT2", .run = decode},
};

const struct scheme syndrome_pair_file_scheme = {
    .use = USE_ENCODE,
    .name = "syndrome-pair",
    .summary = "the symmetric form: two holders of like files each write a part",
    .details = "Two files of one length differ in scattered bits. Each holder encodes its own,\n"
               "with the same --differ and --share. Together the parts are little more than\n"
               "one file, and they decode to both.\n",
    .examples = "  spate encode syndrome-pair --part 1 --differ 1% north.raw north.part\n"
                "  spate encode syndrome-pair --part 2 --differ 1% south.raw south.part\n"
                "  spate decode north.part south.part north.raw south.raw\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};
