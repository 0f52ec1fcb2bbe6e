#include "daemon/storage/spill.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

#include "daemon/storage/disk.h"
#include "proto/wire/endian.h"

enum {
    COUNT_BYTES = 2,
    ID_BYTES = 4,
    PAGE_BYTES = 4096, /* places are whole pages, so that each can be given back */
    MOST_SYMBOLS = SPATE_MAX_BLOCK_SYMBOLS + SPATE_SPARE_SYMBOLS,
    COUNTS_AT_ONCE = 2048,
};

struct header {
    char magic[8];
    uint8_t symbol_bytes[4];
};

static uint64_t in_whole_pages(uint64_t bytes)
{
    return bytes + -bytes % PAGE_BYTES;
}

static uint32_t capacity(const struct spate_spill *spill)
{
    return spate_offer_block_symbols(spill->offer) + SPATE_SPARE_SYMBOLS;
}

static uint64_t count_offset(uint32_t block)
{
    return sizeof(struct header) + (uint64_t)block * COUNT_BYTES;
}

static uint64_t place_bytes(const struct spate_spill *spill)
{
    return in_whole_pages((uint64_t)capacity(spill) * (ID_BYTES + spill->offer->symbol_bytes));
}

static uint64_t ids_offset(const struct spate_spill *spill, uint32_t block)
{
    return in_whole_pages(count_offset(spill->offer->blocks)) + block * place_bytes(spill);
}

static uint64_t symbols_offset(const struct spate_spill *spill, uint32_t block)
{
    return ids_offset(spill, block) + (uint64_t)capacity(spill) * ID_BYTES;
}

/* What lies past the end of the file reads as zeros, like its holes. */
static int read_sparse(const struct spate_spill *spill, void *bytes, size_t length, uint64_t offset)
{
    memset(bytes, 0, length);
    int error = spate_read_at(spill->fd, bytes, length, offset);
    return error == ENODATA ? 0 : error;
}

int spate_spill_open(struct spate_spill *spill, struct spate_dir stage)
{
    struct stat status;
    spate_close(&spill->fd);
    int error =
        spate_dir_open_regular(stage, SPATE_SPILL_NAME, O_RDWR | O_CREAT, &spill->fd, &status);
    if (error != 0) {
        return error;
    }
    struct header found;
    struct header wanted = {.magic = {'s', 'p', 'a', 't', 'e', 's', 'y', 'm'}};
    spate_store_le(wanted.symbol_bytes, sizeof wanted.symbol_bytes, spill->offer->symbol_bytes);
    error = read_sparse(spill, &found, sizeof found, 0);
    if (error != 0 || memcmp(&found, &wanted, sizeof found) == 0) {
        return error;
    }
    error = spate_resize(spill->fd, 0);
    return error != 0 ? error : spate_write_at(spill->fd, &wanted, sizeof wanted, 0);
}

/* Reads the counts from a block on. A senseless one is taken for 0. */
static int read_counts(const struct spate_spill *spill, uint32_t first, uint32_t blocks,
                       uint16_t *counts)
{
    int error = read_sparse(spill, counts, (size_t)blocks * COUNT_BYTES, count_offset(first));
    for (uint32_t i = 0; i < blocks; i++) {
        uint64_t count = spate_load_le((const uint8_t *)&counts[i], COUNT_BYTES);
        counts[i] = count <= capacity(spill) ? (uint16_t)count : 0;
    }
    return error;
}

static int write_count(const struct spate_spill *spill, uint32_t block, uint32_t count)
{
    uint8_t bytes[COUNT_BYTES];
    spate_store_le(bytes, sizeof bytes, count);
    return spate_write_at(spill->fd, bytes, sizeof bytes, count_offset(block));
}

int spate_spill_list(const struct spate_spill *spill, struct spate_holdings *holdings)
{
    int error = read_counts(spill, 0, spill->offer->blocks, holdings->symbols);
    for (uint32_t block = 0; error == 0 && block < spill->offer->blocks; block++) {
        if (holdings->symbols[block] > 0 && spate_bitset_has(&holdings->blocks, block)) {
            holdings->symbols[block] = 0;
            error = spate_spill_drop(spill, block);
        }
    }
    return error;
}

uint64_t spate_spill_symbols(const struct spate_spill *spill)
{
    uint64_t symbols = 0;
    for (uint32_t first = 0; first < spill->offer->blocks; first += COUNTS_AT_ONCE) {
        uint16_t counts[COUNTS_AT_ONCE];
        uint32_t blocks = spate_min32(spill->offer->blocks - first, COUNTS_AT_ONCE);
        (void)read_counts(spill, first, blocks, counts);
        for (uint32_t i = 0; i < blocks; i++) {
            symbols += counts[i];
        }
    }
    return symbols;
}

static bool fits(const struct spate_spill *spill, uint32_t block, uint64_t count,
                 uint32_t symbol_bytes)
{
    return block < spill->offer->blocks && count <= capacity(spill) &&
           symbol_bytes <= spill->offer->symbol_bytes;
}

int spate_spill_put(const struct spate_spill *spill, uint32_t block, uint32_t first, uint32_t count,
                    uint32_t symbol_bytes, const uint32_t *ids, const uint8_t *symbols)
{
    if (!fits(spill, block, (uint64_t)first + count, symbol_bytes)) {
        return EINVAL;
    }
    uint8_t packed_ids[MOST_SYMBOLS][ID_BYTES];
    for (uint32_t i = 0; i < count; i++) {
        spate_store_le(packed_ids[i], ID_BYTES, ids[i]);
    }
    /* The count never covers a symbol that is half written, wherever we are killed. */
    int error = first == 0 ? spate_spill_drop(spill, block) : write_count(spill, block, first);
    if (error != 0 || count == 0) {
        return error;
    }
    error = spate_write_at(spill->fd, packed_ids, (size_t)count * ID_BYTES,
                           ids_offset(spill, block) + (uint64_t)first * ID_BYTES);
    if (error == 0) {
        error = spate_write_at(spill->fd, symbols, (size_t)count * symbol_bytes,
                               symbols_offset(spill, block) + (uint64_t)first * symbol_bytes);
    }
    return error != 0 ? error : write_count(spill, block, first + count);
}

int spate_spill_get(const struct spate_spill *spill, uint32_t block, uint32_t count,
                    uint32_t symbol_bytes, uint32_t *ids, uint8_t *symbols)
{
    if (!fits(spill, block, count, symbol_bytes)) {
        return EINVAL;
    }
    int error = read_sparse(spill, ids, (size_t)count * ID_BYTES, ids_offset(spill, block));
    for (uint32_t i = 0; i < count; i++) {
        ids[i] = (uint32_t)spate_load_le((const uint8_t *)&ids[i], ID_BYTES);
    }
    return error != 0 ? error
                      : read_sparse(spill, symbols, (size_t)count * symbol_bytes,
                                    symbols_offset(spill, block));
}

int spate_spill_drop(const struct spate_spill *spill, uint32_t block)
{
    int error = write_count(spill, block, 0);
    if (error == 0) {
        (void)spate_punch_hole(spill->fd, place_bytes(spill), ids_offset(spill, block));
    }
    return error;
}
