/* spate decode, for the scheme ldpc. */
#include <stdlib.h>
#include <string.h>

#include "client/schemes/ldpc/file.h"
#include "codec/kernels/kernels.h"
#include "codec/ldpc/ldpc.h"
#include "codec/soft/bpsk.h"
#include "proto/quantity.h"

/* Scrambled bytes are seldom alike for so long, so such a run is taken to be a lost stretch. */
#define LOST_RUN 8U

/* A word that fails is tried with its values trusted more or less. That frees most that were only
 * trapped, and suits a modem's scale, or clean bits among lost stretches. */
static const double TRUSTS[] = {1, 1.5, 0.7, 4};
enum { TRUST_COUNT = sizeof TRUSTS / sizeof *TRUSTS };

struct work {
    struct spate_ldpc_decoder *decoder;
    struct spate_coder *coder;
    struct word_shape shape;
    int8_t *heard; /* the values of the whole body */
    size_t heard_capacity;
    unsigned trust; /* the last that served */
    uint64_t failed_words;
    uint32_t ids[MOST_WORDS];
    uint8_t payloads[MOST_WORDS * WORD_BYTES];
    int8_t llrs[8 * MOST_CODED_BYTES];
};

static void erase_lost_stretches(const struct chunk *chunk, int8_t *values)
{
    for (size_t start = 0, end = 0; start < chunk->heard_bytes; start = end) {
        while (end < chunk->heard_bytes && chunk->body[end] == chunk->body[start]) {
            end++;
        }
        if (end - start >= LOST_RUN) {
            memset(values + 8 * start, 0, 8 * (end - start));
        }
    }
}

/* Picks one codeword out of the body, and adds up its repeats. */
static struct spate_ldpc_word gather(struct work *work, uint32_t word, unsigned trust)
{
    const struct word_shape *shape = &work->shape;
    uint32_t length = spate_min32(shape->coded_bytes, spate_ldpc_most_bytes(shape->payload_bytes));
    for (size_t i = 0; i < length; i++) {
        memcpy(work->llrs + 8 * i, work->heard + 8 * (i * shape->words + word), 8);
    }
    for (size_t i = length, at = 0; i < shape->coded_bytes;
         i++, at = at + 1 < length ? at + 1 : 0) {
        const int8_t *values = work->heard + 8 * (i * shape->words + word);
        int8_t *sums = work->llrs + 8 * at;
        for (size_t bit = 0; bit < 8; bit++) {
            sums[bit] = spate_soft_round(sums[bit] + values[bit]);
        }
    }
    for (size_t i = 0; trust > 0 && i < 8 * (size_t)length; i++) {
        work->llrs[i] = spate_soft_round(TRUSTS[trust] * work->llrs[i]);
    }
    return (struct spate_ldpc_word){shape->payload_bytes, length, work->llrs, NULL};
}

static bool decode_word(struct work *work, uint32_t index)
{
    uint8_t *payload = work->payloads + (size_t)index * work->shape.payload_bytes;
    for (unsigned tries = 0; tries < TRUST_COUNT; tries++) {
        unsigned trust = (work->trust + tries) % TRUST_COUNT;
        struct spate_ldpc_word word = gather(work, index, trust);
        if (spate_ldpc_decode(work->decoder, &word, SPATE_LDPC_ITERATIONS, payload).is_decoded) {
            word_scramble(payload, word.payload_bytes, index);
            work->trust = trust;
            return true;
        }
    }
    return false;
}

/* Takes the source from the words that `ids` names. */
static bool assemble(struct work *work, struct chunk *chunk)
{
    const struct word_shape *shape = &work->shape;
    if (shape->words > shape->sources &&
        spate_code_decode(work->coder, &shape->outer, work->payloads, work->ids, shape->words) !=
            0) {
        return false;
    }
    memcpy(chunk->source, work->payloads, chunk->source_bytes);
    return chunk_is_right(chunk);
}

/* A word may have decoded to the wrong payload. Each in turn is left to the spare ones. */
static bool assemble_despite_one(struct work *work, struct chunk *chunk)
{
    for (uint32_t i = 0; i < work->shape.sources; i++) {
        uint8_t *payload = work->payloads + (size_t)i * work->shape.payload_bytes;
        uint8_t kept[WORD_BYTES];
        uint32_t id = work->ids[i];
        memcpy(kept, payload, work->shape.payload_bytes);
        work->ids[i] = SPATE_NO_SYMBOL;
        if (assemble(work, chunk)) {
            work->failed_words++;
            return true;
        }
        memcpy(payload, kept, work->shape.payload_bytes);
        work->ids[i] = id;
    }
    return false;
}

