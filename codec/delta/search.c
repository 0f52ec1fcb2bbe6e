#include "codec/delta/search.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "codec/delta/scan.h"

/* A leaf's shift is its place in the old bytes less its own, or one of these. */
enum { MISSING = INT32_MIN, IN_PLACE, FROM_NOWHERE, LEAST_SHIFT };

enum {
    WIDEST_SCANNED = 2,    /* level; larger nodes are seldom whole, and samples find their shift */
    SCAN_SAMPLES_FROM = 8, /* when one in so many is missing */
    ALWAYS_SPLIT = 64,     /* so few nodes cost next to nothing */
    FRINGE_TO_OPEN_BYTES = 4,
};
static const double LEAST_PROMISE = 1.0 / 16; /* a family costs a fiftieth of its leaves */

static uint32_t lesser(uint64_t one, uint64_t other)
{
    return (uint32_t)(one < other ? one : other);
}

static uint32_t place_of(uint32_t leaf)
{
    return leaf * SPATE_LEAF_BYTES;
}

bool spate_search_init(struct spate_search *search, const struct spate_delta_shape *shape,
                       const struct spate_delta_key *key, uint8_t *data, const uint64_t *sketch)
{
    uint32_t leaves = spate_delta_nodes(shape, 0);
    *search = (struct spate_search){
        .shape = *shape,
        .key = key,
        .sketch = sketch,
        .shifts = malloc(leaves * sizeof *search->shifts),
        .open = malloc(leaves * sizeof *search->open),
    };
    search->data = data;
    for (uint32_t i = 0; search->shifts && i < leaves; i++) {
        search->shifts[i] = i < shape->leaves ? MISSING : FROM_NOWHERE;
    }
    return search->shifts && search->open;
}

void spate_search_free(struct spate_search *search)
{
    free(search->is_used);
    free(search->open);
    free(search->shifts);
    *search = (struct spate_search){0};
}

bool spate_search_has(const struct spate_search *search, uint32_t leaf)
{
    return search->shifts[leaf] != MISSING;
}

static bool is_whole(const struct spate_search *search, const struct spate_node *node)
{
    for (uint32_t i = 0; i < spate_node_leaves(search->level); i++) {
        if (!spate_search_has(search, node->leaf + i)) {
            return false;
        }
    }
    return true;
}

static void close_whole(struct spate_search *search)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < search->open_count; i++) {
        if (!is_whole(search, &search->open[i])) {
            search->open[kept++] = search->open[i];
        }
    }
    search->open_count = kept;
}

static void use(struct spate_search *search, uint32_t old_at, uint32_t bytes)
{
    uint32_t first = (old_at + SPATE_LEAF_BYTES - 1) / SPATE_LEAF_BYTES;
    uint32_t end = (old_at + bytes) / SPATE_LEAF_BYTES;
    for (uint32_t i = first; i < end; i++) {
        search->is_used[i] = true;
    }
}

static void use_homes(struct spate_search *search, uint32_t at, uint32_t end)
{
    const struct spate_home *homes = search->old.homes;
    size_t first = 0;
    for (size_t last = search->old.home_count; first < last;) {
        size_t middle = first + (last - first) / 2;
        if (homes[middle].at + homes[middle].bytes <= at) {
            first = middle + 1;
        } else {
            last = middle;
        }
    }
    for (size_t i = first; i < search->old.home_count && homes[i].at < end; i++) {
        uint32_t skipped = at - lesser(at, homes[i].at);
        use(search, homes[i].old_at + skipped, lesser(homes[i].bytes, end - homes[i].at) - skipped);
    }
}

