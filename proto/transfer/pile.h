/* An array that grows at its end. It starts as {0}, and free(pile.items) ends it. */
#ifndef SPATE_PROTO_PILE_H
#define SPATE_PROTO_PILE_H

#include <stdbool.h>
#include <stddef.h>

struct spate_pile {
    void *items;
    size_t bytes;
    size_t room;
};

/* Appends a copy, which may move the items. Returns false when memory is short. */
bool spate_pile_add(struct spate_pile *pile, const void *item, size_t bytes);

#endif
