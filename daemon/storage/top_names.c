#include "daemon/storage/top_names.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/storage/sink.h"

bool spate_top_names_add(struct spate_top_names *names, ProtobufCBinaryData path)
{
    if (names->count == SPATE_MAX_TOP_NAMES || memchr(path.data, '/', path.len)) {
        return true;
    }
    ProtobufCBinaryData name = {path.len, (uint8_t *)strndup((const char *)path.data, path.len)};
    if (!name.data || !spate_pile_add(&names->list, &name, sizeof name)) {
        free(name.data);
        return false;
    }
    names->count++;
    return true;
}

static int compare(const void *first, const void *second)
{
    return strcmp((const char *)((const ProtobufCBinaryData *)first)->data,
                  (const char *)((const ProtobufCBinaryData *)second)->data);
}

void spate_top_names_sort(struct spate_top_names *names)
{
    if (names->count > 1) {
        qsort(names->list.items, names->count, sizeof(ProtobufCBinaryData), compare);
    }
}

void spate_top_names_clear(struct spate_top_names *names)
{
    ProtobufCBinaryData *list = names->list.items;
    for (size_t i = 0; i < names->count; i++) {
        free(list[i].data);
    }
    free(list);
    *names = (struct spate_top_names){0};
}
