/* Codes made of trellises that share bits, and the one iterative decoder of them all.
 *
 * A code is a word of bits and some parts. Each part is a trellis whose inputs and outputs are
 * wired to bits of the word. So parallel, serial and hybrid codes, their interleavers and their
 * puncturing differ in their wires alone. Which bits are sent is the caller's affair. */
#ifndef SPATE_CODEC_TRELLIS_TURBO_H
#define SPATE_CODEC_TRELLIS_TURBO_H

#include "codec/arena.h"
#include "codec/trellis/trellis.h"

#define SPATE_TURBO_MOST_PARTS 4U
#define SPATE_UNWIRED UINT32_MAX /* an output that is punctured */

struct spate_turbo_part {
    const struct spate_trellis *trellis;
    uint32_t steps;
    uint32_t *wires; /* for each input and then each output of each step: its bit of the word */
    uint8_t *flips;  /* for each wire: 1 where the word has the opposite, as a syndrome says */
};

/* A part's inputs are no later part's outputs. */
struct spate_turbo {
    uint32_t bits;
    uint32_t part_count;
    struct spate_turbo_part parts[SPATE_TURBO_MOST_PARTS];
};

/* Adds a part with nothing wired or flipped. Returns NULL when memory is short. */
struct spate_turbo_part *spate_turbo_add(struct spate_turbo *code, struct spate_arena *arena,
                                         const struct spate_trellis *trellis, uint32_t steps);

/* Sets every bit of the word that is an output. */
void spate_turbo_encode(const struct spate_turbo *code, uint8_t *word);

/* Writes a bit for each wired output, part by part: 1 where the word has not what the part makes of
 * its inputs. Returns how many. */
uint32_t spate_turbo_syndrome(const struct spate_turbo *code, const uint8_t *word,
                              uint8_t *syndrome);

/* Sets the flips, so that the decoder looks for a word with this syndrome. */
void spate_turbo_set_syndrome(struct spate_turbo *code, const uint8_t *syndrome);

struct spate_turbo_decoder {
    const struct spate_turbo *code;
    float *beliefs;                      /* for each bit: what came, plus what every part says */
    float *said[SPATE_TURBO_MOST_PARTS]; /* for each wire: what its part last added */
    float *values;
    double *scratch;
};

/* The code and the arena must outlast it. Returns false when memory is short. */
bool spate_turbo_decoder_init(struct spate_turbo_decoder *decoder, struct spate_arena *arena,
                              const struct spate_turbo *code);

/* Forgets what the parts said. Before or after, set `beliefs` to what is known of each bit. */
void spate_turbo_start(struct spate_turbo_decoder *decoder);

/* Renews what one part says. Returns how many beliefs changed their sign. */
uint32_t spate_turbo_visit(struct spate_turbo_decoder *decoder, uint32_t part);

/* Starts, and visits the parts round after round until no sign changes, which does not prove the
 * word right. `schedule` is a round, with a digit for each visit, such as "01". Returns how many
 * rounds it took. */
uint32_t spate_turbo_decode(struct spate_turbo_decoder *decoder, const char *schedule,
                            uint32_t most_rounds);

/* The likelier value of each of the word's first bits. */
void spate_turbo_decide(const struct spate_turbo_decoder *decoder, uint32_t count, uint8_t *bits);

#endif
