/* What makes an extent sound, and how its length divides into carried bytes and zeros. */
#ifndef SPATE_PROTO_EXTENT_H
#define SPATE_PROTO_EXTENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/schema/wire.pb-c.h"
#include "proto/transfer/offer.h"

#define SPATE_MAX_TARGET_BYTES 4095U /* the longest that symlink(2) takes */

/* Whether this is one whole name: not empty, ".", ".." or too long, and without '/' or NUL. */
bool spate_name_is_valid(const uint8_t *name, size_t length);

/* Whether this is such names with one '/' between them, and within SPATE_MAX_PATH_BYTES. */
bool spate_path_is_valid(const uint8_t *path, size_t length);

/* Whether it keeps the rules of docs/protocol.md that can be checked of one extent alone. */
bool spate_extent_is_sound(const Spate__Wire__Extent *extent, const struct spate_offer *offer);

/* Walks a sound extent from its start to its end. No run is empty.
 *
 *     for (struct spate_run run = {0}; spate_extent_next_run(extent, &run);) { ... } */
struct spate_run {
    uint64_t offset; /* in the file */
    uint64_t length;
    bool is_zero; /* else the block carries it, right after the carried run before */
    size_t next;  /* in extent->runs */
};

bool spate_extent_next_run(const Spate__Wire__Extent *extent, struct spate_run *run);

/* How much of a sound extent's length is in the block. */
uint64_t spate_extent_carried_bytes(const Spate__Wire__Extent *extent);

#endif
