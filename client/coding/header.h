/* A chunk's header: a signature, then its fields under the LDPC code. No I/O. docs/encode.md
 * specifies it. Every later version must keep the signature, the code and the first field. */
#ifndef SPATE_CODING_HEADER_H
#define SPATE_CODING_HEADER_H

#include "client/coding/coding.h"

#define CONTAINER_VERSION 1U
#define SIGNATURE "\x89SPATE\r\n"
#define SIGNATURE_BYTES 8U
#define FIELDS_BYTES 44U

/* A header's strength is how many times longer the code makes its fields. */
#define LEAST_STRENGTH 4U
#define MOST_STRENGTH 40U
#define HEADER_BYTES(strength) (SIGNATURE_BYTES + FIELDS_BYTES * (strength))

/* The value of each is how many bytes of a file stand for one byte. */
enum form { FORM_BITS = 1, FORM_SOFT = 8 };

struct header {
    uint8_t version, coder, strength;
    uint8_t copy; /* 0, or which of the chunk's spare headers it is */
    bool is_last;
    uint32_t index, source_bytes, body_bytes;
    uint64_t check;
    uint8_t terms[TERMS_BYTES];
    double ber; /* that it came through; not a field */
};

uint8_t header_strength_for(double ber);

/* Writes HEADER_BYTES(header->strength). */
void header_write(const struct header *header, uint8_t *bytes);

struct spate_ldpc_decoder;

/* Tries the start of `bytes` as a header of this strength or more. The fields are not vetted. */
bool header_read(struct spate_ldpc_decoder *decoder, const uint8_t *bytes, size_t length,
                 enum form form, unsigned strength, struct header *header);

/* The strength to try next, or 0 after the last. */
unsigned header_next_strength(unsigned strength);

/* Whether they start with the signature, or what damage or a cut has left of it. */
bool header_seems_present(const uint8_t *bytes, size_t length, enum form form);

/* Turns 8 * `length` soft values into bits. */
void harden(const int8_t *values, size_t length, uint8_t *bytes);

/* The reverse, giving each this size. */
void soften(const uint8_t *bytes, size_t length, int8_t size, int8_t *values);

#endif
