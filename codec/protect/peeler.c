#include "codec/protect/peeler.h"

#include <string.h>

#define NO_LINK UINT32_MAX

enum {
    SEEN_BYTES = SPATE_PIECE_MAX_ID / 8 + 1,
    LINKS_PER_SYMBOL = 24,
    BYTES_PER_RUN = 2 << 20,
    BYTES_PER_LINK = 128, /* what following one costs, in bytes that could have been added */
};

struct spate_waiting_sum {
    uint32_t id;
    uint32_t missing;
    uint32_t which; /* the missing unknowns' numbers xored, which names the last */
};

struct spate_sum_link {
    uint32_t sum;
    uint32_t next;
};

void spate_peeler_init(struct spate_peeler *peeler, struct spate_unknowns *unknowns,
                       struct spate_arena *arena)
{
    const struct spate_graph *graph = unknowns->graph;
    uint32_t symbols = 2 * graph->k + SPATE_GRAPH_MAX_DEGREE;
    size_t bytes = unknowns->values.bytes;
    *peeler = (struct spate_peeler){.unknowns = unknowns,
                                    .most_sums = graph->hidden + symbols,
                                    .most_links = symbols * LINKS_PER_SYMBOL};
    for (uint32_t index = 0; index < graph->hidden; index++) {
        uint32_t members[SPATE_GRAPH_MAX_DEGREE];
        peeler->most_links += graph->kind->check(graph, index, members);
    }
    peeler->seen = spate_arena_take(arena, SEEN_BYTES, 1);
    peeler->sums = spate_arena_take(arena, peeler->most_sums, sizeof *peeler->sums);
    peeler->held = (struct spate_symbols){spate_arena_take(arena, symbols, bytes), bytes, bytes};
    peeler->spare = spate_arena_take(arena, symbols, sizeof(uint32_t));
    peeler->ripe = spate_arena_take(arena, peeler->most_sums, sizeof(uint32_t));
    peeler->links = spate_arena_take(arena, peeler->most_links, sizeof *peeler->links);
    peeler->chains = spate_arena_take(arena, unknowns->count, sizeof(uint32_t));
}

static void chain(struct spate_peeler *peeler, uint32_t unknown, uint32_t sum)
{
    uint32_t link = peeler->freed_links;
    if (link == NO_LINK) {
        link = peeler->links_in_use;
    } else {
        peeler->freed_links = peeler->links[link].next;
    }
    peeler->links_in_use++;
    peeler->links[link] = (struct spate_sum_link){sum, peeler->chains[unknown]};
    peeler->chains[unknown] = link;
}

static void enter(struct spate_peeler *peeler, uint32_t sum, uint32_t id, struct spate_list missing)
{
    uint32_t which = 0;
    for (uint32_t i = 0; i < missing.count; i++) {
        chain(peeler, missing.items[i], sum);
        which ^= missing.items[i];
    }
    peeler->sums[sum] = (struct spate_waiting_sum){id, missing.count, which};
    peeler->waiting++;
    peeler->unknowns->work += 20 + 12 * missing.count;
    if (missing.count == 1) {
        peeler->ripe[peeler->ripe_count++] = sum;
    }
}

void spate_peeler_reset(struct spate_peeler *peeler)
{
    const struct spate_graph *graph = peeler->unknowns->graph;
    memset(peeler->seen, 0, SEEN_BYTES);
    memset(peeler->chains, 0xff, peeler->unknowns->count * sizeof(uint32_t));
    peeler->missing = peeler->unknowns->count;
    peeler->waiting = 0;
    peeler->ripe_count = 0;
    peeler->links_in_use = 0;
    peeler->freed_links = NO_LINK;
    peeler->spare_count = 0;
    for (uint32_t sum = peeler->most_sums; sum-- > graph->hidden;) {
        peeler->spare[peeler->spare_count++] = sum;
    }
    for (uint32_t index = 0; index < graph->hidden; index++) {
        uint32_t members[SPATE_GRAPH_MAX_DEGREE];
        uint32_t count = graph->kind->check(graph, index, members);
        enter(peeler, index, index, (struct spate_list){members, count});
    }
}