static void accept(struct spate_search *search, const struct spate_node *node, int32_t shift)
{
    uint32_t at = place_of(node->leaf);
    uint32_t bytes = spate_node_bytes(search->level);
    uint32_t old_at = at + (uint32_t)shift;
    if (shift == FROM_NOWHERE) {
        memset(search->data + at, 0, bytes);
    } else if (shift == IN_PLACE) {
        use_homes(search, at, at + bytes);
    } else {
        memcpy(search->data + at, search->old.bytes + old_at, bytes);
        use(search, old_at, bytes);
    }
    for (uint32_t i = 0; i < spate_node_leaves(search->level); i++) {
        search->shifts[node->leaf + i] = shift;
    }
    if (search->level >= WIDEST_SCANNED && shift != FROM_NOWHERE && at >= search->furthest.at) {
        search->has_moved = shift != IN_PLACE;
        search->furthest = (struct spate_sighting){at, old_at};
    }
}

/* Returns NULL if the shift is none, or leads outside the old bytes. */
static const uint8_t *shifted(const struct spate_search *search, uint32_t leaf, uint32_t bytes,
                              int32_t shift)
{
    int64_t old_at = (int64_t)place_of(leaf) + shift;
    return shift >= LEAST_SHIFT && old_at >= 0 && old_at + bytes <= search->old.length
               ? search->old.bytes + old_at
               : NULL;
}

static void try_shift(struct spate_search *search, const struct spate_node *node, int32_t shift)
{
    const uint8_t *old = shifted(search, node->leaf, spate_node_bytes(search->level), shift);
    if (old && spate_delta_hash(search->key, old, search->level) == node->hash) {
        accept(search, node, shift);
    }
}

static void try_in_place(struct spate_search *search)
{
    for (uint32_t i = 0; i < search->open_count; i++) {
        const struct spate_node *node = &search->open[i];
        if (node->hash == 0) {
            accept(search, node, FROM_NOWHERE);
        } else if (node->hash == spate_delta_hash(search->key, search->data + place_of(node->leaf),
                                                  search->level)) {
            accept(search, node, IN_PLACE);
        }
    }
    close_whole(search);
}

static int32_t latest_shift(int32_t before, int32_t next)
{
    return next >= LEAST_SHIFT ? next : before;
}

/* Each node tries the nearest shift before it, and then the nearest from its start on. */
static void try_neighbours(struct spate_search *search)
{
    int32_t shift = MISSING;
    for (uint32_t i = 0, leaf = 0; i < search->open_count; i++) {
        for (; leaf < search->open[i].leaf; leaf++) {
            shift = latest_shift(shift, search->shifts[leaf]);
        }
        try_shift(search, &search->open[i], shift);
    }
    close_whole(search);
    shift = MISSING;
    for (uint32_t i = search->open_count, leaf = search->shape.leaves; i-- > 0;) {
        while (leaf > search->open[i].leaf) {
            shift = latest_shift(shift, search->shifts[--leaf]);
        }
        try_shift(search, &search->open[i], shift);
    }
    close_whole(search);
}

/* Accepts what lies at the next place where anything does. Returns false if there is none. */
static bool scan_on(struct spate_search *search, struct spate_scanner *scanner, uint32_t *at,
                    uint32_t end)
{
    const struct spate_node *found = NULL;
    size_t count = spate_scanner_next(scanner, search->old.bytes, end, at, &found);
    for (size_t i = 0; i < count; i++) {
        accept(search, &found[i], (int32_t)*at - (int32_t)place_of(found[i].leaf));
    }
    *at += spate_node_bytes(search->level);
    return count > 0;
}

static void scan(struct spate_search *search, struct spate_scanner *scanner, uint32_t at,
                 uint32_t end)
{
    while (scan_on(search, scanner, &at, end)) {
    }
}

/* Once the widest nodes have been looked for everywhere, what is left lies beside something that
 * was found. So of a long stretch, only the fringes are scanned again. */
