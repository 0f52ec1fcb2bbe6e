/* Whatever offer and manifest are taken keep the rules, which are stated here a second time. */
#include "proto/transfer/block.h"

#include <stdlib.h>
#include <string.h>

#include "proto/transfer/signature.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/shipment.h"

static void sow_block(bool stream)
{
    struct spate_offer offer = {.files = 1, .stream = stream};
    offer.blocks = stream ? 0 : 1;
    offer.total_bytes = stream ? 0 : 12;
    spate_offer_fit(&offer, 1472);
    Spate__Wire__Offer wire;
    spate_offer_to_wire(&offer, &wire);

    Spate__Wire__Extent extent = shipment_file(0, stream ? "a" : "a/b", offer.total_bytes, 0, 12);
    extent.runs = (uint64_t[]){2, 8};
    extent.n_runs = 2;
    Spate__Wire__Manifest manifest = SPATE__WIRE__MANIFEST__INIT;
    manifest.extents = (Spate__Wire__Extent *[]){&extent};
    manifest.n_extents = 1;
    Fuzz__Block block = FUZZ__BLOCK__INIT;
    block.offer = &wire;
    block.manifest = &manifest;
    block.carried = fuzz_bytes_of("four");
    fuzz_seed_message(&block.base);

    uint8_t zeros[SPATE_SIGNATURE_BYTES] = {0};
    wire.is_signed = true;
    manifest.fingerprint = (ProtobufCBinaryData){SPATE_FINGERPRINT_BYTES, zeros};
    manifest.signature = (ProtobufCBinaryData){SPATE_SIGNATURE_BYTES, zeros};
    fuzz_seed_message(&block.base);
}

static void sow(void)
{
    sow_block(false);
    sow_block(true);
}

/* Returns the bytes that it carries. */
static uint64_t check_extent(const Spate__Wire__Extent *extent, const struct spate_offer *offer)
{
    assert(extent->file < offer->files && shipment_path_is_safe(extent->name));
    uint64_t at = extent->offset;
    uint64_t carried = 0;
    for (struct spate_run run = {0}; spate_extent_next_run(extent, &run); at += run.length) {
        assert(run.offset == at && run.length > 0 && run.length <= INT64_MAX - at);
        carried += run.is_zero ? 0 : run.length;
    }
    assert(at - extent->offset == extent->length && (offer->stream || at <= extent->file_bytes));
    assert(carried == spate_extent_carried_bytes(extent));
    return carried;
}

static void check_block(const Fuzz__Block *input, const struct spate_offer *offer)
{
    static struct spate_manifest_space space;
    size_t packed_bytes = spate__wire__manifest__get_packed_size(input->manifest);
    size_t manifest_bytes = packed_bytes + input->trailing.len;
    size_t end = input->carried.len + manifest_bytes;
    uint32_t block_bytes = (uint32_t)end + SPATE_BLOCK_TRAILER_BYTES;
    uint8_t *block = calloc(1, block_bytes);
    spate__wire__manifest__pack(input->manifest, block + input->carried.len);
    if (input->trailing.len > 0) {
        memcpy(block + end - input->trailing.len, input->trailing.data, input->trailing.len);
    }
    assert(!spate_block_is_intact(block, block_bytes));
    spate_block_add_trailer(block, end, manifest_bytes + (size_t)input->length_error);
    assert(spate_block_is_genuine(offer, block, block_bytes) == !offer->is_signed);

    const Spate__Wire__Manifest *read = NULL;
    struct spate_failure err;
    int status = spate_block_read_manifest(block, block_bytes, 0, offer, &space, &read, &err);
    free(block);
    if (fuzz_succeeded(status, &err)) {
        uint64_t carried = 0;
        for (size_t i = 0; i < read->n_extents; i++) {
            carried += check_extent(read->extents[i], offer);
        }
        assert(read->block == 0 && carried == input->carried.len - (size_t)input->length_error);
    }
}

static void take(void *message)
{
    const Fuzz__Block *input = message;
    struct spate_offer offer;
    struct spate_failure err;
    if (!fuzz_succeeded(spate_offer_from_wire(input->offer, &offer, &err), &err)) {
        return;
    }
    struct spate_code code = spate_offer_code(&offer, offer.block_bytes);
    assert(code.k > 0 && code.k <= SPATE_MAX_BLOCK_SYMBOLS);
    assert((uint64_t)code.k * code.symbol_bytes >= offer.block_bytes);
    if (input->manifest) {
        check_block(input, &offer);
    }
}

FUZZ_TARGET("block", sow, .type = &fuzz__block__descriptor, .take_message = take)
