/* Librecast's RaptorQ. */
#include <lcrq.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/codec_race.h"
#include "tests/unit/codec/reception.h"

static bool encode(const struct race *race, uint32_t sent, struct lap *lap)
{
    size_t bytes = (size_t)race->k * RACE_SYMBOL_BYTES;
    double start = thread_seconds();
    rq_t *rq = rq_init(bytes, RACE_SYMBOL_BYTES);
    if (rq == NULL) {
        return false;
    }
    bool done = rq_encode(rq, race->source, bytes) == 0;
    for (uint32_t id = race->k; done && id < sent; id++) {
        rq_pid_t payload_id = htonl(id) >> 8;
        rq_symbol(rq, &payload_id, race_symbol(race->repair, id - race->k), RQ_REPAIR);
    }
    rq_free(rq);
    lap->encode_seconds = thread_seconds() - start;
    return done;
}

static bool decode(const struct race *race, uint32_t sent, struct lap *lap)
{
    uint8_t *held = must_allocate((size_t)sent * RACE_SYMBOL_BYTES);
    uint32_t *ids = must_allocate(sent * sizeof *ids);
    uint32_t count = 0;
    for (uint32_t id = 0; id < sent; id++) {
        if (!race->lost[id]) {
            memcpy(race_symbol(held, count), race_sent_symbol(race, id), RACE_SYMBOL_BYTES);
            ids[count++] = id;
        }
    }

    double start = thread_seconds();
    rq_t *rq = rq_init((size_t)race->k * RACE_SYMBOL_BYTES, RACE_SYMBOL_BYTES);
    bool done = rq != NULL && rq_decode(rq, race->output, held, ids, count) == 0;
    if (rq != NULL) {
        rq_free(rq);
    }
    lap->decode_seconds += thread_seconds() - start;
    free(held);
    free(ids);
    return done;
}

bool race_raptorq(const struct race *race, struct lap *lap)
{
    for (lap->extra_symbols = 0; lap->extra_symbols <= RQ_OVERHEAD; lap->extra_symbols++) {
        uint32_t sent = race_sent_until(race, race->k + lap->extra_symbols);
        if (sent == 0 || !encode(race, sent, lap)) {
            return false;
        }
        if (decode(race, sent, lap)) {
            return true;
        }
    }
    return false;
}
