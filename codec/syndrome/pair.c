#include "codec/syndrome/pair.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/ldpc/ldpc.h"
#include "codec/soft/bpsk.h"

struct span {
    uint32_t first, bytes;
};

static struct span hidden_by(const struct spate_syndrome_pair *pair, unsigned holder)
{
    return holder == 0 ? (struct span){0, pair->split}
                       : (struct span){pair->split, pair->head - pair->split};
}

static struct span sent_by(const struct spate_syndrome_pair *pair, unsigned holder)
{
    return hidden_by(pair, 1 - holder);
}

struct spate_syndrome_pair spate_syndrome_pair_plan(uint32_t bytes, double flips, double share)
{
    const struct spate_difference difference = {.flips = flips};
    double information = spate_flip_capacity(flips);
    /* The shortest tail, in units, that is ample for the head that it leaves. */
    uint32_t low = 0;
    uint32_t high = bytes / SPATE_SYNDROME_UNIT / 2 + 1;
    struct spate_syndrome_pair pair = {.bytes = bytes, .flips = flips};
    while (low + 1 < high) {
        uint32_t middle = (low + high) / 2;
        uint32_t tail = middle * SPATE_SYNDROME_UNIT;
        uint32_t ample = spate_syndrome_ample_bytes(bytes - tail, &difference, information);
        if (ample != 0 && ample <= tail) {
            high = middle;
            pair.head = bytes - tail;
        } else {
            low = middle;
        }
    }
    pair.split = (uint32_t)lround(pair.head * (1 - share));
    return pair;
}

bool spate_syndrome_pair_is_sound(const struct spate_syndrome_pair *pair)
{
    uint32_t tail = pair->bytes - pair->head;
    return pair->bytes <= SPATE_SYNDROME_MOST_BLOCK && pair->head <= pair->bytes &&
           pair->split <= pair->head && pair->flips > 0 && pair->flips < 0.5 &&
           (pair->head == 0 || (tail > 0 && tail <= pair->head && tail % SPATE_SYNDROME_UNIT == 0));
}

uint32_t spate_syndrome_part_bytes(const struct spate_syndrome_pair *pair, unsigned holder)
{
    return pair->bytes - hidden_by(pair, holder).bytes;
}

/* out = in + the syndromes of what a holder hides of this head, for as long as the tail. */
static bool add_syndromes(struct spate_syndrome_coder *coder,
                          const struct spate_syndrome_pair *pair, unsigned holder,
                          const uint8_t *head, const uint8_t *in, uint8_t *out)
{
    uint32_t tail = pair->bytes - pair->head;
    if (pair->head == 0) {
        memcpy(out, in, tail);
        return true;
    }
    uint8_t *block = calloc(pair->head, 1);
    if (block == NULL) {
        return false;
    }
    struct span hidden = hidden_by(pair, holder);
    memcpy(block + hidden.first, head + hidden.first, hidden.bytes);
    bool is_done = spate_syndrome_encode(coder, block, pair->head, 0, tail, out);
    for (uint32_t i = 0; is_done && i < tail; i++) {
        out[i] ^= in[i];
    }
    free(block);
    return is_done;
}

bool spate_syndrome_pair_encode(struct spate_syndrome_coder *coder,
                                const struct spate_syndrome_pair *pair, unsigned holder,
                                const uint8_t *file, uint8_t *part)
{
    struct span sent = sent_by(pair, holder);
    memcpy(part, file + sent.first, sent.bytes);
    return add_syndromes(coder, pair, holder, file, file + pair->head, part + sent.bytes);
}

/* Turns the heads that were sent into those that were hidden. */
static bool reveal(struct spate_syndrome_coder *coder, const struct spate_syndrome_pair *pair,
                   const uint8_t *const parts[2], uint8_t *head)
{
    uint32_t tail = pair->bytes - pair->head;
    int8_t *llrs = malloc(8 * (size_t)tail);
    if (llrs == NULL) {
        return false;
    }
    const uint8_t *first = parts[0] + sent_by(pair, 0).bytes;
    const uint8_t *second = parts[1] + sent_by(pair, 1).bytes;
    int8_t size = spate_soft_round(SPATE_LDPC_STEPS * log((1 - pair->flips) / pair->flips));
    for (size_t bit = 0; bit < 8 * (size_t)tail; bit++) {
        llrs[bit] = (int8_t)((first[bit / 8] ^ second[bit / 8]) << bit % 8 & 0x80 ? -size : size);
    }
    const struct spate_syndrome_piece piece = {.bytes = tail, .llrs = llrs};
    struct spate_mending mending = {NULL, NULL, pair->head, &piece, 1, .is_last = true};
    mending.copy = head;
    enum spate_mend_result result = spate_syndrome_mend(coder, &mending).result;
    free(llrs);
    return result != SPATE_MEND_NO_MEMORY;
}

bool spate_syndrome_pair_decode(struct spate_syndrome_coder *coder,
                                const struct spate_syndrome_pair *pair,
                                const uint8_t *const parts[2], uint8_t *const files[2])
{
    uint8_t *head = files[0];
    for (unsigned holder = 0; holder < 2; holder++) {
        struct span sent = sent_by(pair, holder);
        memcpy(head + sent.first, parts[holder], sent.bytes);
    }
    if (pair->head > 0 && !reveal(coder, pair, parts, head)) {
        return false;
    }
    memcpy(files[1], head, pair->head);
    for (unsigned holder = 0; holder < 2; holder++) {
        struct span sent = sent_by(pair, holder);
        uint8_t *file = files[holder];
        memcpy(file + sent.first, parts[holder], sent.bytes);
        if (!add_syndromes(coder, pair, holder, file, parts[holder] + sent.bytes,
                           file + pair->head)) {
            return false;
        }
    }
    return true;
}
