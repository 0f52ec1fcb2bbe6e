/* spate encode ldpc. */
#include "client/schemes/ldpc/file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/schemes/ldpc/schemes.h"
#include "codec/ldpc/ldpc.h"
#include "codec/ldpc/model.h"
#include "codec/soft/bpsk.h"
#include "proto/quantity.h"

#define CHUNK_BYTES (MOST_SOURCE_WORDS * WORD_BYTES)
#define LEAST_RATE 0.05
#define MOST_RATE 0.9

/* For each codeword, of which a gigabyte has 131,072. */
#define FAILURE 1e-9

struct settings {
    const char *rate;
    struct series ber, snr_db; /* so that none differs from 0 */
};

struct word_shape word_shape_of(uint32_t source_bytes, uint32_t body_bytes)
{
    uint32_t sources = (source_bytes + WORD_BYTES - 1) / WORD_BYTES;
    if (sources == 0) {
        return (struct word_shape){0};
    }
    uint32_t words = sources + sources * MOST_SPARE_WORDS / MOST_SOURCE_WORDS;
    uint32_t bytes = (source_bytes + sources - 1) / sources;
    if (words > sources) {
        bytes += -bytes % SPATE_SYMBOL_ALIGN;
    }
    return (struct word_shape){
        sources, words, bytes, body_bytes / words, {SPATE_CODE_FOUNTAIN, sources, bytes}};
}

bool word_shape_is_possible(const struct word_shape *shape, uint32_t body_bytes)
{
    return shape->coded_bytes >= spate_ldpc_least_bytes(shape->payload_bytes) &&
           shape->coded_bytes <= MOST_CODED_BYTES && body_bytes % shape->words == 0;
}

void word_scramble(uint8_t *payload, uint32_t length, uint32_t word)
{
    struct spate_random random = {word};
    for (uint32_t i = 0; i < length; i++) {
        payload[i] ^= (uint8_t)spate_random_next(&random);
    }
}

double word_ber_borne(const struct word_shape *shape)
{
    double rate = fmin((double)shape->payload_bytes / shape->coded_bytes, 0.99);
    double needed = 1 - pow(1 - rate, 1.2);
    double low = 0;
    double high = 0.5;
    for (int step = 0; step < 20; step++) {
        double middle = (low + high) / 2;
        *(spate_flip_capacity(middle) > needed ? &low : &high) = middle;
    }
    return high;
}

