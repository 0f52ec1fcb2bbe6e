/* Any manifests are either delivered exactly, or leave the destination as it was. */
#include <string.h>
#include <sys/mman.h>

#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/shipment.h"

static void sow_one_file(bool stream, bool to_output)
{
    Spate__Wire__Extent head = shipment_file(0, "a", stream ? 0 : 30, 0, 10);
    Spate__Wire__Extent tail = shipment_file(0, "a", stream ? 0 : 30, 10, 20);
    Spate__Wire__Manifest first = SPATE__WIRE__MANIFEST__INIT;
    first.extents = (Spate__Wire__Extent *[]){&head};
    first.n_extents = 1;
    Spate__Wire__Manifest second = first;
    second.extents = (Spate__Wire__Extent *[]){&tail};
    second.last = stream;
    Fuzz__Shipment input = FUZZ__SHIPMENT__INIT;
    input.manifests = (Spate__Wire__Manifest *[]){&first, &second};
    input.n_manifests = 2;
    input.stream = stream;
    input.to_output = to_output;
    fuzz_seed_message(&input.base);
}

static void sow(void)
{
    Fuzz__Shipment input = FUZZ__SHIPMENT__INIT;
    input.manifests = shipment_sample();
    input.n_manifests = SHIPMENT_SAMPLE_BLOCKS;
    fuzz_seed_message(&input.base);
    sow_one_file(true, false);
    sow_one_file(false, true);
}

/* Returns whether a receiver would take that offer. */
static bool set_terms(struct shipment *shipment, const Fuzz__Shipment *input)
{
    struct spate_offer *offer = &shipment->offer;
    offer->files += (uint64_t)input->files_error;
    offer->total_bytes = input->stream ? 0 : offer->total_bytes + (uint64_t)input->bytes_error;
    offer->blocks = input->stream ? 0 : offer->blocks;
    offer->stream = input->stream;
    offer->one_way = input->one_way;
    if (input->to_output) {
        shipment->destination.output_fd = memfd_create("output", MFD_CLOEXEC);
    } else if (input->to_one_name) {
        memcpy(shipment->destination.output_name, "old", sizeof "old");
    }
    Spate__Wire__Offer wire;
    struct spate_failure err;
    spate_offer_to_wire(offer, &wire);
    return spate_offer_from_wire(&wire, &(struct spate_offer){0}, &err) == 0;
}

static void deliver(struct shipment *shipment, uint32_t restart_after)
{
    if (restart_after > 0 && shipment->destination.output_fd < 0) {
        (void)(shipment_prepare(shipment) && shipment_write(shipment, restart_after));
        shipment_close(shipment, true);
    }
    bool delivered = shipment_prepare(shipment) && shipment_write(shipment, shipment->count) &&
                     shipment_commit(shipment);
    shipment_close(shipment, false);
    if (delivered) {
        shipment_check_delivered(shipment);
    } else {
        shipment_check_untouched(shipment);
    }
}

static void take(void *message)
{
    const Fuzz__Shipment *input = message;
    struct shipment shipment;
    shipment_begin(&shipment, input->manifests, input->n_manifests);
    if (set_terms(&shipment, input)) {
        deliver(&shipment, input->restart_after);
    }
    shipment_end(&shipment);
}

FUZZ_TARGET("sink", sow, .type = &fuzz__shipment__descriptor, .take_message = take)
