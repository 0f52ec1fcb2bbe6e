#include "tests/unit/codec/reception.h"

#include <stdlib.h>
#include <string.h>

enum { BATCH = 256 };

static uint32_t most_positions(const struct spate_code *code)
{
    return 2 * code->k + 256;
}

void *must_allocate(size_t bytes)
{
    void *memory = NULL;
    if (posix_memalign(&memory, 64, bytes) != 0) {
        abort();
    }
    return memory;
}

void fill_random(uint8_t *bytes, size_t count, struct spate_random *random)
{
    for (size_t i = 0; i < count; i++) {
        bytes[i] = (uint8_t)spate_random_below(random, 256);
    }
}

void reception_open(struct reception *reception, struct spate_code code, uint64_t seed)
{
    size_t bytes = code.symbol_bytes;
    *reception = (struct reception){
        .code = code,
        .coder = spate_coder_new(),
        .random = {seed},
        .source = must_allocate(code.k * bytes),
        .symbols = must_allocate(most_positions(&code) * bytes),
        .ids = must_allocate(most_positions(&code) * sizeof(uint32_t)),
        .batch = must_allocate(BATCH * bytes),
    };
    if (reception->coder == NULL) {
        abort();
    }
    fill_random(reception->source, code.k * bytes, &reception->random);
}

void reception_close(struct reception *reception)
{
    spate_coder_free(reception->coder);
    free(reception->source);
    free(reception->symbols);
    free(reception->ids);
    free(reception->batch);
}

void reception_start(struct reception *reception, double loss, uint32_t first_repair_id)
{
    size_t bytes = reception->code.symbol_bytes;
    reception->positions = reception->code.k;
    reception->held = 0;
    reception->next_id = first_repair_id;
    reception->next_place = 0;
    reception->batch_id = 0;
    memcpy(reception->symbols, reception->source, reception->code.k * bytes);
    for (uint32_t id = 0; id < reception->code.k; id++) {
        if (spate_random_unit(&reception->random) < loss) {
            reception->ids[id] = SPATE_NO_SYMBOL;
            memset(reception->symbols + id * bytes, 0xa5, bytes);
        } else {
            reception->ids[id] = id;
            reception->held++;
        }
    }
}

static const uint8_t *repair_symbol(struct reception *reception, uint32_t id)
{
    if (reception->batch_id == 0 || id < reception->batch_id || id - reception->batch_id >= BATCH) {
        reception->batch_id = id;
        if (spate_code_encode(reception->coder, &reception->code, reception->source, id, BATCH,
                              reception->batch) != 0) {
            abort();
        }
    }
    return reception->batch + (size_t)(id - reception->batch_id) * reception->code.symbol_bytes;
}

/* Repair symbols fill the gaps among the source symbols first. */
static uint32_t claim_place(struct reception *reception)
{
    while (reception->next_place < reception->code.k &&
           reception->ids[reception->next_place] != SPATE_NO_SYMBOL) {
        reception->next_place++;
    }
    reception->positions += reception->next_place == reception->positions;
    return reception->next_place++;
}

void reception_gather(struct reception *reception, double loss, uint32_t held)
{
    size_t bytes = reception->code.symbol_bytes;
    while (reception->held < held) {
        uint32_t id = reception->next_id++;
        if (spate_random_unit(&reception->random) >= loss) {
            uint32_t place = claim_place(reception);
            reception->ids[place] = id;
            memcpy(reception->symbols + place * bytes, repair_symbol(reception, id), bytes);
            reception->held++;
        }
    }
}

int reception_decode(struct reception *reception)
{
    return spate_code_decode(reception->coder, &reception->code, reception->symbols, reception->ids,
                             reception->positions);
}

bool reception_is_intact(const struct reception *reception)
{
    size_t bytes = (size_t)reception->code.k * reception->code.symbol_bytes;
    return memcmp(reception->symbols, reception->source, bytes) == 0;
}

int reception_finish(struct reception *reception, double loss)
{
    uint32_t wanted = reception->code.k;
    while (wanted <= most_positions(&reception->code)) {
        reception_gather(reception, loss, wanted);
        int needed = reception_decode(reception);
        if (needed <= 0) {
            bool recovered = needed == 0 && reception_is_intact(reception);
            return recovered ? (int)(reception->held - reception->code.k) : -1;
        }
        wanted = reception->held + (uint32_t)needed;
    }
    return -1;
}
