/* Finds and vets headers, reads chunks, and lets only verified bytes out. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "client/coding/bursts.h"
#include "client/coding/chunks.h"
#include "client/coding/scan.h"
#include "client/coding/state.h"
#include "client/lab/schemes.h"
#include "codec/kernels/kernels.h"
#include "codec/ldpc/ldpc.h"
#include "codec/soft/bpsk.h"
#include "proto/quantity.h"

/* It peeks no further than it must, as a pipe may have no more yet. */
static bool try_copy(struct coding *coding, unsigned input, enum form form, unsigned copy)
{
    struct header *header = &coding->readers[input].header;
    size_t place = (size_t)header_place(copy) * form;
    for (unsigned strength = LEAST_STRENGTH; strength != 0;
         strength = header_next_strength(strength)) {
        const uint8_t *bytes;
        size_t wanted = place + (size_t)HEADER_BYTES(strength) * form;
        size_t length = infile_peek(&coding->inputs[input], wanted, &bytes);
        if (length > place && header_read(coding->header_decoder, bytes + place, length - place,
                                          form, strength, header)) {
            return header->copy == copy || header->version != CONTAINER_VERSION;
        }
        if (length < wanted) {
            break;
        }
    }
    return false;
}

static bool find_header(struct coding *coding, unsigned input)
{
    static const enum form forms[] = {FORM_BITS, FORM_SOFT};
    struct chunk_reader *reader = &coding->readers[input];
    for (unsigned copy = 0; copy < HEADER_COPIES; copy++) {
        for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
            if ((reader->form == 0 || reader->form == forms[i]) &&
                try_copy(coding, input, forms[i], copy)) {
                reader->form = forms[i];
                return true;
            }
        }
    }
    return false;
}

static void fail_cut_short(struct coding *coding, const struct infile *file)
{
    if (coding_goes_on(coding)) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "'%.200s' is truncated: it ends after %" PRIu64 " bytes; get the whole of it",
                   file->name, file->taken + (file->held - file->at));
    }
}

static void fail_damaged(struct coding *coding, const struct infile *file, uint64_t offset)
{
    if (coding_goes_on(coding)) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "the header at byte %" PRIu64 " of '%.200s' is lost or damaged beyond repair; "
                   "get a better copy",
                   offset, file->name);
    }
}

const struct scheme *scheme_numbered(unsigned id)
{
    const struct scheme *scheme = scheme_at(USE_ENCODE, 0);
    for (size_t i = 1; scheme != NULL && scheme->coder->id != id; i++) {
        scheme = scheme_at(USE_ENCODE, i);
    }
    return scheme;
}

static const struct scheme *scheme_of(struct coding *coding, unsigned input)
{
    const struct header *header = &coding->readers[input].header;
    const char *name = coding->inputs[input].name;
    if (header->version != CONTAINER_VERSION) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "'%.200s' has version %u of the format, and this Spate reads version %u; "
                   "decode it with a newer Spate",
                   name, header->version, CONTAINER_VERSION);
        return NULL;
    }
    const struct scheme *scheme = scheme_numbered(header->coder);
    if (scheme != NULL && (scheme->coder->framing == FRAMING_BURSTS) == coding->radio.is_on) {
        return scheme;
    }
    spate_fail(
        &coding->err, SPATE_FAULT_FILE,
        "'%.200s' uses scheme number %u, which this Spate lacks; decode it with a newer Spate",
        name, header->coder);
    return NULL;
}

/* For an input that does not start with a header. Only some schemes can do without the first. */
static const struct scheme *identify_by_scanning(struct coding *coding, unsigned input)
{
    struct infile *file = &coding->inputs[input];
    struct chunk_reader *reader = &coding->readers[input];
    const uint8_t *bytes;
    size_t length = infile_peek(file, HEADER_BYTES(LEAST_STRENGTH) * FORM_SOFT, &bytes);
    enum form form = header_seems_present(bytes, length, FORM_SOFT) ? FORM_SOFT : FORM_BITS;
    bool seems_ours = header_seems_present(bytes, length, form);

    if (scan_stream(file, coding->header_decoder, &reader->header)) {
        reader->form = FORM_BITS;
        const struct scheme *scheme = scheme_of(coding, input);
        if (scheme == NULL || scheme->coder->framing == FRAMING_SCATTERED) {
            return scheme;
        }
        seems_ours = true;
    }
    if (!coding_goes_on(coding)) {
        return NULL;
    }
    if (length == 0) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "'%.200s' is empty; give a file that `spate encode` wrote", file->name);
    } else if (!seems_ours) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "'%.200s' was not written by `spate encode`, or is damaged beyond recognition; "
                   "give the encoded file as IN, any copy of the original after --basis, and "
                   "--scheme if it holds I/Q samples",
                   file->name);
    } else if (length / form < HEADER_BYTES(LEAST_STRENGTH)) {
        fail_cut_short(coding, file);
    } else {
        fail_damaged(coding, file, 0);
    }
    return NULL;
}

