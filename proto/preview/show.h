/* Decides which pieces of an edition go next. A planned one goes as planned. With feedback, the
 * lowest part that some receiver lacks goes first, since none after it is of use without it. */
#ifndef SPATE_PROTO_PREVIEW_SHOW_H
#define SPATE_PROTO_PREVIEW_SHOW_H

#include "proto/preview/edition.h"
#include "proto/rate/loss.h"

#define SPATE_MOST_PIECES (SPATE_SYMBOL_MAX_BYTES / SPATE_SYMBOL_ALIGN) /* in a packet */

struct spate_part_progress {
    uint64_t last_counter; /* of its latest piece */
    uint32_t next_id;
    uint32_t due;
    uint32_t rounds; /* of sending, so far */
};

/* All zero has no edition. */
struct spate_show {
    const struct spate_edition *edition;
    uint64_t spent_bytes; /* on its pieces, in this pass */
    uint32_t packet;      /* the next, of a planned one */

    /* With feedback. */
    struct spate_part_progress *parts;
    uint32_t fresh;  /* the first part that has not been begun */
    uint32_t lowest; /* none below it has pieces due */
    uint32_t end;    /* of the parts that will be sent */

    /* The frame being handed out. */
    Spate__Wire__Pieces pieces;
    uint32_t labels[SPATE_MOST_PIECES];
    uint8_t data[SPATE_SYMBOL_MAX_BYTES];
};

/* The edition must outlast it. Returns false when memory is short. */
bool spate_show_begin(struct spate_show *show, const struct spate_edition *edition);
void spate_show_free(struct spate_show *show);

/* Starts a planned edition over. */
void spate_show_rewind(struct spate_show *show);

/* Whether all that is planned or allowed has been sent, so that no request can bring more. */
bool spate_show_is_over(const struct spate_show *show);

/* The same, or else all that has been asked for. */
bool spate_show_is_idle(const struct spate_show *show);

/* Every part below this has had its first increment. */
uint32_t spate_show_passed(const struct spate_show *show);

/* The bytes of the parts from `first` up to the first fresh one. */
uint64_t spate_show_bytes_begun(const struct spate_show *show, uint32_t first);

/* Takes a request that accounts for every packet up to the counter `settled`. */
void spate_show_hear(struct spate_show *show, const Spate__Wire__Wants *wants, uint64_t settled,
                     const struct spate_tally *loss);

/* Fills show->pieces for the packet numbered `counter`, or returns false if nothing is due. */
bool spate_show_next(struct spate_show *show, uint64_t counter, bool may_begin,
                     const struct spate_tally *loss);

/* Fills show->pieces with so many fresh parts of one symbol each, which are the last to be begun.
 */
void spate_show_end_with(struct spate_show *show, uint64_t counter, uint32_t parts);

#endif
