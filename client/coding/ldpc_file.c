/* spate encode ldpc. A chunk's codewords are dealt out a byte at a time, so that a burst or a cut
 * costs each of them little. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/coding/file_schemes.h"
#include "codec/kernels/kernels.h"
#include "codec/ldpc/ldpc.h"
#include "codec/ldpc/model.h"
#include "codec/soft/bpsk.h"
#include "proto/quantity.h"

#define WORD_BYTES 8192U
#define CHUNK_BYTES (64 * WORD_BYTES)
#define MOST_CODED_BYTES (32 * WORD_BYTES)
#define LEAST_RATE 0.05
#define MOST_RATE 0.9

/* For each codeword, of which a gigabyte has 131,072. */
#define FAILURE 1e-9

/* Scrambled bytes are seldom alike for so long, so such a run is taken to be a lost stretch. */
#define LOST_RUN 8U

struct settings {
    const char *rate;
    double ber;
    struct series snr_db; /* so that none differs from 0 dB */
};

struct shape {
    uint32_t words, payload_bytes, coded_bytes;
};

static struct shape shape_of(uint32_t source_bytes, uint32_t body_bytes)
{
    uint32_t words = (source_bytes + WORD_BYTES - 1) / WORD_BYTES;
    return words == 0
               ? (struct shape){0}
               : (struct shape){words, (source_bytes + words - 1) / words, body_bytes / words};
}

static size_t payload_in(const struct chunk *chunk, const struct shape *shape, uint32_t word)
{
    return spate_min(shape->payload_bytes, chunk->source_bytes - word * shape->payload_bytes);
}

static void scramble(uint8_t *bytes, uint32_t length, uint32_t word)
{
    struct spate_random random = {word};
    for (uint32_t i = 0; i < length; i++) {
        bytes[i] ^= (uint8_t)spate_random_next(&random);
    }
}

/* The share of flipped bits that a code of this rate just survives. */
static double ber_borne(double rate)
{
    double low = 0;
    double high = 0.5;
    for (int step = 0; step < 20; step++) {
        double middle = (low + high) / 2;
        *(spate_flip_capacity(middle) > 1 - pow(1 - fmin(rate, 0.99), 1.2) ? &low : &high) = middle;
    }
    return high;
}

static int read_rate(const struct settings *settings, double *rate, struct spate_failure *err)
{
    if ((settings->rate != NULL) + (settings->ber > 0) + (int)settings->snr_db.count > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "give one value of one of --rate, --ber and --snr");
    }
    const char *text = settings->rate != NULL ? settings->rate : "1/2";
    char *end;
    *rate = strtod(text, &end);
    if (*end == '/') {
        *rate /= strtod(end + 1, &end);
    } else if (*end == '%') {
        *rate /= 100;
        end++;
    }
    if (*end != '\0' || !(*rate >= LEAST_RATE && *rate <= MOST_RATE)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--rate '%.80s' is not a code rate; choose %g to %g, as in 0.5 or 2/3",
                          text, LEAST_RATE, MOST_RATE);
    }
    return 0;
}

static uint32_t coded_bytes_for(const struct settings *settings, double rate,
                                uint32_t payload_bytes)
{
    if (settings->ber > 0) {
        return spate_ldpc_bytes_needed(payload_bytes, FAILURE, spate_flip_capacity(settings->ber),
                                       SPATE_LDPC_HARD);
    }
    if (settings->snr_db.count > 0) {
        return spate_ldpc_bytes_needed(
            payload_bytes, FAILURE, spate_bpsk_capacity(settings->snr_db.each[0]), SPATE_LDPC_SOFT);
    }
    return (uint32_t)spate_max((uint64_t)ceil(payload_bytes / rate),
                               spate_ldpc_least_bytes(payload_bytes));
}

static int encode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    double rate = 0;
    uint8_t *coded = coding_alloc(coding, MOST_CODED_BYTES, 1);
    if (coded == NULL || read_rate(settings, &rate, err) < 0) {
        return err->code;
    }
    struct chunk chunk;
    while (coding_take_source(coding, 0, CHUNK_BYTES, &chunk)) {
        struct shape shape = shape_of(chunk.source_bytes, 0);
        if (shape.words > 0) {
            shape.coded_bytes =
                spate_min32(coded_bytes_for(settings, rate, shape.payload_bytes), MOST_CODED_BYTES);
            chunk.ber = ber_borne((double)shape.payload_bytes / shape.coded_bytes);
        }
        if (!coding_make_body(coding, &chunk, (uint64_t)shape.words * shape.coded_bytes)) {
            break;
        }
        for (uint32_t word = 0; word < shape.words; word++) {
            uint8_t payload[WORD_BYTES] = {0};
            memcpy(payload, chunk.source + (size_t)word * shape.payload_bytes,
                   payload_in(&chunk, &shape, word));
            scramble(payload, shape.payload_bytes, word);
            spate_ldpc_encode(payload, shape.payload_bytes, 0, shape.coded_bytes, coded);
            for (size_t i = 0; i < shape.coded_bytes; i++) {
                chunk.body[i * shape.words + word] = coded[i];
            }
        }
        coding_put_chunk(coding, 0, &chunk);
    }
    if (((const struct settings *)settings)->snr_db.count > 0) {
        coding_note(coding,
                    "At that SNR, decoding needs soft values, as from `spate channel --soft`");
    }
    return err->code;
}

