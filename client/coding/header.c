#include "client/coding/header.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "codec/ldpc/ldpc.h"
#include "codec/soft/bpsk.h"
#include "proto/quantity.h"
#include "proto/wire/endian.h"

enum { VERSION, CODER, FLAGS, STRENGTH, INDEX, SOURCE = 8, BODY = 12, CHECK = 16, TERMS = 24 };
enum { SEAL = TERMS + TERMS_BYTES };

/* The link is not known yet, so values are scaled to suit one that the header barely survives. */
#define MEAN_LLR (2 * SPATE_LDPC_STEPS)

/* Bits of capacity for each bit of the fields. A code this short needs about 1.3. */
#define MARGIN 2

unsigned header_next_strength(unsigned strength)
{
    static const unsigned strengths[] = {LEAST_STRENGTH, 6, 10, 20, MOST_STRENGTH, 0};
    const unsigned *next = strengths;
    while (*next != 0 && *next <= strength) {
        next++;
    }
    return *next;
}

uint8_t header_strength_for(double ber)
{
    unsigned strength = LEAST_STRENGTH;
    while (strength < MOST_STRENGTH && strength * spate_flip_capacity(ber) < MARGIN) {
        strength = header_next_strength(strength);
    }
    return (uint8_t)strength;
}

static uint32_t seal_of(const uint8_t *fields)
{
    return (uint32_t)XXH3_64bits(fields, SEAL);
}

void header_write(const struct header *header, uint8_t *bytes)
{
    uint8_t fields[FIELDS_BYTES] = {
        [VERSION] = header->version,
        [CODER] = header->coder,
        [FLAGS] = (uint8_t)(header->copy << 1 | header->is_last),
        [STRENGTH] = header->strength,
    };
    spate_store_le(fields + INDEX, 4, header->index);
    spate_store_le(fields + SOURCE, 4, header->source_bytes);
    spate_store_le(fields + BODY, 4, header->body_bytes);
    spate_store_le(fields + CHECK, 8, header->check);
    memcpy(fields + TERMS, header->terms, TERMS_BYTES);
    spate_store_le(fields + SEAL, 4, seal_of(fields));

    static const uint8_t signature[SIGNATURE_BYTES] = SIGNATURE;
    memcpy(bytes, signature, sizeof signature);
    spate_ldpc_encode(fields, FIELDS_BYTES, 0, FIELDS_BYTES * header->strength,
                      bytes + SIGNATURE_BYTES);
}

void harden(const int8_t *values, size_t length, uint8_t *bytes)
{
    for (size_t i = 0; i < length; i++) {
        unsigned byte = 0;
        for (size_t bit = 0; bit < 8; bit++) {
            byte = byte << 1 | (values[8 * i + bit] < 0);
        }
        bytes[i] = (uint8_t)byte;
    }
}

void soften(const uint8_t *bytes, size_t length, int8_t size, int8_t *values)
{
    for (size_t i = 0; i < length; i++) {
        for (size_t bit = 0; bit < 8; bit++) {
            values[8 * i + bit] = (int8_t)(size - 2 * size * (bytes[i] >> (7 - bit) & 1));
        }
    }
}

/* Adds up the repeats of a codeword of `period` values. Returns how many sums there are. */
static size_t fold(const int8_t *values, size_t count, size_t period, int8_t *llrs)
{
    double total = 1;
    for (size_t i = 0; i < count; i++) {
        total += abs(values[i]);
    }
    size_t sums = spate_min(count, period);
    /* The more repeats were needed, the less each is worth. */
    double scale = MEAN_LLR * (double)sums / total;
    for (size_t i = 0; i < sums; i++) {
        int sum = 0;
        for (size_t at = i; at < count; at += period) {
            sum += values[at];
        }
        llrs[i] = spate_soft_round(scale * sum);
    }
    return sums;
}

static double share_flipped(const uint8_t *fields, const int8_t *values, uint32_t coded_bytes)
{
    uint8_t sent[FIELDS_BYTES * MOST_STRENGTH];
    uint8_t heard[sizeof sent];
    spate_ldpc_encode(fields, FIELDS_BYTES, 0, coded_bytes, sent);
    harden(values, coded_bytes, heard);
    int flips = 0;
    for (uint32_t i = 0; i < coded_bytes; i++) {
        flips += __builtin_popcount(sent[i] ^ heard[i]);
    }
    return flips / (8.0 * coded_bytes);
}

bool header_read(struct spate_ldpc_decoder *decoder, const uint8_t *bytes, size_t length,
                 enum form form, unsigned strength, struct header *header)
{
    if (length / form < HEADER_BYTES(LEAST_STRENGTH)) {
        return false;
    }
    size_t coded_bytes = spate_min(length / form, HEADER_BYTES(strength)) - SIGNATURE_BYTES;
    int8_t values[8 * FIELDS_BYTES * MOST_STRENGTH];
    if (form == FORM_SOFT) {
        memcpy(values, bytes + 8 * SIGNATURE_BYTES, 8 * coded_bytes);
    } else {
        soften(bytes + SIGNATURE_BYTES, coded_bytes, 1, values);
    }
    int8_t llrs[sizeof values];
    size_t period = 8 * (size_t)spate_ldpc_most_bytes(FIELDS_BYTES);
    size_t count = fold(values, 8 * coded_bytes, period, llrs);
    struct spate_ldpc_word word = {FIELDS_BYTES, (uint32_t)(count / 8), llrs, NULL};
    uint8_t fields[FIELDS_BYTES];
    spate_ldpc_decode(decoder, &word, SPATE_LDPC_ITERATIONS, fields);
    if (spate_load_le(fields + SEAL, 4) != seal_of(fields)) {
        return false;
    }
    *header = (struct header){
        .version = fields[VERSION],
        .coder = fields[CODER],
        .strength = fields[STRENGTH],
        .copy = fields[FLAGS] >> 1,
        .is_last = fields[FLAGS] & 1,
        .index = (uint32_t)spate_load_le(fields + INDEX, 4),
        .source_bytes = (uint32_t)spate_load_le(fields + SOURCE, 4),
        .body_bytes = (uint32_t)spate_load_le(fields + BODY, 4),
        .check = spate_load_le(fields + CHECK, 8),
        .ber = share_flipped(fields, values, (uint32_t)coded_bytes),
    };
    memcpy(header->terms, fields + TERMS, TERMS_BYTES);
    return true;
}

bool header_seems_present(const uint8_t *bytes, size_t length, enum form form)
{
    uint8_t start[SIGNATURE_BYTES];
    size_t count = spate_min(length / form, sizeof start);
    if (form == FORM_SOFT) {
        harden((const int8_t *)bytes, count, start);
    } else {
        memcpy(start, bytes, count);
    }
    int flips = 0;
    for (size_t i = 0; i < count; i++) {
        flips += __builtin_popcount(start[i] ^ (uint8_t)SIGNATURE[i]);
    }
    /* A PNG file's signature is only 16 bits away. */
    return count > 0 && flips <= (count == sizeof start ? 12 : 0);
}
