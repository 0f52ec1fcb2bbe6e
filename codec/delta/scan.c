#include "codec/delta/scan.h"

#include <stdlib.h>
#include <string.h>

enum { FEWEST_FILTER_BITS = 16, MOST_FILTER_BITS = 23, FILTER_BITS_TO_A_NODE = 256 };

static int compare(const void *first, const void *second)
{
    uint64_t one = ((const struct spate_node *)first)->hash;
    uint64_t other = ((const struct spate_node *)second)->hash;
    return (one > other) - (one < other);
}

bool spate_scanner_init(struct spate_scanner *scanner, const struct spate_delta_key *key,
                        uint32_t level, const struct spate_node *nodes, size_t count)
{
    unsigned bits = FEWEST_FILTER_BITS;
    while (bits < MOST_FILTER_BITS && (size_t)1 << bits < count * FILTER_BITS_TO_A_NODE) {
        bits++;
    }
    *scanner = (struct spate_scanner){
        .key = key,
        .level = level,
        .nodes = malloc(count * sizeof *nodes),
        .is_found = calloc(count, sizeof(bool)),
        .count = count,
        .left = count,
        .filter = calloc(((size_t)1 << bits) / 64, sizeof(uint64_t)),
        .filter_shift = 64 - bits,
    };
    if (!scanner->nodes || !scanner->is_found || !scanner->filter) {
        return false;
    }
    memcpy(scanner->nodes, nodes, count * sizeof *nodes);
    qsort(scanner->nodes, count, sizeof *nodes, compare);
    for (size_t i = 0; i < count; i++) {
        uint64_t top = nodes[i].hash >> scanner->filter_shift;
        scanner->filter[top / 64] |= UINT64_C(1) << (top % 64);
    }
    return true;
}

void spate_scanner_free(struct spate_scanner *scanner)
{
    free(scanner->filter);
    free(scanner->is_found);
    free(scanner->nodes);
}

static size_t take(struct spate_scanner *scanner, uint64_t hash, const struct spate_node **found)
{
    size_t first = 0;
    for (size_t end = scanner->count; first < end;) {
        size_t middle = first + (end - first) / 2;
        if (scanner->nodes[middle].hash < hash) {
            first = middle + 1;
        } else {
            end = middle;
        }
    }
    size_t end = first;
    while (end < scanner->count && scanner->nodes[end].hash == hash && !scanner->is_found[end]) {
        scanner->is_found[end++] = true;
    }
    *found = scanner->nodes + first;
    scanner->left -= end - first;
    return end - first;
}

size_t spate_scanner_next(struct spate_scanner *scanner, const uint8_t *bytes, uint32_t end,
                          uint32_t *at, const struct spate_node **found)
{
    const struct spate_delta_key *key = scanner->key;
    const uint32_t level = scanner->level;
    const uint32_t length = spate_node_bytes(level);
    if (scanner->left == 0 || *at > end || end - *at < length) {
        return 0;
    }
    const uint64_t *filter = scanner->filter;
    const unsigned filter_shift = scanner->filter_shift;
    uint64_t hash = spate_delta_hash(key, bytes + *at, level);
    uint64_t refused = ~hash; /* a run of one byte gives the same hash over and over */
    for (size_t place = *at;; place++) {
        uint64_t top = hash >> filter_shift;
        if (filter[top / 64] >> (top % 64) & 1 && hash != refused) {
            size_t count = take(scanner, hash, found);
            if (count > 0) {
                *at = (uint32_t)place;
                return count;
            }
            refused = hash;
        }
        if (place + length == end) {
            return 0;
        }
        hash = spate_delta_roll(key, level, hash, bytes[place], bytes[place + length]);
    }
}