static bool scan_unused(struct spate_search *search)
{
    struct spate_scanner scanner;
    bool has_memory =
        spate_scanner_init(&scanner, search->key, search->level, search->open, search->open_count);
    uint64_t fringe =
        search->level == WIDEST_SCANNED
            ? UINT32_MAX
            : (uint64_t)FRINGE_TO_OPEN_BYTES * search->open_count * spate_node_bytes(search->level);
    uint32_t grains = search->old.length / SPATE_LEAF_BYTES + 1;
    for (uint32_t next = 0; has_memory && next < grains; next++) {
        uint32_t first = next;
        while (next < grains && !search->is_used[next]) {
            next++;
        }
        uint32_t at = place_of(first);
        uint32_t end = lesser(place_of(next), search->old.length);
        if (end > at + 2 * fringe) {
            scan(search, &scanner, at, at + (uint32_t)fringe);
            at = end - (uint32_t)fringe;
        }
        scan(search, &scanner, at, end);
    }
    spate_scanner_free(&scanner);
    close_whole(search);
    return has_memory;
}

static struct spate_node sample_of(const struct spate_search *search, uint32_t sample)
{
    return (struct spate_node){le64toh(search->sketch[search->shape.pieces + sample]),
                               spate_delta_sample_leaf(&search->shape, sample)};
}

static bool lacks_many_samples(const struct spate_search *search)
{
    return search->open_count * SCAN_SAMPLES_FROM >= search->shape.samples;
}

static bool scan_for_samples(struct spate_search *search, uint32_t at)
{
    struct spate_scanner scanner;
    bool has_memory =
        spate_scanner_init(&scanner, search->key, 0, search->open, search->open_count);
    while (has_memory && lacks_many_samples(search) &&
           scan_on(search, &scanner, &at, search->old.length)) {
        try_neighbours(search);
    }
    spate_scanner_free(&scanner);
    return has_memory;
}

bool spate_search_sample(struct spate_search *search, const struct spate_haystack *old)
{
    uint32_t scanned = search->old.length;
    search->old = *old;
    free(search->is_used);
    search->is_used = calloc(old->length / SPATE_LEAF_BYTES + 1, sizeof *search->is_used);
    if (!search->is_used) {
        return false;
    }
    uint32_t telling = 0;
    for (uint32_t i = 0; i < search->shape.samples; i++) {
        search->open[i] = sample_of(search, i);
        telling += search->open[i].hash != 0;
    }
    search->open_count = search->shape.samples;
    close_whole(search);
    try_in_place(search);
    bool has_memory = !lacks_many_samples(search) || scan_for_samples(search, scanned);
    search->samples_missing = search->open_count;
    search->samples_found = telling - search->open_count;
    return has_memory;
}

uint32_t spate_search_sounding_bytes(const struct spate_search *search)
{
    return place_of(search->shape.leaves / search->shape.samples + 2);
}

bool spate_search_sound(const struct spate_search *search, const uint8_t *bytes, uint32_t length,
                        struct spate_sighting *sighting)
{
    struct spate_scanner scanner;
    const struct spate_node *found = NULL;
    uint32_t at = 0;
    bool is_there =
        spate_scanner_init(&scanner, search->key, 0, search->open, search->open_count) &&
        spate_scanner_next(&scanner, bytes, length, &at, &found) > 0;
    if (is_there) {
        *sighting = (struct spate_sighting){place_of(found->leaf), at};
    }
    spate_scanner_free(&scanner);
    return is_there;
}

void spate_search_begin(struct spate_search *search)
{
    search->level = SPATE_PIECE_LEVEL;
    search->open_count = search->shape.pieces;
    for (uint32_t i = 0; i < search->shape.pieces; i++) {
        search->open[i] = (struct spate_node){le64toh(search->sketch[i]), i * SPATE_PIECE_LEAVES};
    }
    try_in_place(search);
    try_neighbours(search);
}

double spate_search_promise(const struct spate_search *search)
{
    uint32_t inside = 0;
    uint32_t found = 0;
    for (uint32_t i = 0, node = 0; i < search->shape.samples; i++) {
        uint32_t leaf = spate_delta_sample_leaf(&search->shape, i);
        while (node < search->open_count &&
               search->open[node].leaf + spate_node_leaves(search->level) <= leaf) {
            node++;
        }
        if (node < search->open_count && search->open[node].leaf <= leaf) {
            inside++;
            found += spate_search_has(search, leaf);
        }
    }
    return found / (inside + 1.0);
}