struct work {
    struct spate_ldpc_decoder *decoder;
    int8_t *heard; /* the values of the whole body */
    size_t heard_capacity;
    int8_t *llrs; /* of one codeword */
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
static struct spate_ldpc_word gather(struct work *work, const struct shape *shape, uint32_t word)
{
    uint32_t length = spate_min32(shape->coded_bytes, spate_ldpc_most_bytes(shape->payload_bytes));
    for (size_t i = 0; i < shape->coded_bytes; i++) {
        const int8_t *values = work->heard + 8 * (i * shape->words + word);
        if (i < length) {
            memcpy(work->llrs + 8 * i, values, 8);
            continue;
        }
        int8_t *sums = work->llrs + 8 * (i % length);
        for (size_t bit = 0; bit < 8; bit++) {
            sums[bit] = spate_soft_round(sums[bit] + values[bit]);
        }
    }
    return (struct spate_ldpc_word){shape->payload_bytes, length, work->llrs, NULL};
}

static bool try_decoding(struct work *work, struct chunk *chunk, const struct shape *shape,
                         double ber, bool erases)
{
    chunk_llrs(chunk, 0, chunk->body_bytes, ber, work->heard);
    if (erases) {
        erase_lost_stretches(chunk, work->heard);
    }
    for (uint32_t i = 0; i < shape->words; i++) {
        uint8_t payload[WORD_BYTES];
        struct spate_ldpc_word word = gather(work, shape, i);
        if (!spate_ldpc_decode(work->decoder, &word, SPATE_LDPC_ITERATIONS, payload).is_decoded) {
            return false;
        }
        scramble(payload, shape->payload_bytes, i);
        memcpy(chunk->source + (size_t)i * shape->payload_bytes, payload,
               payload_in(chunk, shape, i));
    }
    return chunk_is_right(chunk);
}

static int fail_decoding(struct coding *coding, const struct chunk *chunk, double borne,
                         struct spate_failure *err)
{
    spate_fail(err, SPATE_FAULT_FILE, "chunk %u of '%.200s' ", chunk->index,
               coding_input_name(coding, 0));
    if (chunk->heard_bytes < chunk->body_bytes) {
        spate_failure_append(err, "is truncated, and too little is left; get the whole file");
    } else if (chunk->soft != NULL) {
        spate_failure_append(err, "is damaged beyond repair; encode it for a lower --snr");
    } else {
        spate_failure_append(err,
                             "is damaged beyond repair: its code bears under %.2g%% of bits "
                             "flipped, and its header had %.2g%%; encode it for a higher --ber, or "
                             "decode soft values",
                             100 * borne, 100 * chunk->ber);
    }
    return err->code;
}

static int decode_chunk(struct coding *coding, struct work *work, struct chunk *chunk,
                        struct spate_failure *err)
{
    struct shape shape = shape_of(chunk->source_bytes, chunk->body_bytes);
    if (shape.words == 0) {
        return 0;
    }
    if (shape.coded_bytes < spate_ldpc_least_bytes(shape.payload_bytes) ||
        shape.coded_bytes > MOST_CODED_BYTES || chunk->body_bytes % shape.words != 0) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "chunk %u of '%.200s' has an impossible rate; encode it again",
                          chunk->index, coding_input_name(coding, 0));
    }
    if (chunk->body_bytes > work->heard_capacity) {
        free(work->heard);
        work->heard = malloc(8 * (size_t)chunk->body_bytes);
        work->heard_capacity = chunk->body_bytes;
    }
    if (work->heard == NULL) {
        return spate_fail_memory(err);
    }
    /* Where much was lost, the bits that are left must be trusted more. And a file may be the very
     * one that scrambles to a run. */
    double borne = ber_borne((double)shape.payload_bytes / shape.coded_bytes);
    double seen = fmin(chunk->ber, borne / 2) + 1e-4;
    if (try_decoding(work, chunk, &shape, borne, true) ||
        (chunk->soft == NULL && try_decoding(work, chunk, &shape, seen, true)) ||
        try_decoding(work, chunk, &shape, borne, false)) {
        return 0;
    }
    return fail_decoding(coding, chunk, borne, err);
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct work work = {
        .decoder = spate_ldpc_decoder_new(WORD_BYTES, spate_cpu_levels()),
        .llrs = coding_alloc(coding, MOST_CODED_BYTES, 8),
    };
    if (work.decoder == NULL) {
        return spate_fail_memory(err);
    }
    struct chunk chunk;
    while (coding_take_chunk(coding, 0, &chunk) && decode_chunk(coding, &work, &chunk, err) == 0) {
        coding_deliver(coding, 0, &chunk);
    }
    free(work.heard);
    spate_ldpc_decoder_free(work.decoder);
    return err->code;
}

static const struct parameter parameters[] = {
    {"--rate", "RATE", "bits of the file for each bit written, from 0.05 to 0.9 (default: 1/2)",
     NULL, SETTING(rate)},
    {"--ber", "SHARE", "or as much as this share of flipped bits needs", NULL, SETTING(ber),
     RANGE(SHARE, 1e-9, 0.3)},
    {"--snr", "DB", "or as much as soft values at this Es/N0 need", NULL, SETTING(snr_db),
     RANGE(LEVEL, -10, 30)},
    {0},
};

static const struct coder coder = {
    .id = CODER_LDPC,
    .most_source_bytes = CHUNK_BYTES,
    .takes_prefix = true,
    .encode = {.run = encode},
    .decode = {.run = decode},
};

const struct scheme ldpc_file_scheme = {
    .use = USE_ENCODE,
    .name = "ldpc",
    .summary = "for a link or a medium that flips bits",
    .details = "Writes the file under the LDPC code of `spate send --link noisy`. It decodes from\n"
               "bits, or from soft values, through scattered errors, bursts and blank stretches.\n",
    .examples = "  spate encode ldpc --ber 5% notes.txt notes.spate\n"
                "  spate channel --ber 5% notes.spate heard.spate\n"
                "  spate decode heard.spate copy.txt\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};