const struct scheme *coding_identify(struct coding *coding, unsigned input)
{
    if (coding->header_decoder == NULL) {
        coding->header_decoder = spate_ldpc_decoder_new(FIELDS_BYTES, spate_cpu_levels());
    }
    if (coding->header_decoder == NULL) {
        spate_fail_memory(&coding->err);
        return NULL;
    }
    coding->readers[input].has_header = true;
    if (coding->radio.is_on) {
        return burst_find(coding, input, true) ? scheme_of(coding, input) : NULL;
    }
    return find_header(coding, input) ? scheme_of(coding, input)
                                      : identify_by_scanning(coding, input);
}

static bool next_header(struct coding *coding, unsigned input)
{
    struct infile *file = &coding->inputs[input];
    struct chunk_reader *reader = &coding->readers[input];
    bool may_end = coding->is_lossy && coding->scheme->coder->takes_prefix;
    if (reader->has_header ||
        (coding->radio.is_on ? burst_find(coding, input, !may_end) : find_header(coding, input))) {
        reader->has_header = false;
        return true;
    }
    const uint8_t *bytes;
    size_t least = (size_t)HEADER_BYTES(LEAST_STRENGTH) * reader->form;
    bool is_damaged = !coding->radio.is_on && infile_peek(file, least, &bytes) == least;
    if (may_end) {
        coding->is_partial = reader->has_ended = true;
        if (is_damaged) {
            coding_note(coding,
                        "The header at byte %" PRIu64
                        " could not be read, so nothing after it was used",
                        file->taken);
        }
    } else if (is_damaged) {
        fail_damaged(coding, file, file->taken);
    } else {
        fail_cut_short(coding, file);
    }
    return false;
}

static bool vet_header(struct coding *coding, unsigned input)
{
    const struct chunk_reader *reader = &coding->readers[input];
    const struct header *header = &reader->header;
    const struct coder *coder = coding->scheme->coder;
    const char *name = coding->inputs[input].name;
    if (header->version != CONTAINER_VERSION || header->coder != coder->id ||
        header->index != reader->count) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "chunk %u of '%.200s' is missing, or another stands in its place; get the file "
                   "as it was written",
                   reader->count, name);
    } else if (header->source_bytes > spate_min(coder->most_source_bytes, MOST_CHUNK_BYTES) ||
               header->body_bytes > MOST_CHUNK_BYTES || header->strength < LEAST_STRENGTH ||
               header->strength > MOST_STRENGTH ||
               (coding->radio.is_on ? header->body_bytes % sizeof(float complex) != 0
                                    : header->source_bytes == 0 && !header->is_last)) {
        spate_fail(&coding->err, SPATE_FAULT_LIMIT,
                   "chunk %u of '%.200s' claims sizes that are past the limits; encode it again",
                   reader->count, name);
    }
    return coding_goes_on(coding);
}

/* Reads the body from between the copies of its header. Returns how much of it there was. */
static uint32_t read_body(struct infile *file, const struct chunk_reader *reader, uint8_t *body)
{
    const struct header *header = &reader->header;
    const size_t unit = reader->form;
    uint32_t done = 0;
    unsigned copy = 0;
    do {
        const uint8_t *bytes;
        infile_skip(file, infile_peek(file, HEADER_BYTES(header->strength) * unit, &bytes));
        uint32_t wanted =
            spate_min32(header->body_bytes - done, body_after(copy++, header->strength));
        uint32_t got = (uint32_t)(infile_read(file, body + done * unit, wanted * unit) / unit);
        done += got;
        if (got < wanted) {
            break;
        }
    } while (done < header->body_bytes);
    return done;
}

