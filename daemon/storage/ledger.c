#include "daemon/storage/ledger.h"

#include <xxhash.h>

bool spate_ledger_init(struct spate_ledger *ledger, const struct spate_offer *offer, bool ordered)
{
    *ledger = (struct spate_ledger){.offer = offer, .ordered = ordered};
    return spate_bitset_init(&ledger->begun, (uint32_t)offer->files);
}

void spate_ledger_free(struct spate_ledger *ledger)
{
    spate_bitset_free(&ledger->begun);
}

void spate_ledger_clear(struct spate_ledger *ledger)
{
    spate_bitset_clear(&ledger->begun);
    *ledger = (struct spate_ledger){
        .offer = ledger->offer, .ordered = ledger->ordered, .begun = ledger->begun};
}

/* Stands for the place where two extents meet. It covers all that they must agree on, so adding
 * ends and subtracting beginnings finds gaps and overlaps. */
static uint64_t seam(const Spate__Wire__Extent *extent, uint64_t offset, bool is_end_of_file)
{
    if (offset == 0 || is_end_of_file) {
        return 0;
    }
    const uint64_t place[] = {extent->file, extent->file_bytes, offset};
    return XXH64(extent->name.data, extent->name.len, XXH64(place, sizeof place, 0));
}

static bool enter_extent(struct spate_ledger *ledger, const Spate__Wire__Extent *extent)
{
    const struct spate_offer *offer = ledger->offer;
    if ((ledger->ordered && extent->offset != ledger->bytes) ||
        (!offer->stream && extent->length > offer->total_bytes - ledger->bytes)) {
        return false;
    }
    if (extent->offset == 0) {
        if (spate_bitset_has(&ledger->begun, (uint32_t)extent->file)) {
            return false;
        }
        spate_bitset_add(&ledger->begun, (uint32_t)extent->file);
    }
    uint64_t end = extent->offset + extent->length;
    ledger->open_seams +=
        seam(extent, end, offer->stream ? ledger->ended : end == extent->file_bytes);
    ledger->open_seams -= seam(extent, extent->offset, false);
    ledger->folders += extent->kind == SPATE__WIRE__KIND__KIND_FOLDER;
    ledger->bytes += extent->length;
    ledger->carried += spate_extent_carried_bytes(extent);
    return true;
}

bool spate_ledger_enter(struct spate_ledger *ledger, const Spate__Wire__Manifest *manifest)
{
    bool fits = !ledger->ended;
    ledger->ended |= manifest->last;
    for (size_t i = 0; fits && i < manifest->n_extents; i++) {
        fits = enter_extent(ledger, manifest->extents[i]);
    }
    return fits;
}

bool spate_ledger_is_balanced(const struct spate_ledger *ledger)
{
    const struct spate_offer *offer = ledger->offer;
    return ledger->begun.count == offer->files && ledger->open_seams == 0 &&
           (offer->stream ? ledger->ended : ledger->bytes == offer->total_bytes);
}
