/* An inventory says all that the manifests of a span do, apart from where its blocks are cut. It
 * has no number that depends on what came before, and keeps names, modes and times apart, so most
 * of it can be found in the inventory of an old tree. */
#ifndef SPATE_PROTO_UPDATE_INVENTORY_H
#define SPATE_PROTO_UPDATE_INVENTORY_H

#include "proto/transfer/block.h"
#include "proto/transfer/catalog.h"

/* These append to a pile, and return false when memory is short. */

/* So many entries of a catalog. The holes follow them. */
bool spate_inventory_add_entries(struct spate_pile *pile, const struct spate_catalog *catalog,
                                 uint32_t first, uint32_t count);

/* The runs of an extent that has some. `skipped` extents without any came before it. */
bool spate_inventory_add_holes(struct spate_pile *pile, uint32_t skipped,
                               const Spate__Wire__Extent *extent);

/* Where a path is, or would be, in a catalog that lists each folder in order, level by level. */
uint32_t spate_inventory_seek(const struct spate_catalog *catalog, ProtobufCBinaryData path);

#endif
