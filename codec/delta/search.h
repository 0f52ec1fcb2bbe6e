/* Finds the leaves of new data in old bytes, by hashes that go from coarse to fine. A node is tried
 * in its own place, then where its neighbours were found, and only then at every offset of what is
 * still unused. So each level takes a few passes at most. */
#ifndef SPATE_CODEC_DELTA_SEARCH_H
#define SPATE_CODEC_DELTA_SEARCH_H

#include <stdbool.h>

#include "codec/delta/clues.h"

/* A stretch of the data that began as a copy of the old bytes from old_at. */
struct spate_home {
    uint32_t at;
    uint32_t bytes;
    uint32_t old_at;
};

struct spate_haystack {
    const uint8_t *bytes;
    uint32_t length;                /* below 2^30 */
    const struct spate_home *homes; /* in order */
    size_t home_count;
};

/* Where some of the data lies among old bytes. */
struct spate_sighting {
    uint32_t at;
    uint32_t old_at;
};

struct spate_search {
    struct spate_delta_shape shape;
    const struct spate_delta_key *key;
    uint8_t *data; /* padded; it starts as a guess, and what is found is copied in */
    struct spate_haystack old;
    const uint64_t *sketch;
    int32_t *shifts; /* for each leaf, how it was found */
    bool *is_used;   /* for each leaf's length of the old bytes */

    uint32_t level;
    struct spate_node *open; /* of that level, in order: those that are not found */
    uint32_t open_count;

    uint32_t samples_found; /* neither counts those of zeros */
    uint32_t samples_missing;
    bool has_moved; /* the furthest large node that was found lay out of place: */
    struct spate_sighting furthest;
};

/* All that it is given must outlast it. Those that return a bool return false when memory is short.
 * A search that has failed so, or is all zero, may be freed. */
bool spate_search_init(struct spate_search *search, const struct spate_delta_shape *shape,
                       const struct spate_delta_key *key, uint8_t *data, const uint64_t *sketch);
void spate_search_free(struct spate_search *search);

/* Looks for the samples. Call it first, and again if old bytes are added at the end. */
bool spate_search_sample(struct spate_search *search, const struct spate_haystack *old);

/* Whether other bytes hold a sample that is missing. If they are this long and have much in common
 * with the data, they do. */
uint32_t spate_search_sounding_bytes(const struct spate_search *search);
bool spate_search_sound(const struct spate_search *search, const uint8_t *bytes, uint32_t length,
                        struct spate_sighting *sighting);

/* Looks for the pieces. */
void spate_search_begin(struct spate_search *search);

/* Closes the nodes whose children are not worth asking for. */
void spate_search_prune(struct spate_search *search);

/* Looks for the children of the open nodes, given their families in their places. */
bool spate_search_descend(struct spate_search *search, const uint64_t *families);

/* The share of the samples in the open nodes that were found, and so of their leaves that will be.
 */
double spate_search_promise(const struct spate_search *search);

/* Makes a better guess at what a piece lacks, from where the nearest sample was found. */
void spate_search_realign(struct spate_search *search, uint32_t piece);

/* These take a padded piece that was come by in another way. Threads may call them at once, for
 * different pieces. */
bool spate_search_fits(const struct spate_search *search, uint32_t piece, const uint8_t *bytes);
void spate_search_fill(struct spate_search *search, uint32_t piece, const uint8_t *bytes);

bool spate_search_has(const struct spate_search *search, uint32_t leaf);

#endif
