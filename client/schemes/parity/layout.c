#include "client/schemes/parity/layout.h"

#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "proto/quantity.h"
#include "proto/wire/endian.h"

#define MOST_BLOCKS (1U << 18)
#define LEAST_BLOCK_LOG 4U
#define MOST_BLOCK_LOG 24U
#define MOST_SYMBOL_BYTES 8192U
#define MOST_SYMBOLS 4096U
#define SECTION_BYTES 32768U

/* For the fountain's own overhead, and for a damaged run that starts in the middle of a block. */
#define SPARE_REPAIRS 2U

enum { FILE_BYTES = 0, REPAIRS = 8, BLOCK_LOG = 12 };

static uint64_t divide_up(uint64_t a, uint64_t b)
{
    return (a + b - 1) / b;
}

static void cut_into_codewords(struct parity_layout *layout)
{
    uint32_t symbol_bytes = spate_min32(layout->block_bytes, MOST_SYMBOL_BYTES);
    /* An empty file has one block, of padding. */
    layout->blocks = (uint32_t)spate_max(divide_up(layout->file_bytes, layout->block_bytes), 1);
    layout->codewords = (uint32_t)divide_up(layout->blocks, MOST_SYMBOLS);
    layout->slices = layout->block_bytes / symbol_bytes;
    layout->code = (struct spate_code){
        SPATE_CODE_FOUNTAIN, (uint32_t)divide_up(layout->blocks, layout->codewords), symbol_bytes};
    layout->table_code = layout->code;
    layout->table_code.k = (uint32_t)divide_up((uint64_t)SUM_BYTES * layout->blocks, symbol_bytes);
}

/* All else is useless without the table, so it is there at least twice over. */
static void count_records(struct parity_layout *layout)
{
    uint64_t table_symbols = layout->table_code.k;
    layout->records = (uint64_t)layout->repairs * layout->codewords * layout->slices;
    layout->table_records =
        2 * table_symbols + SPARE_REPAIRS + spate_min(layout->records / 64, 6 * table_symbols);
    uint64_t sections = layout->records * layout->code.symbol_bytes / SECTION_BYTES;
    layout->sections = (uint32_t)spate_min(spate_max(sections, 2), MOST_SECTIONS);
}

/* Small blocks lose less to scattered damage, and large ones need a smaller table. */
static uint32_t block_bytes_for(uint64_t file_bytes)
{
    uint32_t bytes = 1U << LEAST_BLOCK_LOG;
    while ((bytes < 512 && file_bytes / bytes > 64) ||
           (bytes < 4096 && file_bytes / bytes > 4096) ||
           divide_up(file_bytes, bytes) > MOST_BLOCKS) {
        bytes *= 2;
    }
    return bytes;
}

struct parity_layout parity_layout_for(uint64_t file_bytes, double parity)
{
    struct parity_layout layout = {.file_bytes = file_bytes,
                                   .block_bytes = block_bytes_for(file_bytes)};
    cut_into_codewords(&layout);
    layout.repairs = (uint32_t)ceil(parity * layout.code.k) + SPARE_REPAIRS;
    count_records(&layout);
    return layout;
}

bool parity_layout_read(const struct header *header, struct parity_layout *layout)
{
    unsigned block_log = header->terms[BLOCK_LOG];
    if (block_log < LEAST_BLOCK_LOG || block_log > MOST_BLOCK_LOG) {
        return false;
    }
    *layout = (struct parity_layout){
        .file_bytes = spate_load_le(header->terms + FILE_BYTES, 8),
        .file_check = header->check,
        .block_bytes = 1U << block_log,
        .repairs = (uint32_t)spate_load_le(header->terms + REPAIRS, 4),
    };
    if (layout->file_bytes > MOST_ORIGINAL_BYTES ||
        layout->block_bytes != block_bytes_for(layout->file_bytes)) {
        return false;
    }
    cut_into_codewords(layout);
    count_records(layout);
    return layout->repairs > 0 && layout->repairs <= MOST_PARITY * layout->code.k + SPARE_REPAIRS;
}

struct header parity_header(const struct parity_layout *layout, uint32_t section)
{
    struct header header = {
        .version = CONTAINER_VERSION,
        .coder = CODER_FOUNTAIN,
        .strength = LEAST_STRENGTH,
        .is_last = section + 1 == layout->sections,
        .index = section,
        .check = layout->file_check,
        .terms[BLOCK_LOG] = (uint8_t)__builtin_ctz(layout->block_bytes),
    };
    spate_store_le(header.terms + FILE_BYTES, 8, layout->file_bytes);
    spate_store_le(header.terms + REPAIRS, 4, layout->repairs);
    return header;
}

/* How many of so many records lie before a section. */
static uint64_t share_before(const struct parity_layout *layout, uint64_t count, uint32_t section)
{
    return divide_up(count * section, layout->sections);
}

static uint64_t offset_after(const struct parity_layout *layout, uint64_t headers, uint64_t records)
{
    return headers * SECTION_HEADER_BYTES +
           records * (layout->code.symbol_bytes + RECORD_CHECK_BYTES);
}

uint64_t parity_section_offset(const struct parity_layout *layout, uint32_t section)
{
    return offset_after(layout, section,
                        share_before(layout, layout->table_records, section) +
                            share_before(layout, layout->records, section));
}

struct lane parity_lane(const struct parity_layout *layout, uint32_t codeword, uint32_t slice)
{
    return (struct lane){
        .code = &layout->code,
        .repairs = layout->repairs,
        .first = (uint64_t)codeword * layout->slices + slice,
        .stride = (uint64_t)layout->codewords * layout->slices,
    };
}

struct lane parity_table_lane(const struct parity_layout *layout)
{
    return (struct lane){&layout->table_code, true, (uint32_t)layout->table_records, 0, 1};
}

struct record_place parity_place(const struct parity_layout *layout, const struct lane *lane,
                                 uint32_t repair)
{
    uint64_t number = lane->first + repair * lane->stride;
    uint32_t section = (uint32_t)(number * layout->sections /
                                  (lane->is_table ? layout->table_records : layout->records));
    /* Within a section, the table's come first. */
    uint64_t position =
        number + (lane->is_table ? share_before(layout, layout->records, section)
                                 : share_before(layout, layout->table_records, section + 1));
    return (struct record_place){section, offset_after(layout, section + 1, position),
                                 layout->file_check + position};
}

uint32_t parity_record_check(const uint8_t *symbol, size_t bytes, const struct record_place *place)
{
    return (uint32_t)XXH3_64bits_withSeed(symbol, bytes, place->seed);
}

uint64_t parity_symbol_offset(const struct parity_layout *layout, const struct lane *lane,
                              uint32_t symbol)
{
    return (lane->first + symbol * lane->stride) * layout->code.symbol_bytes;
}

size_t parity_bytes_within(const struct parity_layout *layout, uint64_t offset, size_t length)
{
    return spate_min(length, spate_excess(layout->file_bytes, offset));
}

uint64_t block_polynomial(const uint8_t *block, size_t bytes)
{
    /* Four words a step, so that the products need not wait for each other. */
    const uint64_t square = SUM_FACTOR * SUM_FACTOR;
    uint64_t sum = 0;
    for (const uint8_t *at = block; at < block + bytes; at += 16) {
        sum = (sum + word_at(at)) * (square * square) + word_at(at + 4) * (square * SUM_FACTOR) +
              word_at(at + 8) * square + word_at(at + 12) * SUM_FACTOR;
    }
    return sum;
}
