/* The parts of the old files that a span may be found in: those of the same names, around where the
 * span before was found. */
#ifndef SPATE_PROTO_UPDATE_WINDOWS_H
#define SPATE_PROTO_UPDATE_WINDOWS_H

#include "codec/delta/search.h"
#include "proto/update/basis.h"
#include "proto/update/outline.h"

/* It starts as {0}, and serves span after span. */
struct spate_windows {
    uint8_t *bytes;
    uint32_t room;
    uint32_t length;
    struct spate_pile stretches;                /* of the new files, that the span carries */
    struct spate_pile list;                     /* of the windows */
    struct spate_pile homes[SPATE_MOST_COPIES]; /* where each stretch should be */

    uint64_t drifting_file;
    int64_t drifts[SPATE_MOST_COPIES]; /* its old offsets, less its new */

    /* The end of the last window on a copy that has been overwritten since. */
    uint8_t *saved;
    uint64_t saved_offset;
    uint32_t saved_bytes;
};

void spate_windows_free(struct spate_windows *windows);

/* Reads them, and makes the first guess at the data, of which there is some. Returns false when
 * memory is short. */
bool spate_windows_load(struct spate_windows *windows, const struct spate_basis *basis,
                        const struct spate_outline *outline, uint8_t *data, uint32_t data_bytes);

struct spate_haystack spate_windows_haystack(const struct spate_windows *windows);

/* Overwrites `bytes`, which stand for the data from `at` on, wherever this copy has any. */
void spate_windows_paste(const struct spate_windows *windows, uint32_t copy, uint32_t at,
                         uint8_t *bytes, uint32_t length);

/* Takes soundings further off for the samples that are missing. Returns whether it has added a
 * window that has some. */
bool spate_windows_widen(struct spate_windows *windows, const struct spate_basis *basis,
                         const struct spate_search *search);

/* Notes where the span's end was found, to look for the next there. */
void spate_windows_follow(struct spate_windows *windows, struct spate_sighting sighting);

#endif
