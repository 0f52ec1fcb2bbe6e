/* Decides which symbol goes next when nobody can answer. It visits the blocks in turn, a few dozen
 * fresh repair symbols at a time, and mixes the packets of several visits at random. So every block
 * is spread over the whole transmission, and any symbols will do as well as any others. */
#ifndef SPATE_PROTO_SENDER_CAROUSEL_H
#define SPATE_PROTO_SENDER_CAROUSEL_H

#include <stdbool.h>
#include <stdint.h>

#include "codec/random.h"
#include "proto/sender/cache.h"

/* The odds that a receiver which loses what was allowed for is left incomplete. */
#define SPATE_ONE_WAY_RISK 1e-4
#define SPATE_MOST_VISITS 22U

struct spate_carousel_settings {
    double loss;       /* 0 to 0.9 */
    bool repeat;       /* without end, whatever the loss */
    uint64_t seed;     /* makes the symbols differ from those of any other pass */
    uint32_t slices;   /* the datagrams that a symbol takes, if more than one */
    bool is_scattered; /* symbols are lost each by its own chance, and never in bursts */
};

struct spate_visit {
    uint32_t block;
    uint64_t round;
    uint32_t next_id;
    uint32_t end_id; /* 0 until the block's length is known */
};

struct spate_carousel {
    struct spate_carousel_settings settings;
    struct spate_cache *cache;
    struct spate_random random;
    uint32_t first_id;
    uint32_t rounds; /* in which a block gets all its symbols */
    uint32_t mixed;  /* visits whose packets are mixed */

    uint32_t span; /* blocks that go round together */
    uint32_t span_first;
    uint64_t round;
    uint32_t block; /* to visit next */

    struct spate_visit visits[SPATE_MOST_VISITS];
    uint32_t visit_count;
    bool tasks_wanted;
    uint32_t sized_k; /* a block of this many symbols gets sized_symbols */
    uint32_t sized_symbols;

    uint64_t visits_made;
    uint64_t symbols;
};

/* *cache must outlast it. */
void spate_carousel_init(struct spate_carousel *carousel, struct spate_cache *cache,
                         const struct spate_carousel_settings *settings);

/* About how many symbols the files take, in all or for each turn of an endless carousel. */
double spate_carousel_estimate(struct spate_carousel *carousel);

/* Fills *symbol, or returns false if none is ready. */
bool spate_carousel_next(struct spate_carousel *carousel, Spate__Wire__Symbol *symbol);

/* Returns work that the next symbols depend on, or NULL. Set tasks_wanted when some is done. */
struct spate_send_task *spate_carousel_task(struct spate_carousel *carousel);

bool spate_carousel_is_over(const struct spate_carousel *carousel);

/* How much of the files has been sent; an endless carousel counts on past their size. */
uint64_t spate_carousel_done_bytes(const struct spate_carousel *carousel);

#endif
