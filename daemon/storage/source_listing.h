/* The names in a folder, in the order of their bytes. */
#ifndef SPATE_DAEMON_SOURCE_LISTING_H
#define SPATE_DAEMON_SOURCE_LISTING_H

#include "daemon/storage/source_tree.h"

/* It starts as {0}, and may be filled again and again. */
struct spate_listing {
    size_t count;
    struct spate_pile text;
    struct spate_pile starts; /* of each name in the text */
};

/* Returns 0 or an errno: E2BIG for more than `most` names, ECANCELED once *stop is set. */
int spate_listing_fill(struct spate_listing *listing, struct spate_dir folder, size_t most,
                       const atomic_bool *stop);

const char *spate_listing_name(const struct spate_listing *listing, size_t index);

void spate_listing_free(struct spate_listing *listing);

#endif
