/* A set of block numbers. */
#ifndef SPATE_PROTO_BITSET_H
#define SPATE_PROTO_BITSET_H

#include <stdbool.h>
#include <stdint.h>

struct spate_bitset {
    uint64_t *words;
    uint32_t size;   /* members are below this */
    uint32_t count;  /* of members */
    uint32_t end;    /* no member has ever been as high */
    uint32_t lowest; /* member, or size when there is none */
};

/* Returns false when memory is short. A zeroed set may be freed too. */
bool spate_bitset_init(struct spate_bitset *set, uint32_t size);
void spate_bitset_free(struct spate_bitset *set);

void spate_bitset_clear(struct spate_bitset *set);

bool spate_bitset_has(const struct spate_bitset *set, uint32_t number);
void spate_bitset_add(struct spate_bitset *set, uint32_t number);
void spate_bitset_remove(struct spate_bitset *set, uint32_t number);

/* The first member, or the first number that is not one, from `from` on; size if there is none. */
uint32_t spate_bitset_next(const struct spate_bitset *set, uint32_t from);
uint32_t spate_bitset_next_absent(const struct spate_bitset *set, uint32_t from);

#endif
