/* A convolutional code as a table of its branches. Throughout this folder a bit takes a byte, a
 * path starts in state 0, and a soft value is ln(P(0) / P(1)). */
#ifndef SPATE_CODEC_TRELLIS_H
#define SPATE_CODEC_TRELLIS_H

#include <stddef.h>
#include <stdint.h>

#define SPATE_TRELLIS_MOST_STATES 256U
#define SPATE_TRELLIS_MOST_BRANCHES 512U
#define SPATE_TRELLIS_MOST_BITS 8U /* of a step: inputs and outputs together */

/* In a number that stands for a step's inputs or outputs, the first is the highest bit. */
struct spate_branch {
    uint16_t next;
    uint8_t outputs;
};

struct spate_trellis {
    uint32_t states, input_bits, output_bits;
    struct spate_branch branches[SPATE_TRELLIS_MOST_BRANCHES]; /* by state, then by inputs */
};

static inline struct spate_branch spate_trellis_step(const struct spate_trellis *trellis,
                                                     uint32_t state, uint32_t inputs)
{
    return trellis->branches[state << trellis->input_bits | inputs];
}

/* A shift register of `memory` bits, with one input. Polynomials are written as textbooks have them
 * in octal: of their memory + 1 bits, the highest is that of D^0. */
struct spate_polynomials {
    uint32_t memory;
    uint32_t feedback; /* 0 for none; else each output is its generator over this */
    uint32_t generators[SPATE_TRELLIS_MOST_BITS]; /* 0 ends the list */
};

void spate_trellis_of_polynomials(struct spate_trellis *trellis,
                                  const struct spate_polynomials *polynomials);

/* For any other code: fills in the branches of a trellis whose sizes are set. */
void spate_trellis_tabulate(struct spate_trellis *trellis,
                            struct spate_branch (*step)(const void *code, uint32_t state,
                                                        uint32_t inputs),
                            const void *code);

/* Returns the last state. Without feedback, `memory` zeros lead back to state 0. */
uint32_t spate_trellis_encode(const struct spate_trellis *trellis, const uint8_t *inputs,
                              size_t steps, uint8_t *outputs);

/* Between a number of `count` bits, and as many bytes. */
uint32_t spate_bits_join(const uint8_t *bits, uint32_t count);
void spate_bits_split(uint32_t number, uint32_t count, uint8_t *bits);

/* Between `count` bits and the bytes that hold them, highest first and padded with zeros. */
void spate_bits_pack(const uint8_t *bits, size_t count, uint8_t *bytes);
void spate_bits_unpack(const uint8_t *bytes, size_t count, uint8_t *bits);

#endif
