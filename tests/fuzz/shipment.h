/* Makes blocks of manifests, writes them through a real sink, and checks what that leaves. */
#ifndef SPATE_TESTS_FUZZ_SHIPMENT_H
#define SPATE_TESTS_FUZZ_SHIPMENT_H

#include "daemon/storage/sink.h"
#include "tests/fuzz/script.pb-c.h"

enum { SHIPMENT_BLOCKS = 16 };

struct shipment {
    Spate__Wire__Manifest **manifests;
    size_t count;
    struct spate_offer offer;
    struct spate_destination destination;
    struct spate_sink *sink;
    struct spate_holdings holdings;
    uint16_t symbols[SHIPMENT_BLOCKS];
    struct spate_hash digest; /* of the blocks that the latest shipment_write was given */
    uint64_t descriptors;
};

Spate__Wire__Extent shipment_file(uint64_t file, const char *name, uint64_t file_bytes,
                                  uint64_t offset, uint64_t length);

/* Three blocks, with files, a folder, a link and zeros. */
enum { SHIPMENT_SAMPLE_BLOCKS = 3 };
Spate__Wire__Manifest **shipment_sample(void);

bool shipment_path_is_safe(ProtobufCBinaryData path);

/* Makes an offer that agrees with the manifests, and a destination that holds the file "old", the
 * folder "d", and "out", a link to a folder outside it. */
void shipment_begin(struct shipment *shipment, Spate__Wire__Manifest **manifests, size_t count);

/* Checks that nothing outside was touched, and that nothing is left open. */
void shipment_end(struct shipment *shipment);

/* These return whether they succeeded. The sink is closed in any case. */
bool shipment_prepare(struct shipment *shipment);
bool shipment_write(struct shipment *shipment, size_t blocks); /* but not those that are held */
bool shipment_commit(struct shipment *shipment);
void shipment_close(struct shipment *shipment, bool keep);

/* That the destination has every byte that was sent, or that "old" is as it was. */
void shipment_check_delivered(const struct shipment *shipment);
void shipment_check_untouched(const struct shipment *shipment);

#endif
