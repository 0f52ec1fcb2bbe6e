/* Pieces the original together from its copies, and fills the gaps from a parity file. */
#include <math.h>
#include <string.h>
#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>

#include "client/coding/scan.h"
#include "client/schemes/parity/file.h"
#include "daemon/text/humanize.h"
#include "proto/quantity.h"

/* A lane that has not decoded with this many symbols to spare never will. */
#define MOST_EXTRA 32U
#define VERIFY_BYTES (1U << 18)

/* Shares of the time, by the end of each step. */
#define COPIED 0.45
#define MENDED 0.85

struct mender {
    struct coding *coding;
    struct spate_failure *err;
    struct parity_layout layout;
    struct infile *input;
    struct patchwork patchwork;
    struct spate_coder *coder;
    uint8_t *symbols;
    uint32_t *ids;

    /* How far each section has moved, as bytes were lost or added: by the last header that was
     * found before its records, and by the first after them. */
    uint64_t early_shifts[MOST_SECTIONS], late_shifts[MOST_SECTIONS];
    bool is_located[MOST_SECTIONS];

    uint32_t mended;    /* blocks */
    uint32_t shortfall; /* the most repair symbols that a codeword lacked */
    bool met_damage;    /* in the parity file */
};

static void locate_section(void *context, const struct header *header, uint64_t offset)
{
    struct mender *mender = context;
    if (header->coder == CODER_FOUNTAIN && header->check == mender->layout.file_check &&
        header->index < mender->layout.sections) {
        mender->is_located[header->index] = true;
        mender->early_shifts[header->index] =
            offset - parity_section_offset(&mender->layout, header->index);
    }
}

static void locate_sections(struct mender *mender)
{
    const struct parity_layout *layout = &mender->layout;
    scan_file(mender->coding, mender->input, locate_section, mender);
    /* The end of the file serves as a last header. */
    uint64_t shift = mender->input->bytes - parity_section_offset(layout, layout->sections);
    for (uint32_t i = layout->sections; i-- > 0;) {
        mender->late_shifts[i] = shift;
        shift = mender->is_located[i] ? mender->early_shifts[i] : shift;
    }
    for (uint32_t i = 1; i < layout->sections; i++) {
        if (!mender->is_located[i]) {
            mender->early_shifts[i] = mender->early_shifts[i - 1];
        }
    }
}

static bool try_record(struct mender *mender, const struct record_place *place, uint64_t shift,
                       uint8_t *symbol)
{
    size_t bytes = mender->layout.code.symbol_bytes;
    uint8_t record[SPATE_SYMBOL_MAX_BYTES + RECORD_CHECK_BYTES];
    uint64_t offset = place->offset + shift;
    if (offset >= mender->input->bytes) {
        return false;
    }
    infile_salvage_at(mender->input, record, bytes + RECORD_CHECK_BYTES, offset);
    memcpy(symbol, record, bytes);
    return word_at(record + bytes) == parity_record_check(record, bytes, place);
}

static bool read_record(struct mender *mender, const struct lane *lane, uint32_t repair,
                        uint8_t *symbol)
{
    struct record_place place = parity_place(&mender->layout, lane, repair);
    uint64_t early = mender->early_shifts[place.section];
    uint64_t late = mender->late_shifts[place.section];
    bool is_good = try_record(mender, &place, early, symbol) ||
                   (late != early && try_record(mender, &place, late, symbol));
    mender->met_damage |= !is_good;
    return is_good;
}

/* Fills places that `ids` has empty with repair symbols, from *next on. Returns how many of
 * `wanted` there were not. */
static uint32_t gather(struct mender *mender, const struct lane *lane, uint32_t wanted,
                       uint32_t *next)
{
    const struct spate_code *code = lane->code;
    for (uint32_t place = 0; wanted > 0 && *next < lane->repairs && place < code->k + MOST_EXTRA;) {
        if (mender->ids[place] != SPATE_NO_SYMBOL) {
            place++;
        } else if (read_record(mender, lane, (*next)++,
                               mender->symbols + (size_t)place * code->symbol_bytes)) {
            mender->ids[place] = code->k + *next - 1;
            wanted--;
        }
    }
    return wanted;
}

/* Recovers the lane into `symbols`. Returns 0, or how many repair symbols it lacks. */
static uint32_t solve(struct mender *mender, const struct lane *lane, uint32_t missing)
{
    uint32_t next = 0;
    int wanted = (int)missing;
    while (wanted > 0) {
        uint32_t lacking = gather(mender, lane, (uint32_t)wanted, &next);
        if (lacking > 0) {
            return lacking;
        }
        wanted = spate_code_decode(mender->coder, lane->code, mender->symbols, mender->ids,
                                   lane->code->k + MOST_EXTRA);
    }
    if (wanted < 0) {
        spate_fail_memory(mender->err);
    }
    return wanted < 0;
}

static void clear_ids(struct mender *mender)
{
    for (uint32_t i = 0; i < mender->layout.code.k + MOST_EXTRA; i++) {
        mender->ids[i] = SPATE_NO_SYMBOL;
    }
}

