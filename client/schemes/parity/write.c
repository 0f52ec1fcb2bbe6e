/* Writes a parity file, in two passes over the original. */
#include <string.h>
#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>

#include "client/schemes/parity/file.h"
#include "daemon/text/humanize.h"
#include "proto/quantity.h"
#include "proto/wire/endian.h"

#define SURVEY_SHARE 0.25 /* of the time */

struct writer {
    struct coding *coding;
    struct parity_layout layout;
    struct infile *input;
    struct outfile *output;
    struct spate_coder *coder;
    uint8_t *table, *source, *repair;
    uint32_t batch; /* the symbols that `repair` has room for */
};

/* Fills in the table and the file's check. */
static void survey(struct writer *writer)
{
    struct parity_layout *layout = &writer->layout;
    uint8_t *block = coding_alloc(writer->coding, layout->block_bytes, 1);
    XXH3_state_t hash;
    XXH3_64bits_reset(&hash);
    for (uint32_t i = 0;
         i < layout->blocks && coding_progress(writer->coding, SURVEY_SHARE * i / layout->blocks);
         i++) {
        uint64_t offset = (uint64_t)i * layout->block_bytes;
        infile_read_at(writer->input, block, layout->block_bytes, offset);
        XXH3_64bits_update(&hash, block, parity_bytes_within(layout, offset, layout->block_bytes));
        spate_store_le(writer->table + (size_t)SUM_BYTES * i, SUM_BYTES,
                       block_sum(block, layout->block_bytes));
    }
    layout->file_check = XXH3_64bits_digest(&hash);
}

static void write_record(struct writer *writer, const struct lane *lane, uint32_t repair,
                         const uint8_t *symbol)
{
    size_t bytes = lane->code->symbol_bytes;
    struct record_place place = parity_place(&writer->layout, lane, repair);
    uint8_t record[SPATE_SYMBOL_MAX_BYTES + RECORD_CHECK_BYTES];
    memcpy(record, symbol, bytes);
    spate_store_le(record + bytes, RECORD_CHECK_BYTES, parity_record_check(symbol, bytes, &place));
    outfile_write_at(writer->output, record, bytes + RECORD_CHECK_BYTES, place.offset);
}

static void write_lane(struct writer *writer, const struct lane *lane, const uint8_t *source,
                       struct spate_failure *err)
{
    const struct spate_code *code = lane->code;
    for (uint32_t done = 0; done < lane->repairs && coding_goes_on(writer->coding);
         done += writer->batch) {
        uint32_t count = spate_min32(lane->repairs - done, writer->batch);
        if (spate_code_encode(writer->coder, code, source, code->k + done, count, writer->repair) <
            0) {
            spate_fail_memory(err);
        }
        for (uint32_t i = 0; i < count; i++) {
            write_record(writer, lane, done + i, writer->repair + (size_t)i * code->symbol_bytes);
        }
    }
}

static void write_all(struct writer *writer, struct spate_failure *err)
{
    const struct parity_layout *layout = &writer->layout;
    for (uint32_t section = 0; section < layout->sections; section++) {
        uint8_t bytes[SECTION_HEADER_BYTES];
        struct header header = parity_header(layout, section);
        header_write(&header, bytes);
        outfile_write_at(writer->output, bytes, sizeof bytes,
                         parity_section_offset(layout, section));
    }
    struct lane lane = parity_table_lane(layout);
    write_lane(writer, &lane, writer->table, err);

    const size_t symbol_bytes = layout->code.symbol_bytes;
    const uint32_t lanes = layout->codewords * layout->slices;
    for (uint32_t i = 0;
         i < lanes &&
         coding_progress(writer->coding, SURVEY_SHARE + (1 - SURVEY_SHARE) * i / lanes);
         i++) {
        lane = parity_lane(layout, i / layout->slices, i % layout->slices);
        for (uint32_t symbol = 0; symbol < layout->code.k; symbol++) {
            infile_read_at(writer->input, writer->source + symbol * symbol_bytes, symbol_bytes,
                           parity_symbol_offset(layout, &lane, symbol));
        }
        write_lane(writer, &lane, writer->source, err);
    }
}

static void tell_its_worth(struct coding *coding, const struct parity_layout *layout, double parity)
{
    if (parity >= 1) {
        coding_note(coding,
                    "It decodes without the original; a file that only mends one is smaller, "
                    "as with --parity 10%%");
    } else {
        coding_note(
            coding,
            "Keep the original too: `spate decode --basis` mends up to %s of it, in blocks of %s",
            humanize(QUANTITY_SIZE, parity * (double)layout->file_bytes).text,
            humanize(QUANTITY_SIZE, layout->block_bytes).text);
    }
    coding_figure(coding, "block_bytes", layout->block_bytes);
}

int parity_write(struct coding *coding, double parity, struct spate_failure *err)
{
    struct writer writer = {coding, .input = coding_input(coding, 0),
                            .output = coding_output(coding, 0)};
    if (infile_make_seekable(writer.input, MOST_ORIGINAL_BYTES) < 0 ||
        outfile_make_seekable(writer.output) < 0) {
        return err->code;
    }
    writer.layout = parity_layout_for(writer.input->bytes, parity);
    const struct spate_code *code = &writer.layout.code;
    writer.batch = spate_min32(writer.layout.repairs, 2 * code->k);
    writer.table = coding_alloc(coding, writer.layout.table_code.k, code->symbol_bytes);
    writer.source = coding_alloc(coding, code->k, code->symbol_bytes);
    writer.repair = coding_alloc(coding, writer.batch, code->symbol_bytes);
    survey(&writer);
    writer.coder = spate_coder_new();
    if (writer.coder == NULL) {
        return spate_fail_memory(err);
    }
    write_all(&writer, err);
    spate_coder_free(writer.coder);
    tell_its_worth(coding, &writer.layout, parity);
    return err->code;
}
