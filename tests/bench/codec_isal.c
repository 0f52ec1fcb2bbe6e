/* ISA-L's Reed-Solomon. A codeword has at most 255 symbols, so the block is cut into groups that
 * take turns to send a parity, until the unluckiest has enough. */
#include <isa-l/erasure_code.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/codec_race.h"
#include "tests/unit/codec/reception.h"

enum { GROUP = 200, MOST_PARITIES = 55, TABLE_BYTES = 32 };

struct work {
    const struct race *race;
    uint32_t groups;
    uint8_t generator[GROUP + MOST_PARITIES][GROUP];
    uint8_t tables[MOST_PARITIES * GROUP * TABLE_BYTES];
    uint8_t syndromes[MOST_PARITIES][RACE_SYMBOL_BYTES];
};

struct losses {
    uint32_t count;
    uint32_t sources[MOST_PARITIES];
    uint32_t parities[MOST_PARITIES]; /* the first that arrive */
};

static bool find_losses(const struct work *work, uint32_t group, struct losses *losses)
{
    const struct race *race = work->race;
    uint32_t parity = 0;
    losses->count = 0;
    for (uint32_t i = 0; i < GROUP; i++) {
        if (!race->lost[group * GROUP + i]) {
            continue;
        }
        while (parity < MOST_PARITIES && race->lost[race->k + parity * work->groups + group]) {
            parity++;
        }
        if (parity == MOST_PARITIES) {
            return false;
        }
        losses->sources[losses->count] = i;
        losses->parities[losses->count++] = parity++;
    }
    return true;
}

static void encode(struct work *work, uint32_t parities)
{
    gf_gen_cauchy1_matrix((uint8_t *)work->generator, GROUP + (int)parities, GROUP);
    ec_init_tables(GROUP, (int)parities, (uint8_t *)&work->generator[GROUP], work->tables);
    for (uint32_t group = 0; group < work->groups; group++) {
        uint8_t *in[GROUP];
        uint8_t *out[MOST_PARITIES];
        for (uint32_t i = 0; i < GROUP; i++) {
            in[i] = race_symbol(work->race->source, group * GROUP + i);
        }
        for (uint32_t i = 0; i < parities; i++) {
            out[i] = race_symbol(work->race->repair, i * work->groups + group);
        }
        ec_encode_data(RACE_SYMBOL_BYTES, GROUP, (int)parities, work->tables, in, out);
    }
}

/* Takes the known symbols out of the parities first, which leaves only a small matrix to invert. */
static bool decode(struct work *work, uint32_t group, const struct losses *losses)
{
    uint32_t count = losses->count;
    uint8_t rows[MOST_PARITIES][GROUP];
    uint8_t square[MOST_PARITIES * MOST_PARITIES];
    uint8_t inverse[MOST_PARITIES * MOST_PARITIES];
    uint8_t *in[GROUP];
    uint8_t *syndromes[MOST_PARITIES];
    uint8_t *out[MOST_PARITIES];
    for (uint32_t i = 0; i < GROUP; i++) {
        in[i] = race_symbol(work->race->output, group * GROUP + i);
    }
    for (uint32_t i = 0; i < count; i++) {
        memcpy(rows[i], work->generator[GROUP + losses->parities[i]], GROUP);
        for (uint32_t j = 0; j < count; j++) {
            square[i * count + j] = rows[i][losses->sources[j]];
            rows[i][losses->sources[j]] = i == j;
        }
        syndromes[i] = work->syndromes[i];
        out[i] = in[losses->sources[i]];
        in[losses->sources[i]] =
            race_symbol(work->race->repair, losses->parities[i] * work->groups + group);
    }
    if (gf_invert_matrix(square, inverse, (int)count) != 0) {
        return false;
    }
    ec_init_tables(GROUP, (int)count, (uint8_t *)rows, work->tables);
    ec_encode_data(RACE_SYMBOL_BYTES, GROUP, (int)count, work->tables, in, syndromes);
    ec_init_tables((int)count, (int)count, inverse, work->tables);
    ec_encode_data(RACE_SYMBOL_BYTES, (int)count, (int)count, work->tables, syndromes, out);
    return true;
}

static bool run(struct work *work, struct losses *losses, struct lap *lap)
{
    const struct race *race = work->race;
    uint32_t repairs = 0;
    uint32_t parities = 0;
    for (uint32_t group = 0; group < work->groups; group++) {
        if (!find_losses(work, group, &losses[group])) {
            return false;
        }
        for (uint32_t i = 0; i < losses[group].count; i++) {
            uint32_t sent = losses[group].parities[i] * work->groups + group + 1;
            if (sent > repairs) {
                repairs = sent;
                parities = losses[group].parities[i] + 1;
            }
        }
    }
    double start = thread_seconds();
    encode(work, parities);
    lap->encode_seconds = thread_seconds() - start;

    uint32_t arrived = 0;
    for (uint32_t i = 0; i < race->k + repairs; i++) {
        arrived += !race->lost[i];
        if (i < race->k && !race->lost[i]) {
            memcpy(race_symbol(race->output, i), race_symbol(race->source, i), RACE_SYMBOL_BYTES);
        }
    }
    lap->extra_symbols = arrived - race->k;

    start = thread_seconds();
    for (uint32_t group = 0; group < work->groups; group++) {
        if (losses[group].count != 0 && !decode(work, group, &losses[group])) {
            return false;
        }
    }
    lap->decode_seconds = thread_seconds() - start;
    return true;
}

bool race_reed_solomon(const struct race *race, struct lap *lap)
{
    if (race->k < GROUP || race->k % GROUP != 0) {
        return false;
    }
    struct work *work = must_allocate(sizeof *work);
    work->race = race;
    work->groups = race->k / GROUP;
    struct losses *losses = must_allocate(work->groups * sizeof *losses);
    bool delivered = run(work, losses, lap);
    free(losses);
    free(work);
    return delivered;
}
