#include "client/coding/scan.h"

#include <string.h>

#include "client/coding/state.h"
#include "proto/quantity.h"

#define STEP_BYTES (1U << 20)
#define WINDOW_BYTES (STEP_BYTES + HEADER_BYTES(LEAST_STRENGTH) - 1)

/* Each costs a decoding, and a file may be full of signatures. */
#define MOST_TRIES 4096U

struct scan {
    struct spate_ldpc_decoder *decoder;
    unsigned tries;
    size_t at; /* in the window */
};

static bool find(struct scan *scan, const uint8_t *window, size_t length, struct header *header)
{
    for (; scan->at < length && scan->tries < MOST_TRIES; scan->at++, scan->tries++) {
        const uint8_t *hit =
            memmem(window + scan->at, length - scan->at, SIGNATURE, SIGNATURE_BYTES);
        if (hit == NULL) {
            break;
        }
        scan->at = (size_t)(hit - window);
        if (header_read(scan->decoder, hit, length - scan->at, FORM_BITS, LEAST_STRENGTH, header)) {
            scan->tries++;
            return true;
        }
    }
    return false;
}

bool scan_stream(struct infile *file, struct spate_ldpc_decoder *decoder, struct header *header)
{
    struct scan scan = {.decoder = decoder};
    const uint8_t *window;
    size_t length;
    while (file->taken < MOST_SCANNED_BYTES &&
           (length = infile_peek(file, WINDOW_BYTES, &window)) > 0) {
        scan.at = 0;
        if (find(&scan, window, length, header)) {
            infile_skip(file, scan.at);
            return true;
        }
        infile_skip(file, spate_min(length, STEP_BYTES));
    }
    return false;
}

void scan_file(struct coding *coding, struct infile *file,
               void (*found)(void *context, const struct header *header, uint64_t offset),
               void *context)
{
    struct scan scan = {.decoder = coding->header_decoder};
    uint8_t *window = coding_alloc(coding, WINDOW_BYTES, 1);
    for (uint64_t start = 0; start < file->bytes && coding_goes_on(coding); start += STEP_BYTES) {
        size_t length = spate_min(WINDOW_BYTES, file->bytes - start);
        infile_salvage_at(file, window, length, start);
        struct header header;
        for (scan.at = 0; find(&scan, window, length, &header); scan.at++) {
            found(context, &header, start + scan.at);
        }
    }
}
