#include "daemon/storage/source_listing.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct gathering {
    struct spate_listing *listing;
    size_t most;
    const atomic_bool *stop;
};

static int gather(const char *name, void *context)
{
    const struct gathering *gathering = context;
    struct spate_listing *listing = gathering->listing;
    if (listing->count == gathering->most) {
        return E2BIG;
    }
    uint32_t start = (uint32_t)listing->text.bytes;
    if (!spate_pile_add(&listing->text, name, strlen(name) + 1) ||
        !spate_pile_add(&listing->starts, &start, sizeof start)) {
        return ENOMEM;
    }
    listing->count++;
    return *gathering->stop ? ECANCELED : 0;
}

static int compare(const void *first, const void *second, void *names)
{
    const char *text = names;
    return strcmp(text + *(const uint32_t *)first, text + *(const uint32_t *)second);
}

int spate_listing_fill(struct spate_listing *listing, struct spate_dir folder, size_t most,
                       const atomic_bool *stop)
{
    listing->count = listing->text.bytes = listing->starts.bytes = 0;
    int cause = spate_dir_each(folder, gather, &(struct gathering){listing, most, stop});
    if (cause == 0 && listing->count > 1) {
        qsort_r(listing->starts.items, listing->count, sizeof(uint32_t), compare,
                listing->text.items);
    }
    return cause;
}

const char *spate_listing_name(const struct spate_listing *listing, size_t index)
{
    const uint32_t *starts = listing->starts.items;
    return (const char *)listing->text.items + starts[index];
}

void spate_listing_free(struct spate_listing *listing)
{
    free(listing->text.items);
    free(listing->starts.items);
}
