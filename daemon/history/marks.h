/* How far each sender has come with each name at one destination. No I/O. */
#ifndef SPATE_DAEMON_HISTORY_MARKS_H
#define SPATE_DAEMON_HISTORY_MARKS_H

#include "proto/transfer/trust.h"

#define SPATE_MOST_MARKS 4096U /* of names, and as many floors */

/* A floor is the mark for every name. It takes in the marks that there is no more room for. */
#define SPATE_EVERY_NAME 0U

/* Whose transfer it is. */
struct spate_author {
    uint8_t sender[8];
    uint8_t signer[16]; /* the start of its public key, or zeros */
};

struct spate_mark {
    struct spate_author author;
    uint8_t name[8];
    uint8_t next[8]; /* a lower step is old; a transfer's steps are 2 * serial and the next */
};

/* The list is as it is in its file, with the least recently raised first. */
struct spate_marks {
    size_t count;
    struct spate_mark list[2 * SPATE_MOST_MARKS + 1];
};

struct spate_author spate_author_of(const struct spate_offer *offer);

/* Never SPATE_EVERY_NAME. */
uint64_t spate_mark_name(const void *name, size_t length);

/* Takes a list of which so many bytes have been read. Returns false if it makes no sense. */
bool spate_marks_adopt(struct spate_marks *marks, size_t bytes);

/* The lowest step that is not old, by the marks for that name alone. A
 * signed transfer heeds only the marks of its own signer and of trusted ones, since anyone with the
 * group key can leave others. */
uint64_t spate_marks_next(const struct spate_marks *marks, const struct spate_author *author,
                          const struct spate_trust *trust, uint64_t name);

/* A mark is never lowered. */
void spate_marks_raise(struct spate_marks *marks, const struct spate_author *author, uint64_t name,
                       uint64_t next);

#endif
