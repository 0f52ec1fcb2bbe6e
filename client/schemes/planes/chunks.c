#include "client/schemes/planes/chunks.h"

#include <stdlib.h>
#include <string.h>

#include "proto/wire/endian.h"

#define USUAL_BER 0.01
#define LEAST_BER 1e-3 /* a header is too short to show less */

struct planes_writer *planes_writer_new(struct coding *coding, const struct planes_link *link,
                                        struct spate_failure *err)
{
    if (link->ber.count + link->snr_db.count > 1) {
        spate_fail(err, SPATE_FAULT_INVALID, "give one value of either --ber or --snr");
        return NULL;
    }
    struct planes_writer *writer = coding_alloc(coding, 1, sizeof *writer);
    if (writer != NULL) {
        writer->coding = coding;
        writer->err = err;
        writer->channel.level = link->ber.count > 0 ? link->ber.each[0] : USUAL_BER;
        if (link->snr_db.count > 0) {
            writer->channel =
                (struct spate_joint_channel){SPATE_JOINT_GAUSSIAN, link->snr_db.each[0]};
        }
        writer->chunk.ber = spate_planes_ber_at(spate_joint_capacity(writer->channel) / 2);
    }
    return writer;
}

void planes_put(struct planes_writer *writer, const struct spate_quantized *block)
{
    struct spate_planes_packed packed;
    spate_index_model_choose(&writer->side.model, block->indices, block->count);
    if (!spate_planes_size(&writer->arena, &writer->side, block->indices, writer->channel) ||
        !spate_planes_pack(&writer->arena, &writer->side, block, writer->channel, &packed)) {
        spate_fail_memory(writer->err);
        return;
    }
    struct chunk *chunk = &writer->chunk;
    chunk->source = packed.source;
    chunk->source_bytes = block->count + packed.frame.side_bytes;
    chunk->body = packed.body;
    chunk->body_bytes = packed.frame.body_bytes;
    spate_store_le(chunk->terms, 2, packed.frame.side_bytes);
    spate_store_le(chunk->terms + 2, 2, packed.frame.guarded_bytes);
    coding_put_chunk(writer->coding, 0, chunk);
    chunk->index++;

    writer->side_bytes += packed.frame.guarded_bytes;
    for (uint32_t plane = 0; plane < SPATE_MOST_PLANES; plane++) {
        writer->entropy_bytes += spate_plane_entropy(&writer->side.model, plane) / 8;
    }
}

int planes_writer_end(struct planes_writer *writer)
{
    spate_arena_free(&writer->arena);
    coding_figure(writer->coding, "side_bytes", writer->side_bytes);
    coding_figure(writer->coding, "limit_bytes",
                  ceil(writer->entropy_bytes / spate_joint_capacity(writer->channel)));
    if (writer->channel.noise != SPATE_JOINT_FLIPS) {
        coding_note(writer->coding,
                    "At that SNR, decoding needs soft values, as from `spate channel --soft`");
    }
    return writer->err->code;
}

int planes_refuse(struct planes_reader *reader)
{
    return spate_fail(reader->err, SPATE_FAULT_LIMIT,
                      "chunk %u of '%.200s' has impossible terms; encode it again", reader->blocks,
                      coding_input_name(reader->coding, 0));
}

bool planes_take(struct planes_reader *reader, struct chunk *chunk, uint32_t count,
                 struct spate_planes_unpacked *unpacked)
{
    struct spate_planes_frame frame = {count, (uint32_t)spate_load_le(chunk->terms, 2),
                                       (uint32_t)spate_load_le(chunk->terms + 2, 2),
                                       chunk->body_bytes};
    if (reader->blocks == 0) {
        memcpy(reader->terms, chunk->terms, TERMS_BYTES);
    }
    if (!spate_planes_frame_is_sound(frame) || chunk->source_bytes != count + frame.side_bytes ||
        memcmp(reader->terms + PLANES_OWN_TERMS, chunk->terms + PLANES_OWN_TERMS,
               TERMS_BYTES - PLANES_OWN_TERMS) != 0) {
        planes_refuse(reader);
        return false;
    }
    int8_t *llrs = malloc(8 * (size_t)frame.body_bytes);
    bool has_memory = llrs != NULL;
    if (has_memory) {
        chunk_llrs(chunk, 0, frame.body_bytes, fmax(chunk->ber, LEAST_BER), llrs);
        has_memory = spate_planes_unpack(&reader->arena, frame, llrs, unpacked);
    }
    free(llrs);
    if (!has_memory) {
        spate_fail_memory(reader->err);
        return false;
    }
    memcpy(chunk->source, unpacked->source, chunk->source_bytes);
    reader->blocks++;
    reader->lost += !unpacked->has_side;
    reader->blurred += unpacked->has_side && !chunk_is_right(chunk);
    coding_deliver_likeness(reader->coding, 0, chunk, "", 0);
    return true;
}

int planes_reader_end(struct planes_reader *reader)
{
    spate_arena_free(&reader->arena);
    if (coding_goes_on(reader->coding) && reader->lost == reader->blocks) {
        return spate_fail(reader->err, SPATE_FAULT_FILE,
                          "'%.200s' is truncated or damaged so far that nothing can be made of it; "
                          "get a better copy, or encode it for more noise",
                          coding_input_name(reader->coding, 0));
    }
    coding_figure(reader->coding, "blurred_blocks", reader->blurred);
    coding_figure(reader->coding, "lost_blocks", reader->lost);
    if (reader->blurred + reader->lost > 0) {
        coding_note(reader->coding, "Blocks read: %u, with %u blurred and %u lost", reader->blocks,
                    reader->blurred, reader->lost);
    }
    return reader->err->code;
}
