#include "codec/protect/graph_eliminate.h"

#include <string.h>

void spate_eliminator_init(struct spate_eliminator *eliminator, struct spate_unknowns *unknowns,
                           struct spate_arena *arena)
{
    uint32_t count = unknowns->count;
    uint32_t words = (count + 63) / 64;
    *eliminator = (struct spate_eliminator){.unknowns = unknowns, .words = words};
    /* One more row holds the sum that is being added. */
    eliminator->rows = spate_arena_take(arena, count + 1, words * sizeof(uint64_t));
    eliminator->has_row = spate_arena_take(arena, count, sizeof(bool));
    eliminator->open = spate_arena_take(arena, count, sizeof(uint32_t));
}

void spate_eliminator_reset(struct spate_eliminator *eliminator)
{
    const struct spate_unknowns *unknowns = eliminator->unknowns;
    const struct spate_graph *graph = unknowns->graph;
    memset(eliminator->has_row, 0, unknowns->count * sizeof(bool));
    eliminator->rank = 0;
    eliminator->open_count = 0;

    /* Each check becomes the row of its hidden symbol, with a value of zero. */
    memset(spate_symbol(&unknowns->values, graph->k), 0, graph->hidden * unknowns->values.bytes);
    for (uint32_t index = 0; index < graph->hidden; index++) {
        uint32_t members[SPATE_GRAPH_MAX_DEGREE];
        uint32_t count = graph->kind->check(graph, index, members);
        spate_eliminator_add(eliminator, (struct spate_list){members, count}, NULL);
    }
}

static uint64_t *row_of(const struct spate_eliminator *eliminator, uint32_t unknown)
{
    return eliminator->rows + (size_t)unknown * eliminator->words;
}

static void flip(uint64_t *row, uint32_t unknown)
{
    row[unknown / 64] ^= (uint64_t)1 << unknown % 64;
}

/* Returns whether anything is left. */
static bool add_row(uint64_t *restrict row, const uint64_t *restrict other, uint32_t words)
{
    uint64_t left = 0;
    for (uint32_t i = 0; i < words; i++) {
        row[i] ^= other[i];
        left |= row[i];
    }
    return left != 0;
}

static uint32_t words_in_use(const uint64_t *row, uint32_t words)
{
    while (words > 0 && row[words - 1] == 0) {
        words--;
    }
    return words;
}

/* Takes an unknown out of every row, by adding a sum in which it is the last. */
static void substitute(struct spate_eliminator *eliminator, uint32_t pivot, const uint64_t *sum,
                       bool has_data)
{
    struct spate_unknowns *unknowns = eliminator->unknowns;
    unknowns->work += 2 * eliminator->open_count;
    for (uint32_t i = eliminator->open_count; i-- > 0;) {
        uint32_t unknown = eliminator->open[i];
        uint64_t *row = row_of(eliminator, unknown);
        if ((row[pivot / 64] >> pivot % 64 & 1) == 0) {
            continue;
        }
        unknowns->work += 12 + unknown / 64;
        if (has_data) {
            uint8_t *value = spate_symbol(&unknowns->values, unknown);
            unknowns->kernels.sum(value, value, &unknowns->values, (struct spate_list){&pivot, 1});
        }
        if (!add_row(row, sum, unknown / 64 + 1)) {
            unknowns->is_known[unknown] = true;
            eliminator->open[i] = eliminator->open[--eliminator->open_count];
        }
    }
}

void spate_eliminator_add(struct spate_eliminator *eliminator, struct spate_list members,
                          const uint8_t *data)
{
    struct spate_unknowns *unknowns = eliminator->unknowns;
    uint64_t *sum = row_of(eliminator, unknowns->count);
    memset(sum, 0, eliminator->words * sizeof *sum);
    uint32_t picks[SPATE_GRAPH_MAX_DEGREE];
    uint32_t pick_count = 0;
    unknowns->work += 20 + 5 * members.count;
    for (uint32_t i = 0; i < members.count; i++) {
        uint32_t member = members.items[i];
        if (!eliminator->has_row[member]) {
            flip(sum, member);
            continue;
        }
        picks[pick_count++] = member;
        if (!unknowns->is_known[member]) {
            unknowns->work += 8 + member / 64;
            add_row(sum, row_of(eliminator, member), member / 64 + 1);
        }
    }
    uint32_t words = words_in_use(sum, eliminator->words);
    if (words == 0) {
        return;
    }

    uint32_t pivot = 64 * words - 1 - (uint32_t)__builtin_clzll(sum[words - 1]);
    if (data != NULL) {
        unknowns->kernels.sum(spate_symbol(&unknowns->values, pivot), data, &unknowns->values,
                              (struct spate_list){picks, pick_count});
    }
    substitute(eliminator, pivot, sum, data != NULL);

    eliminator->has_row[pivot] = true;
    eliminator->rank++;
    flip(sum, pivot);
    if (words_in_use(sum, words) == 0) {
        unknowns->is_known[pivot] = true;
    } else {
        memcpy(row_of(eliminator, pivot), sum, eliminator->words * sizeof *sum);
        eliminator->open[eliminator->open_count++] = pivot;
    }
}