bool coding_take_chunk(struct coding *coding, unsigned input, struct chunk *chunk)
{
    struct infile *file = &coding->inputs[input];
    struct chunk_reader *reader = &coding->readers[input];
    const struct header *header = &reader->header;
    coding_show_reading(coding);
    if (reader->has_ended || !next_header(coding, input) || !vet_header(coding, input)) {
        return false;
    }
    *chunk = (struct chunk){
        .index = reader->count++,
        .is_last = header->is_last,
        .offset = reader->offset,
        .source = room_take(coding, &reader->source, header->source_bytes),
        .source_bytes = header->source_bytes,
        .body = room_take(coding, &reader->body, header->body_bytes),
        .body_bytes = header->body_bytes,
        .ber = header->ber,
        .input = input,
        .check = header->check,
        .previous_check = reader->check,
    };
    memcpy(chunk->terms, header->terms, TERMS_BYTES);
    reader->offset += header->source_bytes;
    reader->check = header->check;
    reader->has_ended = header->is_last;

    bool is_soft = reader->form == FORM_SOFT;
    uint8_t *heard =
        is_soft ? room_take(coding, &reader->soft, 8 * (size_t)header->body_bytes) : chunk->body;
    if (!coding_goes_on(coding)) {
        return false;
    }
    if (coding->radio.is_on) {
        burst_read(coding, chunk);
    } else {
        chunk->heard_bytes = read_body(file, reader, heard);
    }
    if (is_soft) {
        chunk->soft = (const int8_t *)heard;
        harden(chunk->soft, chunk->heard_bytes, chunk->body);
    }
    if (chunk->heard_bytes < chunk->body_bytes && !coding->scheme->coder->takes_prefix) {
        fail_cut_short(coding, file);
    }
    return coding_goes_on(coding);
}

void chunk_llrs(const struct chunk *chunk, uint32_t first, uint32_t bytes, double ber, int8_t *llrs)
{
    size_t heard = spate_min(bytes, spate_excess(chunk->heard_bytes, first));
    if (chunk->soft != NULL) {
        for (size_t i = 0; i < 8 * heard; i++) {
            int8_t value = chunk->soft[8 * (size_t)first + i];
            llrs[i] = (int8_t)(value + (value == INT8_MIN));
        }
    } else if (heard > 0) {
        double llr = ber > 0 ? log((1 - ber) / ber) : INFINITY;
        soften(chunk->body + first, heard, spate_soft_round(fmax(SPATE_LDPC_STEPS * llr, 1)), llrs);
    }
    memset(llrs + 8 * heard, 0, 8 * (bytes - heard));
}

bool chunk_is_right(const struct chunk *chunk)
{
    return chunk_check(chunk, chunk->previous_check) == chunk->check;
}

void coding_deliver(struct coding *coding, unsigned output, const struct chunk *chunk)
{
    if (chunk_is_right(chunk)) {
        outfile_write(&coding->outputs[output], chunk->source, chunk->source_bytes);
        coding->delivered++;
    } else if (chunk->heard_bytes < chunk->body_bytes) {
        fail_cut_short(coding, &coding->inputs[chunk->input]);
    } else if (coding_goes_on(coding)) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "chunk %u of '%.200s' is damaged beyond repair; get a better copy", chunk->index,
                   coding->inputs[chunk->input].name);
    }
}

void coding_deliver_likeness(struct coding *coding, unsigned output, const struct chunk *chunk,
                             const void *bytes, size_t length)
{
    coding->is_lossy = true;
    coding->is_partial |= !chunk_is_right(chunk);
    outfile_write(&coding->outputs[output], bytes, length);
    coding->delivered++;
}

void coding_check_finished(struct coding *coding)
{
    for (unsigned i = 0; i < coding->input_count && coding_goes_on(coding); i++) {
        const struct chunk_reader *reader = &coding->readers[i];
        const char *name = coding->inputs[i].name;
        const uint8_t *next;
        if (!reader->has_ended || coding->delivered < reader->count) {
            spate_fail(&coding->err, SPATE_FAULT_FILE,
                       "'%.200s' was not decoded to its end; give inputs that belong together",
                       name);
        } else if (!coding->is_partial && !coding->radio.is_on &&
                   infile_peek(&coding->inputs[i], 1, &next) > 0) {
            meter_erase(&coding->meter);
            console_complain(coding->console,
                             "warning: ignoring what follows byte %" PRIu64 " of '%s', where the "
                             "encoded file ends",
                             coding->inputs[i].taken, name);
        }
    }
}
