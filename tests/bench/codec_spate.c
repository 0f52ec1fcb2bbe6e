/* Spate's codes, each call on a fresh coder. */
#include <stdlib.h>
#include <string.h>

#include "tests/bench/codec_race.h"
#include "tests/unit/codec/reception.h"

static bool encode(const struct race *race, const struct spate_code *code, uint32_t sent,
                   struct lap *lap)
{
    double start = thread_seconds();
    struct spate_coder *coder = spate_coder_new();
    bool done = coder != NULL && spate_code_encode(coder, code, race->source, race->k,
                                                   sent - race->k, race->repair) == 0;
    spate_coder_free(coder);
    lap->encode_seconds = thread_seconds() - start;
    return done;
}

static int decode(const struct race *race, const struct spate_code *code, uint32_t sent,
                  struct lap *lap)
{
    uint32_t *ids = must_allocate(sent * sizeof *ids);
    uint32_t positions = race->k;
    for (uint32_t id = 0; id < sent; id++) {
        uint32_t place = id < race->k ? id : positions;
        ids[place] = race->lost[id] ? SPATE_NO_SYMBOL : id;
        if (!race->lost[id]) {
            memcpy(race_symbol(race->output, place), race_sent_symbol(race, id), RACE_SYMBOL_BYTES);
            positions += id >= race->k;
        }
    }

    double start = thread_seconds();
    struct spate_coder *coder = spate_coder_new();
    int needed = coder == NULL ? SPATE_CODE_NO_MEMORY
                               : spate_code_decode(coder, code, race->output, ids, positions);
    spate_coder_free(coder);
    lap->decode_seconds += thread_seconds() - start;
    free(ids);
    return needed;
}

static bool run(enum spate_code_kind kind, const struct race *race, struct lap *lap)
{
    struct spate_code code = {kind, race->k, RACE_SYMBOL_BYTES};
    lap->extra_symbols = spate_code_margin(&code);
    for (;;) {
        uint32_t sent = race_sent_until(race, race->k + lap->extra_symbols);
        if (sent == 0 || !encode(race, &code, sent, lap)) {
            return false;
        }
        int needed = decode(race, &code, sent, lap);
        if (needed <= 0) {
            return needed == 0;
        }
        lap->extra_symbols += (uint32_t)needed;
    }
}

bool race_ldpc(const struct race *race, struct lap *lap)
{
    return run(SPATE_CODE_LDPC, race, lap);
}

bool race_fountain(const struct race *race, struct lap *lap)
{
    return run(SPATE_CODE_FOUNTAIN, race, lap);
}