static bool touches_a_find(const struct spate_search *search, const struct spate_node *node)
{
    uint32_t end = node->leaf + spate_node_leaves(search->level);
    return node->leaf == 0 || end >= search->shape.leaves ||
           spate_search_has(search, node->leaf - 1) || spate_search_has(search, end);
}

/* Only the last level costs enough to matter. Inside a long rewritten run it would find nothing. */
void spate_search_prune(struct spate_search *search)
{
    close_whole(search);
    if (search->level > 1 || search->open_count <= ALWAYS_SPLIT ||
        spate_search_promise(search) >= LEAST_PROMISE) {
        return;
    }
    uint32_t kept = 0;
    for (uint32_t i = 0; i < search->open_count; i++) {
        if (touches_a_find(search, &search->open[i])) {
            search->open[kept++] = search->open[i];
        }
    }
    search->open_count = kept;
}

bool spate_search_descend(struct spate_search *search, const uint64_t *families)
{
    uint32_t parent_leaves = spate_node_leaves(search->level--);
    for (size_t i = search->open_count; i-- > 0;) {
        struct spate_node parent = search->open[i];
        const uint64_t *family =
            families + (size_t)(parent.leaf / parent_leaves) * SPATE_FAMILY_HASHES;
        uint64_t before = 0;
        for (uint32_t child = 0; child < SPATE_CHILDREN; child++) {
            before = spate_delta_append(search->key, search->level, before, 0);
            uint64_t hash =
                child < SPATE_FAMILY_HASHES ? le64toh(family[child]) : parent.hash - before;
            before += hash;
            search->open[i * SPATE_CHILDREN + child] =
                (struct spate_node){hash, parent.leaf + child * spate_node_leaves(search->level)};
        }
    }
    search->open_count *= SPATE_CHILDREN;
    close_whole(search);
    try_in_place(search);
    try_neighbours(search);
    return search->open_count == 0 || scan_unused(search);
}

void spate_search_realign(struct spate_search *search, uint32_t piece)
{
    uint32_t first = piece * SPATE_PIECE_LEAVES;
    int32_t shift = IN_PLACE;
    int nearest = INT32_MAX;
    for (uint32_t i = 0; i < search->shape.samples; i++) {
        uint32_t leaf = spate_delta_sample_leaf(&search->shape, i);
        int distance = abs((int)leaf - (int)(first + SPATE_PIECE_LEAVES / 2));
        if (distance < nearest && search->shifts[leaf] != MISSING &&
            search->shifts[leaf] != FROM_NOWHERE) {
            nearest = distance;
            shift = search->shifts[leaf];
        }
    }
    for (uint32_t leaf = first; leaf < first + SPATE_PIECE_LEAVES; leaf++) {
        if (!spate_search_has(search, leaf)) {
            uint32_t bytes = lesser(SPATE_LEAF_BYTES, search->shape.bytes - place_of(leaf));
            const uint8_t *old = shifted(search, leaf, bytes, shift);
            if (old) {
                memcpy(search->data + place_of(leaf), old, bytes);
            }
        }
    }
}

bool spate_search_fits(const struct spate_search *search, uint32_t piece, const uint8_t *bytes)
{
    return spate_delta_hash(search->key, bytes, SPATE_PIECE_LEVEL) ==
           le64toh(search->sketch[piece]);
}

void spate_search_fill(struct spate_search *search, uint32_t piece, const uint8_t *bytes)
{
    uint32_t first = piece * SPATE_PIECE_LEAVES;
    memcpy(search->data + place_of(first), bytes, (size_t)SPATE_PIECE_BYTES);
    for (uint32_t leaf = first; leaf < first + SPATE_PIECE_LEAVES; leaf++) {
        search->shifts[leaf] = FROM_NOWHERE;
    }
}
