#include "proto/transfer/pile.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

bool spate_pile_add(struct spate_pile *pile, const void *item, size_t bytes)
{
    if (bytes > pile->room - pile->bytes) {
        size_t room = 2 * (pile->bytes + bytes);
        void *items = room > pile->room ? realloc(pile->items, room) : NULL;
        if (!items) {
            return false;
        }
        pile->items = items;
        pile->room = room;
    }
    memcpy((uint8_t *)pile->items + pile->bytes, item, bytes);
    pile->bytes += bytes;
    return true;
}
