/* Cuts a source into chunks, and writes them once they are coded. */
#include <string.h>

#include "client/coding/bursts.h"
#include "client/coding/chunks.h"
#include "client/coding/state.h"
#include "codec/soft/bpsk.h"
#include "daemon/text/humanize.h"
#include "proto/quantity.h"

bool coding_take_source(struct coding *coding, unsigned input, uint32_t bytes, struct chunk *chunk)
{
    struct infile *file = &coding->inputs[input];
    struct chunk_reader *reader = &coding->readers[input];
    coding_show_reading(coding);
    if (reader->has_ended || room_take(coding, &reader->source, bytes) == NULL) {
        return false;
    }
    if (reader->count == UINT32_MAX) {
        spate_fail(&coding->err, SPATE_FAULT_LIMIT, "'%.200s' needs over %u chunks; split it",
                   file->name, UINT32_MAX);
        return false;
    }
    *chunk = (struct chunk){
        .index = reader->count++,
        .offset = file->taken,
        .source = reader->source.bytes,
        .input = input,
    };
    chunk->source_bytes = (uint32_t)infile_read(file, chunk->source, bytes);
    const uint8_t *next;
    reader->has_ended = chunk->is_last = infile_peek(file, 1, &next) == 0;
    return coding_goes_on(coding);
}

bool coding_make_body(struct coding *coding, struct chunk *chunk, uint64_t bytes)
{
    if (bytes > MOST_CHUNK_BYTES && coding_goes_on(coding)) {
        spate_fail(&coding->err, SPATE_FAULT_LIMIT,
                   "these settings make a chunk of over %s; ask for less redundancy",
                   humanize(QUANTITY_SIZE, MOST_CHUNK_BYTES).text);
    }
    chunk->body = room_take(coding, &coding->readers[chunk->input].body, bytes);
    chunk->body_bytes = (uint32_t)bytes;
    return chunk->body != NULL;
}

bool coding_make_samples(struct coding *coding, struct chunk *chunk, uint64_t count, double snr_db)
{
    bool is_made = coding_make_body(coding, chunk, count * sizeof *chunk->samples);
    chunk->samples = (float complex *)(void *)chunk->body;
    chunk->sample_count = (uint32_t)count;
    chunk->ber = spate_bpsk_ber(snr_db - 3); /* a header's bit has half a sample's power */
    return is_made;
}

void coding_put_chunk(struct coding *coding, unsigned output, const struct chunk *chunk)
{
    if (!coding_goes_on(coding)) {
        return;
    }
    coding->checks[output] = chunk_check(chunk, coding->checks[output]);
    struct header header = {
        .version = CONTAINER_VERSION,
        .coder = (uint8_t)coding->scheme->coder->id,
        .strength = header_strength_for(chunk->ber),
        .is_last = chunk->is_last,
        .index = chunk->index,
        .source_bytes = chunk->source_bytes,
        .body_bytes = chunk->body_bytes,
        .check = coding->checks[output],
    };
    memcpy(header.terms, chunk->terms, TERMS_BYTES);
    if (coding->radio.is_on) {
        burst_write(coding, output, &header, chunk->samples);
        return;
    }
    uint32_t done = 0;
    do {
        uint8_t bytes[HEADER_BYTES(MOST_STRENGTH)];
        header_write(&header, bytes);
        outfile_write(&coding->outputs[output], bytes, HEADER_BYTES(header.strength));
        uint32_t length =
            spate_min32(chunk->body_bytes - done, body_after(header.copy++, header.strength));
        outfile_write(&coding->outputs[output], chunk->body + done, length);
        done += length;
    } while (done < chunk->body_bytes);
}
