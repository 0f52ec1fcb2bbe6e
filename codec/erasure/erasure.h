/* Codes for lost packets. A block is k source symbols with ids 0 to k - 1, sent as they are.
 * Every later id names a repair symbol, and there is no last one. */
#ifndef SPATE_CODEC_ERASURE_H
#define SPATE_CODEC_ERASURE_H

#include <stdint.h>

#define SPATE_CODE_MAX_SYMBOLS 16384U
#define SPATE_SYMBOL_ALIGN 16U
#define SPATE_SYMBOL_MAX_BYTES 9216U
/* Marks a position that holds no symbol; it is the only number that is not an id. */
#define SPATE_NO_SYMBOL UINT32_MAX

enum spate_code_kind { SPATE_CODE_LDPC, SPATE_CODE_FOUNTAIN };

struct spate_code {
    enum spate_code_kind kind;
    uint32_t k;            /* 1 to SPATE_CODE_MAX_SYMBOLS */
    uint32_t symbol_bytes; /* a multiple of SPATE_SYMBOL_ALIGN, up to SPATE_SYMBOL_MAX_BYTES */
};

enum spate_code_result { SPATE_CODE_INVALID = -1, SPATE_CODE_NO_MEMORY = -2 };

/* One thread's working memory and cached plans. It serves any code, one call at a time. */
struct spate_coder;

/* Returns NULL when memory is short. */
struct spate_coder *spate_coder_new(void);
void spate_coder_free(struct spate_coder *coder);

/* Symbols beyond k that a receiver should gather before it tries to decode. */
uint32_t spate_code_margin(const struct spate_code *code);

/* Writes the repair symbols first_id to first_id + count - 1 one after another to out.
 * Returns 0 or a spate_code_result. */
int spate_code_encode(struct spate_coder *coder, const struct spate_code *code,
                      const uint8_t *source, uint32_t first_id, uint32_t count, uint8_t *out);

/* Recovers a block in place. symbols has `positions` (k to 2k + 256) places, and ids[i] says which
 * symbol lies in place i. A source symbol lies in its own place; repair symbols lie in any others,
 * and may repeat. Returns 0 with the source in the first k places, or leaves symbols untouched and
 * returns how many more are needed at least, or a spate_code_result. */
int spate_code_decode(struct spate_coder *coder, const struct spate_code *code, uint8_t *symbols,
                      const uint32_t *ids, uint32_t positions);

#endif