static int read_rate(const struct settings *settings, double *rate, struct spate_failure *err)
{
    if (settings->ber.count + settings->snr_db.count > (settings->rate != NULL ? 0 : 1)) {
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

uint32_t word_bytes_at(uint32_t payload_bytes, double information, enum spate_ldpc_input input)
{
    uint32_t bytes = spate_ldpc_bytes_needed(payload_bytes, FAILURE, information, input);
    /* The model spreads a repeat over the whole codeword, but a partial one falls on its start. */
    return bytes > spate_ldpc_most_bytes(payload_bytes) ? bytes + bytes / 8 : bytes;
}

static uint32_t coded_bytes_for(const struct settings *settings, double rate,
                                const struct word_shape *shape)
{
    uint32_t payload_bytes = shape->payload_bytes;
    if (settings->ber.count > 0) {
        return word_bytes_at(payload_bytes, spate_flip_capacity(settings->ber.each[0]),
                             SPATE_LDPC_HARD);
    }
    if (settings->snr_db.count > 0) {
        return word_bytes_at(payload_bytes, spate_bpsk_capacity(settings->snr_db.each[0]),
                             SPATE_LDPC_SOFT);
    }
    double bytes = ceil(payload_bytes / rate * shape->sources / shape->words);
    return (uint32_t)fmax(bytes, spate_ldpc_least_bytes(payload_bytes));
}

struct work {
    struct spate_coder *coder;
    uint8_t payloads[MOST_WORDS * WORD_BYTES];
    uint8_t coded[MOST_CODED_BYTES];
};

/* Returns false when memory is short. */
static bool fill_body(struct work *work, const struct word_shape *shape, struct chunk *chunk)
{
    size_t padded = (size_t)shape->sources * shape->payload_bytes;
    memcpy(work->payloads, chunk->source, chunk->source_bytes);
    memset(work->payloads + chunk->source_bytes, 0, padded - chunk->source_bytes);
    if (shape->words > shape->sources &&
        spate_code_encode(work->coder, &shape->outer, work->payloads, shape->sources,
                          shape->words - shape->sources, work->payloads + padded) < 0) {
        return false;
    }
    for (uint32_t word = 0; word < shape->words; word++) {
        uint8_t *payload = work->payloads + (size_t)word * shape->payload_bytes;
        word_scramble(payload, shape->payload_bytes, word);
        spate_ldpc_encode(payload, shape->payload_bytes, 0, shape->coded_bytes, work->coded);
        for (size_t i = 0; i < shape->coded_bytes; i++) {
            chunk->body[i * shape->words + word] = work->coded[i];
        }
    }
    return true;
}

int words_encode(const struct word_shape *shape, struct chunk *chunk, struct spate_failure *err)
{
    struct work *work = calloc(1, sizeof *work);
    if (work == NULL) {
        return spate_fail_memory(err);
    }
    work->coder = spate_coder_new();
    bool is_filled = work->coder != NULL && fill_body(work, shape, chunk);
    spate_coder_free(work->coder);
    free(work);
    return is_filled ? 0 : spate_fail_memory(err);
}

static int encode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    double rate = 0;
    if (read_rate(settings, &rate, err) < 0) {
        return err->code;
    }
    struct chunk chunk;
    while (coding_take_source(coding, 0, CHUNK_BYTES, &chunk)) {
        struct word_shape shape = word_shape_of(chunk.source_bytes, 0);
        if (shape.words > 0) {
            shape.coded_bytes =
                spate_min32(coded_bytes_for(settings, rate, &shape), MOST_CODED_BYTES);
            chunk.ber = word_ber_borne(&shape);
        }
        if (coding_make_body(coding, &chunk, (uint64_t)shape.words * shape.coded_bytes)) {
            words_encode(&shape, &chunk, err);
        }
        coding_put_chunk(coding, 0, &chunk);
    }
    if (((const struct settings *)settings)->snr_db.count > 0) {
        coding_note(coding,
                    "At that SNR, decoding needs soft values, as from `spate channel --soft`");
    }
    return err->code;
}

static const struct parameter parameters[] = {
    {"--rate", "RATE", "bits of the file for each bit written, from 0.05 to 0.9 (default: 1/2)",
     NULL, SETTING(rate)},
    {"--ber", "SHARE", "or as much as this share of flipped bits needs", NULL, SETTING(ber),
     RANGE(SHARE, 0, 0.3)},
    {"--snr", "DB", "or as much as soft values at this Es/N0 need", NULL, SETTING(snr_db),
     RANGE(LEVEL, -10, 30)},
    {0},
};

static const struct coder coder = {
    .id = CODER_LDPC,
    .most_source_bytes = CHUNK_BYTES,
    .takes_prefix = true,
    .encode = {.run = encode},
    .decode = {.run = ldpc_file_decode},
};

const struct scheme ldpc_file_scheme = {
    .use = USE_ENCODE,
    .name = "ldpc",
    .summary = "for a link or a medium that flips bits",
    .details = "Writes the file under the LDPC code of `spate send --link noisy`. It decodes\n"
               "from bits or soft values, through scattered errors, bursts and blank stretches.\n",
    .examples = "  spate encode ldpc --ber 5% notes.txt notes.spate\n"
                "  spate channel --ber 5% notes.spate heard.spate\n"
                "  spate decode heard.spate copy.txt\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};
