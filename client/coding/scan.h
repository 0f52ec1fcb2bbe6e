/* Looks for headers wherever they lie, by their signature, which must be whole. */
#ifndef SPATE_CODING_SCAN_H
#define SPATE_CODING_SCAN_H

#include "client/coding/header.h"
#include "client/coding/infile.h"

/* So much is read before an input is called foreign. */
#define MOST_SCANNED_BYTES (256U << 20)

/* Takes bytes until the next are a header, or returns false. */
bool scan_stream(struct infile *file, struct spate_ldpc_decoder *decoder, struct header *header);

/* Tells of each header in a file that is seekable. */
void scan_file(struct coding *coding, struct infile *file,
               void (*found)(void *context, const struct header *header, uint64_t offset),
               void *context);

#endif