/* The last of the room is kept for a symbol that gives an unknown at once, so that a full peeler
 * can still get on. */
static bool has_room(const struct spate_peeler *peeler, uint32_t missing)
{
    uint32_t kept = missing > 1;
    return peeler->spare_count > kept &&
           peeler->links_in_use + missing + kept <= peeler->most_links;
}

void spate_peeler_add(struct spate_peeler *peeler, uint32_t id, struct spate_list members,
                      const uint8_t *data)
{
    const struct spate_unknowns *unknowns = peeler->unknowns;
    uint8_t bit = (uint8_t)(1U << id % 8);
    if ((peeler->seen[id / 8] & bit) != 0) {
        return;
    }
    uint32_t missing[SPATE_GRAPH_MAX_DEGREE];
    uint32_t count = 0;
    for (uint32_t i = 0; i < members.count; i++) {
        if (!unknowns->is_known[members.items[i]]) {
            missing[count++] = members.items[i];
        }
    }
    peeler->unknowns->work += 2 * members.count;
    if (count == 0 || !has_room(peeler, count)) {
        return;
    }

    peeler->seen[id / 8] |= bit;
    uint32_t sum = peeler->spare[--peeler->spare_count];
    if (data != NULL) {
        memcpy(spate_symbol(&peeler->held, sum - unknowns->graph->hidden), data,
               peeler->held.bytes);
    }
    enter(peeler, sum, id, (struct spate_list){missing, count});
}

/* Works out the value of a sum's last unknown. Returns how many symbols went into it. */
static uint32_t evaluate(const struct spate_peeler *peeler, uint32_t sum)
{
    const struct spate_unknowns *unknowns = peeler->unknowns;
    const struct spate_graph *graph = unknowns->graph;
    const struct spate_waiting_sum *waiting = &peeler->sums[sum];
    bool is_check = sum < graph->hidden;
    uint32_t members[SPATE_GRAPH_MAX_DEGREE];
    uint32_t count = is_check ? graph->kind->check(graph, waiting->id, members)
                              : graph->kind->symbol(graph, waiting->id, members);
    uint32_t others = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (members[i] != waiting->which) {
            members[others++] = members[i];
        }
    }
    const uint8_t *data = is_check ? NULL : spate_symbol(&peeler->held, sum - graph->hidden);
    unknowns->kernels.sum(spate_symbol(&unknowns->values, waiting->which), data, &unknowns->values,
                          (struct spate_list){members, others});
    return count;
}

static void learn(struct spate_peeler *peeler, uint32_t unknown)
{
    peeler->unknowns->is_known[unknown] = true;
    peeler->missing--;
    for (uint32_t link = peeler->chains[unknown]; link != NO_LINK;) {
        struct spate_sum_link freed = peeler->links[link];
        struct spate_waiting_sum *waiting = &peeler->sums[freed.sum];
        waiting->which ^= unknown;
        if (--waiting->missing == 1) {
            peeler->ripe[peeler->ripe_count++] = freed.sum;
        }
        peeler->links[link].next = peeler->freed_links;
        peeler->freed_links = link;
        peeler->links_in_use--;
        link = freed.next;
    }
}

bool spate_peeler_run(struct spate_peeler *peeler)
{
    size_t bytes = peeler->held.bytes;
    size_t spent = 0;
    while (peeler->ripe_count > 0 && spent < BYTES_PER_RUN) {
        uint32_t sum = peeler->ripe[--peeler->ripe_count];
        /* Another sum may have given its unknown meanwhile. */
        if (peeler->sums[sum].missing == 1) {
            if (bytes != 0) {
                spent += (evaluate(peeler, sum) + 1) * (bytes + BYTES_PER_LINK);
            }
            learn(peeler, peeler->sums[sum].which);
        }
        peeler->waiting--;
        if (sum >= peeler->unknowns->graph->hidden) {
            peeler->spare[peeler->spare_count++] = sum;
        }
    }
    return peeler->ripe_count > 0;
}
