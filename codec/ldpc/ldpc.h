/* A rate-compatible LDPC code for bits that arrive damaged. docs/ldpc.md specifies it.
 *
 * A payload has one codeword, chosen by its length alone. Any prefix of the codeword is a code,
 * from a rate of about 0.92 down to 0.2. Every `payload_bytes` is from 1 to
 * SPATE_LDPC_MOST_PAYLOAD.
 *
 * A soft value is ln(P(0) / P(1)) in steps of 1 / SPATE_LDPC_STEPS, so 0 says nothing. A byte has
 * eight of them, its highest bit first. The decoder relies on their size as well as their sign. */
#ifndef SPATE_CODEC_LDPC_H
#define SPATE_CODEC_LDPC_H

#include <stdbool.h>
#include <stdint.h>

#define SPATE_LDPC_MOST_PAYLOAD 8192U
#define SPATE_LDPC_STEPS 8 /* to a nat */
#define SPATE_LDPC_CERTAIN 127
#define SPATE_LDPC_ITERATIONS 100U

/* The shortest prefix that decodes. It holds most of the payload, and later parity makes up for a
 * part of it but not for the whole: when a stretch of it is lost, send that stretch again. */
uint32_t spate_ldpc_least_bytes(uint32_t payload_bytes);

/* The whole codeword: at least five times the payload. */
uint32_t spate_ldpc_most_bytes(uint32_t payload_bytes);

/* Writes so many bytes of the codeword from `first` on. After its end it starts again. */
void spate_ldpc_encode(const uint8_t *payload, uint32_t payload_bytes, uint32_t first,
                       uint32_t bytes, uint8_t *out);

/* What is known of a codeword. Values of a bit that came twice are added by the caller. */
struct spate_ldpc_word {
    uint32_t payload_bytes;
    uint32_t coded_bytes; /* a prefix, up to spate_ldpc_most_bytes */
    const int8_t *llrs;   /* eight to a coded byte, and 0 where nothing came */
    const int8_t *priors; /* NULL, or eight to a payload byte: what is known from elsewhere */
};

struct spate_ldpc_outcome {
    bool is_decoded; /* the checks hold; that is rarely so of a wrong payload, so verify it */
    uint32_t iterations;
};

/* Working memory, for one word at a time. */
struct spate_ldpc_decoder;

/* For payloads up to this size. `cpu_levels` is spate_cpu_levels() of codec/kernels/kernels.h, and
 * changes the speed alone. Returns NULL when memory is short. */
struct spate_ldpc_decoder *spate_ldpc_decoder_new(uint32_t most_payload_bytes, unsigned cpu_levels);
void spate_ldpc_decoder_free(struct spate_ldpc_decoder *decoder);

/* Writes its best guess to `payload`. It stops when the checks hold or it is stuck, and after
 * `most_iterations` at the latest. It allocates nothing. */
struct spate_ldpc_outcome spate_ldpc_decode(struct spate_ldpc_decoder *decoder,
                                            const struct spate_ldpc_word *word,
                                            uint32_t most_iterations, uint8_t *payload);

#endif