static bool decode_heard(struct work *work, struct chunk *chunk)
{
    const struct word_shape *shape = &work->shape;
    uint32_t spares = shape->words - shape->sources;
    work->trust = 0;
    for (uint32_t i = 0; i < shape->words; i++) {
        work->ids[i] = decode_word(work, i) ? i : SPATE_NO_SYMBOL;
        work->failed_words += work->ids[i] != i;
        if (work->ids[i] != i && spares-- == 0) {
            return false;
        }
    }
    return assemble(work, chunk) || (spares > 0 && assemble_despite_one(work, chunk));
}

static bool try_decoding(struct work *work, struct chunk *chunk, bool erases)
{
    chunk_llrs(chunk, 0, chunk->body_bytes, word_ber_borne(&work->shape), work->heard);
    if (erases) {
        erase_lost_stretches(chunk, work->heard);
    }
    return decode_heard(work, chunk);
}

int words_decode(const struct word_shape *shape, struct chunk *chunk, int8_t *soft,
                 struct spate_failure *err)
{
    struct work *work = calloc(1, sizeof *work);
    if (work == NULL) {
        return spate_fail_memory(err);
    }
    work->decoder = spate_ldpc_decoder_new(shape->payload_bytes, spate_cpu_levels());
    work->coder = spate_coder_new();
    work->shape = *shape;
    work->heard = soft;
    bool is_ready = work->decoder != NULL && work->coder != NULL;
    if (is_ready) {
        decode_heard(work, chunk);
    }
    spate_coder_free(work->coder);
    spate_ldpc_decoder_free(work->decoder);
    free(work);
    return is_ready ? 0 : spate_fail_memory(err);
}

static int fail_decoding(struct coding *coding, const struct work *work, const struct chunk *chunk,
                         struct spate_failure *err)
{
    spate_fail(err, SPATE_FAULT_FILE, "chunk %u of '%.200s' ", chunk->index,
               coding_input_name(coding, 0));
    if (chunk->heard_bytes < chunk->body_bytes) {
        spate_failure_append(err, "is truncated, and too little is left; get the whole file");
    } else if (chunk->soft != NULL) {
        spate_failure_append(err, "is damaged beyond repair; encode it for a lower --snr");
    } else {
        spate_failure_append(
            err,
            "is damaged beyond repair: its code bears about %.2g%% of bits flipped, "
            "and its header had %.2g%%; encode it for a higher --ber, or decode "
            "soft values",
            100 * word_ber_borne(&work->shape), 100 * chunk->ber);
    }
    return err->code;
}

static int decode_chunk(struct coding *coding, struct work *work, struct chunk *chunk,
                        struct spate_failure *err)
{
    const struct word_shape *shape = &work->shape;
    work->shape = word_shape_of(chunk->source_bytes, chunk->body_bytes);
    if (shape->words == 0) {
        return 0;
    }
    if (!word_shape_is_possible(shape, chunk->body_bytes)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "chunk %u of '%.200s' has an impossible rate; encode it again",
                          chunk->index, coding_input_name(coding, 0));
    }
    if (chunk->heard_bytes < chunk->source_bytes) {
        return fail_decoding(coding, work, chunk, err);
    }
    if (chunk->body_bytes > work->heard_capacity) {
        free(work->heard);
        work->heard = malloc(8 * (size_t)chunk->body_bytes);
        work->heard_capacity = chunk->body_bytes;
    }
    if (work->heard == NULL) {
        return spate_fail_memory(err);
    }
    /* A file may be the very one that scrambles to a run. */
    bool is_decoded = try_decoding(work, chunk, true) || try_decoding(work, chunk, false);
    return is_decoded ? 0 : fail_decoding(coding, work, chunk, err);
}

int ldpc_file_decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct work *work = coding_alloc(coding, 1, sizeof *work);
    if (work == NULL) {
        return err->code;
    }
    work->decoder = spate_ldpc_decoder_new(WORD_BYTES, spate_cpu_levels());
    work->coder = spate_coder_new();
    if (work->decoder == NULL || work->coder == NULL) {
        spate_fail_memory(err);
    }
    struct chunk chunk;
    while (coding_take_chunk(coding, 0, &chunk) && decode_chunk(coding, work, &chunk, err) == 0) {
        coding_deliver(coding, 0, &chunk);
    }
    coding_figure(coding, "failed_words", (double)work->failed_words);
    free(work->heard);
    spate_coder_free(work->coder);
    spate_ldpc_decoder_free(work->decoder);
    return err->code;
}
