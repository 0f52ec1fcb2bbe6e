/* The shape of a parity file. No I/O. docs/encode.md specifies it.
 *
 * The original is cut into blocks, which are dealt out to the codewords in turn, and a table lists
 * their sums. A block that is too long for a symbol is cut into slices, which are coded apart. A
 * lane is one slice of one codeword, or else the table. A record is a repair symbol and its check.
 * The records of all lanes are mixed evenly, in sections that each start with a header. */
#ifndef SPATE_SCHEMES_PARITY_LAYOUT_H
#define SPATE_SCHEMES_PARITY_LAYOUT_H

#include "client/coding/header.h"
#include "codec/erasure/erasure.h"

#define MOST_ORIGINAL_BYTES (UINT64_C(4) << 40)
#define MOST_PARITY 4
#define MOST_SECTIONS 256U
#define SUM_BYTES 4U
#define RECORD_CHECK_BYTES 4U
#define SECTION_HEADER_BYTES HEADER_BYTES(LEAST_STRENGTH)

struct parity_layout {
    /* In the header. */
    uint64_t file_bytes, file_check;
    uint32_t block_bytes;
    uint32_t repairs; /* of each lane but the table's */

    uint32_t blocks, codewords, slices, sections;
    struct spate_code code, table_code;
    uint64_t records, table_records;
};

struct lane {
    const struct spate_code *code;
    bool is_table;
    uint32_t repairs;
    uint64_t first, stride; /* of its records, among those of its kind */
};

struct record_place {
    uint32_t section;
    uint64_t offset; /* in an undamaged file */
    uint64_t seed;   /* of its check */
};

/* `parity` is a share of the file. The caller fills in file_check. */
struct parity_layout parity_layout_for(uint64_t file_bytes, double parity);

/* False if a size is past its limit. */
bool parity_layout_read(const struct header *header, struct parity_layout *layout);
struct header parity_header(const struct parity_layout *layout, uint32_t section);

uint64_t parity_section_offset(const struct parity_layout *layout, uint32_t section);

struct lane parity_lane(const struct parity_layout *layout, uint32_t codeword, uint32_t slice);
struct lane parity_table_lane(const struct parity_layout *layout);
struct record_place parity_place(const struct parity_layout *layout, const struct lane *lane,
                                 uint32_t repair);
uint32_t parity_record_check(const uint8_t *symbol, size_t bytes, const struct record_place *place);

/* Where a lane's source symbol lies in the original. Past its end are zeros. */
uint64_t parity_symbol_offset(const struct parity_layout *layout, const struct lane *lane,
                              uint32_t symbol);

/* How many bytes of the original lie in so many from `offset` on. */
size_t parity_bytes_within(const struct parity_layout *layout, uint64_t offset, size_t length);

/* A block's sum is the top half of a polynomial in its 32-bit words, so it can be rolled along. */
#define SUM_FACTOR UINT64_C(0x9e3779b97f4a7c15)
uint64_t block_polynomial(const uint8_t *block, size_t bytes);

static inline uint32_t block_sum(const uint8_t *block, size_t bytes)
{
    return (uint32_t)(block_polynomial(block, bytes) >> 32);
}

static inline uint32_t word_at(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

#endif
