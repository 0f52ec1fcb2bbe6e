#include "codec/delta/braid.h"

#include <stdlib.h>
#include <string.h>

static const size_t LEAF = SPATE_LEAF_BYTES;

uint32_t spate_braid_length(const struct spate_delta_shape *shape)
{
    return (shape->leaves + shape->codewords - 1) / shape->codewords;
}

static struct spate_code code_of(const struct spate_delta_shape *shape)
{
    return (struct spate_code){SPATE_CODE_FOUNTAIN, spate_braid_length(shape), SPATE_LEAF_BYTES};
}

/* Returns the codeword's leaves end to end, with room for the spares, or NULL. */
static uint8_t *gather(const struct spate_delta_shape *shape, const uint8_t *padded,
                       uint32_t codeword)
{
    uint32_t length = spate_braid_length(shape);
    uint8_t *symbols = malloc((length + SPATE_BRAID_SPARES) * LEAF);
    for (uint32_t i = 0, leaf = codeword; symbols && i < length; i++, leaf += shape->codewords) {
        if (leaf < shape->leaves) {
            memcpy(symbols + i * LEAF, padded + leaf * LEAF, LEAF);
        } else {
            memset(symbols + i * LEAF, 0, LEAF);
        }
    }
    return symbols;
}

bool spate_braid_encode(struct spate_coder *coder, const struct spate_delta_shape *shape,
                        const uint8_t *padded, uint32_t codeword, uint32_t first, uint32_t count,
                        uint8_t *out)
{
    struct spate_code code = code_of(shape);
    uint8_t *source = gather(shape, padded, codeword);
    bool is_done =
        source && spate_code_encode(coder, &code, source, code.k + first, count, out) == 0;
    free(source);
    return is_done;
}

static bool lacks(const struct spate_search *search, uint32_t leaf)
{
    return leaf < search->shape.leaves && !spate_search_has(search, leaf);
}

uint32_t spate_braid_lacks(const struct spate_search *search, uint32_t codeword)
{
    uint32_t count = 0;
    for (uint32_t leaf = codeword; leaf < search->shape.leaves; leaf += search->shape.codewords) {
        count += lacks(search, leaf);
    }
    return count;
}

int spate_braid_decode(struct spate_coder *coder, const struct spate_search *search,
                       uint32_t codeword, const uint32_t *ids, const uint8_t *symbols,
                       uint32_t count)
{
    const struct spate_delta_shape *shape = &search->shape;
    struct spate_code code = code_of(shape);
    uint8_t *places = gather(shape, search->data, codeword);
    uint32_t *held = malloc((code.k + SPATE_BRAID_SPARES) * sizeof *held);
    int result = SPATE_CODE_NO_MEMORY;
    if (places && held) {
        uint32_t used = 0;
        uint32_t place = 0;
        for (; place < code.k || (used < count && place < code.k + SPATE_BRAID_SPARES); place++) {
            held[place] = place;
            if (place >= code.k || lacks(search, codeword + place * shape->codewords)) {
                held[place] = code.k + ids[used];
                memcpy(places + place * LEAF, symbols + used++ * LEAF, LEAF);
            }
        }
        result = spate_code_decode(coder, &code, places, held, place);
    }
    for (uint32_t i = 0, leaf = codeword; result == 0 && i < code.k;
         i++, leaf += shape->codewords) {
        if (lacks(search, leaf)) {
            memcpy(search->data + leaf * LEAF, places + i * LEAF, LEAF);
        }
    }
    free(held);
    free(places);
    return result;
}
