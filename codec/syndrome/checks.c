#include "codec/syndrome/checks.h"

#include <math.h>
#include <stdlib.h>

#include "codec/ldpc/ldpc.h"
#include "codec/soft/bpsk.h"

/* A syndrome as it came. */
struct heard {
    uint64_t sum;
    const int8_t *soft; /* NULL if it is intact */
    double trust;
    double information;
};

/* Those of a segment. */
struct hearing {
    uint32_t count;
    struct heard *each;
    uint16_t *at_taps; /* 1 + the index of the one that was cut after each tap, or 0 */
    /* By a soft value's size; filled when the first comes. */
    double leanings[SPATE_LDPC_CERTAIN + 2];
    double capacities[SPATE_LDPC_CERTAIN + 2];
};

static struct heard hear_soft(struct hearing *hearing, const int8_t *llrs)
{
    if (hearing->leanings[1] == 0) {
        for (int size = 1; size <= SPATE_LDPC_CERTAIN + 1; size++) {
            hearing->leanings[size] = tanh(size / (2.0 * SPATE_LDPC_STEPS));
            hearing->capacities[size] = spate_flip_capacity((1 - hearing->leanings[size]) / 2);
        }
    }
    struct heard heard = {.soft = llrs};
    for (uint32_t lane = 0; lane < SPATE_WORD_LANES; lane++) {
        heard.sum |= (uint64_t)(spate_soft_lane(llrs, lane) < 0) << lane;
        heard.trust += hearing->leanings[abs(llrs[lane])] / SPATE_WORD_LANES;
        heard.information += hearing->capacities[abs(llrs[lane])] / SPATE_WORD_LANES;
    }
    return heard;
}

static void hear_piece(struct hearing *hearing, const struct spate_weave *weave, uint32_t segment,
                       const struct spate_syndrome_piece *piece)
{
    if (piece->first % SPATE_SYNDROME_UNIT != 0) {
        return;
    }
    uint32_t segments = weave->size.segments;
    uint32_t first = piece->first / SPATE_SYNDROME_UNIT;
    for (uint32_t cut = (first + segments - 1 - segment) / segments; cut < weave->size.columns;
         cut++) {
        uint32_t word = spate_weave_word(weave, segment, cut) - first;
        if (word >= piece->bytes / SPATE_SYNDROME_UNIT) {
            return;
        }
        uint16_t *place = &hearing->at_taps[weave->cuts[cut]];
        if (*place == 0) {
            hearing->each[hearing->count++] =
                piece->data != NULL
                    ? (struct heard){spate_word_at(piece->data, piece->bytes, word), NULL, 1, 1}
                    : hear_soft(hearing, piece->llrs + (size_t)word * SPATE_WORD_LANES);
            *place = (uint16_t)hearing->count;
        }
    }
}

/* Ties the row's end, or its start, to the latest soft column. */
static void tap_soft(struct spate_checks *checks)
{
    uint32_t column = checks->columns + checks->soft_columns - 1;
    checks->taps[checks->tap_count++] = (struct spate_tap){(uint16_t)column, 0};
}

static void add_row(struct spate_checks *checks, const struct spate_tap *taps, uint32_t width,
                    const struct heard *before, const struct heard *after, const uint64_t *copy)
{
    struct spate_check_row row = {
        .first = checks->tap_count,
        .width = width,
        .parity = before->sum ^ after->sum,
        .trust = before->trust * after->trust,
    };
    for (uint32_t i = 0; i < width; i++) {
        row.parity ^= spate_tap_read(taps[i], copy);
    }
    memcpy(checks->taps + row.first, taps, width * sizeof *taps);
    checks->tap_count += width;
    if (before->soft != NULL) {
        tap_soft(checks);
    }
    if (after->soft != NULL) {
        checks->soft[checks->soft_columns++] = after->soft;
        tap_soft(checks);
    }
    row.count = checks->tap_count - row.first;
    checks->rows[checks->count++] = row;
    checks->information += after->information;
}

static void add_strand(struct spate_checks *checks, const struct spate_weave *weave,
                       uint32_t strand, const struct hearing *hearing, const uint64_t *copy)
{
    static const struct heard origin = {.trust = 1};
    const struct heard *before = &origin;
    uint32_t start = weave->starts[strand];
    for (uint32_t tap = start; tap < weave->starts[strand + 1]; tap++) {
        if (hearing->at_taps[tap] != 0) {
            const struct heard *after = &hearing->each[hearing->at_taps[tap] - 1];
            add_row(checks, weave->taps + start, tap + 1 - start, before, after, copy);
            before = after;
            start = tap + 1;
        }
    }
}

bool spate_checks_gather(struct spate_checks *checks, const struct spate_weave *weave,
                         const struct spate_mending *mending, uint32_t segment,
                         struct spate_arena *arena)
{
    uint32_t columns = weave->size.columns;
    uint32_t taps = spate_weave_taps(weave);
    struct hearing hearing = {
        .each = spate_arena_take(arena, columns, sizeof *hearing.each),
        .at_taps = spate_arena_take_filled(arena, taps, sizeof *hearing.at_taps, 0),
    };
    *checks = (struct spate_checks){
        .columns = columns,
        .soft = spate_arena_take(arena, columns, sizeof *checks->soft),
        .rows = spate_arena_take(arena, columns, sizeof *checks->rows),
        .taps = spate_arena_take(arena, taps + 2 * (size_t)columns, sizeof *checks->taps),
    };
    uint64_t *copy = spate_arena_take(arena, columns, sizeof *copy);
    uint64_t *disputed = spate_arena_take(arena, columns, sizeof *disputed);
    if (arena->failed) {
        return false;
    }

    spate_weave_gather(weave, mending->copy, mending->block_bytes, segment, copy);
    if (mending->other != NULL) {
        spate_weave_gather(weave, mending->other, mending->block_bytes, segment, disputed);
        for (uint32_t i = 0; i < columns; i++) {
            disputed[i] ^= copy[i];
        }
        checks->disputed = disputed;
    }
    for (size_t i = 0; i < mending->count; i++) {
        hear_piece(&hearing, weave, segment, &mending->pieces[i]);
    }
    for (uint32_t strand = 0; strand < SPATE_WEAVE_STRANDS; strand++) {
        add_strand(checks, weave, strand, &hearing, copy);
    }
    return true;
}

uint32_t spate_checks_unmet(const struct spate_checks *checks, const uint64_t *errors)
{
    uint32_t unmet = 0;
    for (const struct spate_check_row *row = checks->rows; row < checks->rows + checks->count;
         row++) {
        uint64_t parity = row->parity;
        for (uint32_t i = 0; errors != NULL && i < row->count; i++) {
            parity ^= spate_tap_read(checks->taps[row->first + i], errors);
        }
        unmet += spate_word_weight(parity);
    }
    return unmet;
}