static void read_table(struct mender *mender)
{
    struct lane lane = parity_table_lane(&mender->layout);
    uint8_t *table = coding_alloc(mender->coding, lane.code->k, lane.code->symbol_bytes);
    clear_ids(mender);
    if (table != NULL && solve(mender, &lane, lane.code->k) == 0) {
        mender->patchwork.table =
            memcpy(table, mender->symbols, (size_t)lane.code->k * lane.code->symbol_bytes);
    }
}

static bool lacks(const struct mender *mender, uint32_t codeword, uint32_t symbol)
{
    uint32_t block = symbol * mender->layout.codewords + codeword;
    return block < mender->layout.blocks && !mender->patchwork.has[block];
}

static uint32_t mend_lane(struct mender *mender, uint32_t codeword, uint32_t slice,
                          uint32_t missing)
{
    const struct parity_layout *layout = &mender->layout;
    const size_t bytes = layout->code.symbol_bytes;
    struct outfile *output = mender->patchwork.output;
    struct lane lane = parity_lane(layout, codeword, slice);
    clear_ids(mender);
    for (uint32_t i = 0; i < layout->code.k; i++) {
        if (!lacks(mender, codeword, i)) {
            outfile_read_at(output, mender->symbols + i * bytes, bytes,
                            parity_symbol_offset(layout, &lane, i));
            mender->ids[i] = i;
        }
    }
    uint32_t lacking = solve(mender, &lane, missing);
    for (uint32_t i = 0; i < layout->code.k && lacking == 0; i++) {
        uint64_t offset = parity_symbol_offset(layout, &lane, i);
        if (lacks(mender, codeword, i)) {
            outfile_write_at(output, mender->symbols + i * bytes,
                             parity_bytes_within(layout, offset, bytes), offset);
        }
    }
    return lacking;
}

static void mend_codeword(struct mender *mender, uint32_t codeword)
{
    const struct parity_layout *layout = &mender->layout;
    uint32_t missing = 0;
    for (uint32_t i = 0; i < layout->code.k; i++) {
        missing += lacks(mender, codeword, i);
    }
    for (uint32_t slice = 0; slice < layout->slices && missing > 0; slice++) {
        double done = (codeword + (double)slice / layout->slices) / layout->codewords;
        if (!coding_progress(mender->coding, COPIED + (MENDED - COPIED) * done)) {
            return;
        }
        uint32_t lacking = mend_lane(mender, codeword, slice, missing);
        if (lacking > 0) {
            mender->shortfall = (uint32_t)spate_max(mender->shortfall, lacking);
            return;
        }
    }
    for (uint32_t block = codeword; block < layout->blocks; block += layout->codewords) {
        mender->patchwork.has[block] = true;
    }
    mender->patchwork.missing -= missing;
    mender->mended += missing;
}

static bool mend_all(struct mender *mender)
{
    mender->shortfall = 0;
    for (uint32_t codeword = 0; codeword < mender->layout.codewords; codeword++) {
        mend_codeword(mender, codeword);
    }
    return mender->patchwork.missing == 0;
}

static double bytes_in(const struct mender *mender, uint32_t blocks)
{
    return fmin((double)blocks * mender->layout.block_bytes, (double)mender->layout.file_bytes);
}

static int fail_short(const struct mender *mender)
{
    const struct parity_layout *layout = &mender->layout;
    struct spate_failure *err = mender->err;
    const char *name = mender->input->name;
    const char *state = mender->input->bytes < parity_section_offset(layout, layout->sections)
                            ? "truncated"
                            : "damaged";
    uint32_t lost = mender->patchwork.missing + mender->mended;
    double more = (double)mender->shortfall / layout->code.k;
    struct short_text more_bytes =
        humanize(QUANTITY_SIZE, bytes_in(mender, mender->shortfall * layout->codewords));
    if (coding_basis_count(mender->coding) == 0) {
        return spate_fail(
            err, SPATE_FAULT_FILE,
            "'%.200s' is %s, and about %s more of it is needed; get a better copy, or "
            "add --basis with what you have of the original",
            name, state, more_bytes.text);
    }
    if (mender->patchwork.table == NULL) {
        return spate_fail(
            err, SPATE_FAULT_FILE,
            "'%.200s' is so badly %s that its checksums are lost; get a better copy of it", name,
            state);
    }
    const char *basis = coding_basis_name(mender->coding, 0);
    if (lost == layout->blocks) {
        return spate_fail(
            err, SPATE_FAULT_FILE,
            "no block of %s in '%.150s' is as in the original of '%.150s'; give a copy of "
            "that file, or for damage in every block use --parity 100%%",
            humanize(QUANTITY_SIZE, layout->block_bytes).text, basis, name);
    }
    spate_fail(err, SPATE_FAULT_FILE,
               "'%.120s' lacks %s of the original (%s), too much for '%.120s'", basis,
               humanize(QUANTITY_SIZE, bytes_in(mender, lost)).text,
               humanize(QUANTITY_SHARE, (double)lost / layout->blocks).text, name);
    if (mender->met_damage) {
        spate_failure_append(err, ", which is %s itself", state);
    }
    spate_failure_append(err,
                         "; it would have needed about %s more parity, or --parity %.0f%%; another "
                         "copy as a further --basis may do",
                         more_bytes.text,
                         ceil(100 * (more + (double)layout->repairs / layout->code.k)));
    return err->code;
}

