/* Decides which symbol goes next. Increments that are under way go first, lowest block first, and
 * then another block is begun. */
#ifndef SPATE_PROTO_SENDER_SCHEDULE_H
#define SPATE_PROTO_SENDER_SCHEDULE_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/rate/loss.h"
#include "proto/sender/cache.h"
#include "proto/transfer/bitset.h"
#include "proto/transfer/block.h"

/* What increments are sized by. The sender keeps it up to date. */
struct spate_schedule_outlook {
    struct spate_tally loss; /* of the worst receiver */
    double crowd;            /* how many lose about as much */
    double flight;           /* packets that could be sent while a NACK is awaited */
    uint32_t finished;       /* every receiver has stored the blocks below */
};

struct spate_codeword;

struct spate_schedule {
    const struct spate_offer *offer;
    struct spate_cache *cache;
    struct spate_schedule_outlook outlook;
    struct spate_codeword *codewords;
    struct spate_bitset under_way; /* blocks with part of an increment still to send */
    struct spate_bitset missed;    /* blocks that some receiver has nothing of */
    uint32_t blocking;             /* one of those that a receiver is held up by, or none */
    uint32_t fresh;                /* the first block that was neither begun nor skipped */
    uint32_t held_back;            /* no block from here on is begun for the first time */
    uint32_t unread;               /* every block below has been read */
    struct spate_cached *current;  /* where the last symbol came from, while that choice stands */
    bool tasks_wanted;

    uint64_t blocks_begun; /* those begun again included */
    uint64_t begun_bytes;  /* of the files, each counted once */
    uint64_t skipped_bytes;
    uint64_t repair_symbols; /* all that were sent but the first source symbols */
};

/* *cache must outlast it. Returns false when memory is short. A zeroed schedule may be freed too.
 */
bool spate_schedule_init(struct spate_schedule *schedule, struct spate_cache *cache);
void spate_schedule_free(struct spate_schedule *schedule);

/* Every receiver has the blocks from the first fresh one up to `end`. They are still read, for the
 * digest. */
void spate_schedule_skip(struct spate_schedule *schedule, uint32_t end);

/* The blocks from `first` on may yet be rebuilt by the receivers; UINT32_MAX if none may. */
void spate_schedule_hold_back(struct spate_schedule *schedule, uint32_t first);

/* Whether that is what keeps it from sending. */
bool spate_schedule_is_held_back(const struct spate_schedule *schedule);

/* Those from the first fresh one up to `end` have been, and hold so much of the files. */
void spate_schedule_pass(struct spate_schedule *schedule, uint32_t end, uint64_t bytes);

/* Call it when the cache or the outlook's `finished` has changed. */
void spate_schedule_reconsider(struct spate_schedule *schedule);

/* Call it when the offer's symbols have shrunk: every codeword starts anew. */
void spate_schedule_recut(struct spate_schedule *schedule);

/* Take requests that account for every packet up to the counter `settled`. */
void spate_schedule_nack(struct spate_schedule *schedule, const Spate__Wire__Nack *nack,
                         uint64_t settled);
void spate_schedule_gaps(struct spate_schedule *schedule, Spate__Wire__Gap *const *gaps,
                         size_t count, uint64_t settled, uint32_t stored);

/* Fills *symbol for the packet numbered `counter`, or returns false if none is ready. */
bool spate_schedule_next(struct spate_schedule *schedule, uint64_t counter, bool may_begin,
                         Spate__Wire__Symbol *symbol);

/* Every block below this has had its first increment. */
uint32_t spate_schedule_passed(const struct spate_schedule *schedule);

/* How much of the files has been sent or skipped. */
uint64_t spate_schedule_done_bytes(const struct spate_schedule *schedule);

/* Whether all that there is and all that was asked for has been sent. */
bool spate_schedule_is_idle(const struct spate_schedule *schedule);

/* Returns work that the next symbols depend on, or NULL. */
struct spate_send_task *spate_schedule_task(struct spate_schedule *schedule);

#endif
