/* spate encode hybrid-turbo, and its decoding. A chunk is cut into words of one size, whose coded
 * bytes are shuffled and take turns in the body, so that a damaged stretch looks like noise. */
#include <string.h>

#include "client/coding/coding.h"
#include "client/schemes/hybrid/schemes.h"
#include "codec/trellis/interleaver.h"

#define CHUNK_BYTES (32 * SPATE_HYBRID_MOST_PAYLOAD)

struct cut {
    uint32_t words, payload_bytes, coded_bytes;
};

static struct cut cut_of(const struct chunk *chunk)
{
    uint32_t words =
        (chunk->source_bytes + SPATE_HYBRID_MOST_PAYLOAD - 1) / SPATE_HYBRID_MOST_PAYLOAD;
    uint32_t bytes = words > 0 ? (chunk->source_bytes + words - 1) / words : 0;
    return (struct cut){words, bytes, spate_hybrid_coded_bytes(bytes)};
}

/* The last word may have fewer. */
static size_t source_bytes_in(const struct chunk *chunk, struct cut cut, size_t word)
{
    size_t left = chunk->source_bytes - word * cut.payload_bytes;
    return left < cut.payload_bytes ? left : cut.payload_bytes;
}

/* Finds where each coded byte of the first word lies in the body. NULL when memory is short. */
static struct hybrid_trial *start_chunk(struct cut cut, uint32_t **places)
{
    struct hybrid_trial *trial = hybrid_trial_new(cut.payload_bytes);
    if (trial == NULL) {
        return NULL;
    }
    *places = spate_arena_take(&trial->arena, cut.coded_bytes, sizeof **places);
    if (*places == NULL) {
        hybrid_trial_free(trial);
        return NULL;
    }
    spate_interleave(*places, cut.coded_bytes, &(struct spate_random){0});
    for (uint32_t i = 0; i < cut.coded_bytes; i++) {
        (*places)[i] *= cut.words;
    }
    return trial;
}

static int encode_chunk(struct chunk *chunk, struct cut cut, struct spate_failure *err)
{
    uint32_t *places = NULL;
    struct hybrid_trial *trial = start_chunk(cut, &places);
    if (trial == NULL) {
        return spate_fail_memory(err);
    }
    for (size_t word = 0; word < cut.words; word++) {
        memset(trial->payload, 0, cut.payload_bytes);
        memcpy(trial->payload, chunk->source + word * cut.payload_bytes,
               source_bytes_in(chunk, cut, word));
        spate_hybrid_encode(&trial->hybrid, trial->payload, trial->coded);
        for (size_t i = 0; i < cut.coded_bytes; i++) {
            chunk->body[places[i] + word] = trial->coded[i];
        }
    }
    hybrid_trial_free(trial);
    return 0;
}

static int encode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct chunk chunk;
    while (coding_take_source(coding, 0, CHUNK_BYTES, &chunk)) {
        struct cut cut = cut_of(&chunk);
        chunk.ber = HYBRID_MOST_BER;
        if (coding_make_body(coding, &chunk, (uint64_t)cut.words * cut.coded_bytes) &&
            encode_chunk(&chunk, cut, err) == 0) {
            coding_put_chunk(coding, 0, &chunk);
        }
    }
    return err->code;
}

/* It gives up at the first word that fails, since failing is slow. */
static void decode_words(struct coding *coding, struct chunk *chunk, struct cut cut,
                         struct spate_failure *err)
{
    uint32_t *places = NULL;
    struct hybrid_trial *trial = start_chunk(cut, &places);
    if (trial == NULL) {
        spate_fail_memory(err);
        return;
    }
    struct spate_hybrid_rounds most = {HYBRID_GLOBAL_ROUNDS, HYBRID_LOCAL_ROUNDS};
    for (uint32_t word = 0; word < cut.words; word++) {
        for (uint32_t i = 0; i < cut.coded_bytes; i++) {
            chunk_llrs(chunk, places[i] + word, 1, HYBRID_MOST_BER, trial->values + 8 * (size_t)i);
        }
        bool is_found = spate_hybrid_decode(&trial->hybrid, trial->values, most, trial->payload);
        memcpy(chunk->source + (size_t)word * cut.payload_bytes, trial->payload,
               source_bytes_in(chunk, cut, word));
        if (!is_found || !coding_chunk_progress(coding, (word + 1.0) / cut.words)) {
            break;
        }
    }
    hybrid_trial_free(trial);
}

static int decode_chunk(struct coding *coding, struct chunk *chunk, struct spate_failure *err)
{
    static const uint8_t no_terms[TERMS_BYTES];
    struct cut cut = cut_of(chunk);
    if (chunk->body_bytes != cut.words * cut.coded_bytes ||
        memcmp(chunk->terms, no_terms, TERMS_BYTES) != 0) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "chunk %u of '%.200s' has an impossible code; encode it again",
                          chunk->index, coding_input_name(coding, 0));
    }
    /* With less than the source's own length, no decoder could. */
    if (chunk->heard_bytes >= chunk->source_bytes) {
        decode_words(coding, chunk, cut, err);
    }
    if (coding_goes_on(coding) && chunk->heard_bytes == chunk->body_bytes &&
        !chunk_is_right(chunk)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "chunk %u of '%.150s' has more noise than this code bears; %suse "
                          "`spate encode ldpc` with a lower --rate",
                          chunk->index, coding_input_name(coding, 0),
                          chunk->soft == NULL ? "decode soft values, or " : "");
    }
    return err->code;
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct chunk chunk;
    while (coding_take_chunk(coding, 0, &chunk) && decode_chunk(coding, &chunk, err) == 0) {
        coding_deliver(coding, 0, &chunk);
    }
    return err->code;
}

static const struct parameter parameters[] = {{0}};

static const struct coder coder = {
    .id = CODER_HYBRID_TURBO,
    .most_source_bytes = CHUNK_BYTES,
    .takes_prefix = true,
    .encode = {.run = encode},
    .decode = {.run = decode},
};

const struct scheme hybrid_encode = {
    .use = USE_ENCODE,
    .name = "hybrid-turbo",
    .summary = "a turbo code of rate 1/5, for a channel that flips bits",
    .details = "It writes five bytes for each. They bear 17% of flipped bits, or an Es/N0 of\n"
               "-5.5 dB with soft values. Decoding then takes about 40 s a megabyte. At\n"
               "this rate `spate encode ldpc` bears more noise, and is far faster.\n",
    .examples = "  spate encode hybrid-turbo notes.txt notes.spate\n"
                "  spate channel --snr -5 --soft notes.spate heard.soft\n"
                "  spate decode heard.soft copy.txt\n",
    .parameters = parameters,
    .coder = &coder,
};