static void verify(struct mender *mender)
{
    const struct parity_layout *layout = &mender->layout;
    uint8_t *bytes = coding_alloc(mender->coding, VERIFY_BYTES, 1);
    XXH3_state_t hash;
    XXH3_64bits_reset(&hash);
    for (uint64_t at = 0; at < layout->file_bytes &&
                          coding_progress(mender->coding, MENDED + (1 - MENDED) * (double)at /
                                                                       (double)layout->file_bytes);
         at += VERIFY_BYTES) {
        size_t length = parity_bytes_within(layout, at, VERIFY_BYTES);
        outfile_read_at(mender->patchwork.output, bytes, length, at);
        XXH3_64bits_update(&hash, bytes, length);
    }
    if (coding_goes_on(mender->coding) && XXH3_64bits_digest(&hash) != layout->file_check) {
        spate_fail(mender->err, SPATE_FAULT_FILE,
                   "what '%.200s' mends does not have the original's checksum; try another copy of "
                   "either file",
                   mender->input->name);
    }
}

static void tell_what_was_mended(const struct mender *mender)
{
    struct coding *coding = mender->coding;
    double bytes = bytes_in(mender, mender->mended);
    coding_figure(coding, "mended_bytes", bytes);
    if (coding_basis_count(coding) > 0 && mender->mended > 0) {
        coding_note(coding, "Mended %s, with %s of the parity", humanize(QUANTITY_SIZE, bytes).text,
                    humanize(QUANTITY_SHARE, mender->mended / ((double)mender->layout.repairs *
                                                               mender->layout.codewords))
                        .text);
    } else if (coding_basis_count(coding) > 0) {
        coding_note(coding, "Every block was found, so no parity was needed");
    }
    if (mender->met_damage) {
        coding_note(coding, "%s is damaged itself; encode the output to replace it",
                    mender->input->name);
    }
}

static void restore(struct mender *mender)
{
    struct coding *coding = mender->coding;
    struct patchwork *patchwork = &mender->patchwork;
    locate_sections(mender);
    if (coding_basis_count(coding) > 0) {
        read_table(mender);
    }
    unsigned bases = patchwork->table != NULL ? coding_basis_count(coding) : 0;
    for (unsigned i = 0;
         i < bases && infile_make_seekable(coding_basis(coding, i), 2 * MOST_ORIGINAL_BYTES) == 0;
         i++) {
        patchwork_take_in_place(patchwork, coding_basis(coding, i), COPIED * i / bases,
                                COPIED * (i + 1) / bases);
    }
    for (unsigned i = 0; !mend_all(mender) && i < bases; i++) {
        patchwork_take_shifted(patchwork, coding_basis(coding, i));
    }
    if (coding_goes_on(coding) && patchwork->missing > 0) {
        fail_short(mender);
    }
    verify(mender);
    tell_what_was_mended(mender);
}

int parity_mend(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct mender mender = {coding, err, .input = coding_input(coding, 0)};
    const struct parity_layout *layout = &mender.layout;
    if (coding_is_soft(coding)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%.200s' holds soft values, which a parity file cannot use; give its "
                          "bits, or encode with ldpc",
                          mender.input->name);
    }
    if (!parity_layout_read(coding_header(coding), &mender.layout)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "'%.200s' claims sizes that are past the limits; encode it again",
                          mender.input->name);
    }
    if (coding_basis_count(coding) == 0 && layout->repairs < layout->code.k) {
        return spate_fail(
            err, SPATE_FAULT_FILE,
            "'%.200s' is only parity, for a file of %s; add --basis with your copy of that, or "
            "encode without --parity for a file that decodes alone",
            mender.input->name, humanize(QUANTITY_SIZE, (double)layout->file_bytes).text);
    }
    mender.patchwork = (struct patchwork){coding, layout, coding_output(coding, 0),
                                          .has = coding_alloc(coding, layout->blocks, sizeof(bool)),
                                          .missing = layout->blocks};
    mender.symbols = coding_alloc(coding, layout->code.k + MOST_EXTRA, layout->code.symbol_bytes);
    mender.ids = coding_alloc(coding, layout->code.k + MOST_EXTRA, sizeof *mender.ids);
    if (infile_make_seekable(mender.input, 2 * MOST_PARITY * MOST_ORIGINAL_BYTES) < 0 ||
        outfile_make_seekable(mender.patchwork.output) < 0) {
        return err->code;
    }
    mender.coder = spate_coder_new();
    if (mender.coder == NULL) {
        return spate_fail_memory(err);
    }
    restore(&mender);
    spate_coder_free(mender.coder);
    return err->code;
}
