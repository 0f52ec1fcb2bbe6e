/* spate encode dpcm, and its decoding. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "client/coding/infile.h"
#include "client/coding/outfile.h"
#include "client/schemes/planes/chunks.h"
#include "codec/picture/read.h"
#include "proto/preview/edition.h"
#include "proto/quantity.h"
#include "proto/wire/endian.h"

enum { WIDTH = PLANES_OWN_TERMS, HEIGHT = WIDTH + 2, CHANNELS = HEIGHT + 2, SHRINK, STEP };

struct settings {
    struct planes_link link;
    uint32_t step, shrink;
};

int dpcm_read_picture(struct infile *file, struct spate_raster *raster)
{
    const uint8_t *bytes;
    size_t length = infile_peek(file, SPATE_PICTURE_SIGNATURE_BYTES, &bytes);
    for (size_t wanted = length; length == wanted && length <= SPATE_MAX_PREVIEWED_FILE_BYTES &&
                                 spate_picture_is_known(bytes, length);) {
        wanted = spate_min(16 * wanted, SPATE_MAX_PREVIEWED_FILE_BYTES + 1);
        length = infile_peek(file, wanted, &bytes);
    }
    if (file->err->code < 0) {
        return file->err->code;
    }
    struct spate_picture picture = {0};
    int result = length > SPATE_MAX_PREVIEWED_FILE_BYTES
                     ? SPATE_PICTURE_TOO_LARGE
                     : spate_picture_read(bytes, length, SPATE_PICTURE_MAX_PIXELS, NULL, &picture);
    infile_skip(file, length);
    *raster = picture.raster;
    if (result == 0 || result == SPATE_PICTURE_NO_MEMORY) {
        return result == 0 ? 0 : spate_fail_memory(file->err);
    }
    if (result == SPATE_PICTURE_TOO_LARGE) {
        return spate_fail(file->err, SPATE_FAULT_LIMIT,
                          "'%.200s' is past the limit of %u million pixels, %u a side or %u MiB; "
                          "scale it down",
                          file->name, SPATE_PICTURE_MAX_PIXELS / 1000000, SPATE_PICTURE_MAX_SIDE,
                          SPATE_MAX_PREVIEWED_FILE_BYTES >> 20);
    }
    const char *what =
        result == SPATE_PICTURE_DAMAGED ? "damaged" : "not a picture that Spate reads";
    return spate_fail(
        file->err, SPATE_FAULT_FILE, "'%.200s' is %s%s%s; give a whole PNG, JPEG or PNM",
        file->name, length == 0 ? "empty" : what, picture.trouble[0] ? ": " : "", picture.trouble);
}

static uint32_t block_size(const struct spate_dpcm *dpcm, uint32_t number)
{
    return (uint32_t)spate_min(
        spate_excess(spate_dpcm_count(dpcm), (uint64_t)number * SPATE_MOST_INDICES),
        SPATE_MOST_INDICES);
}

struct spate_quantized *dpcm_quantize(struct spate_arena *arena, const struct spate_dpcm *dpcm,
                                      const struct spate_raster *raster, uint32_t *count)
{
    uint32_t total = spate_dpcm_count(dpcm);
    *count = (total - 1) / SPATE_MOST_INDICES + 1;
    int8_t *indices = spate_arena_take_filled(arena, total, 1, 0);
    int8_t *hints = spate_arena_take(arena, total / SPATE_HINT_SPAN, 1);
    struct spate_quantized *blocks = spate_arena_take(arena, *count, sizeof *blocks);
    if (arena->failed || spate_dpcm_encode(dpcm, raster, indices, hints) != 0) {
        return NULL;
    }
    for (uint32_t i = 0, first = 0; i < *count; i++, first += SPATE_MOST_INDICES) {
        blocks[i] = (struct spate_quantized){block_size(dpcm, i), indices + first, 0,
                                             (float)dpcm->step, hints + first / SPATE_HINT_SPAN};
    }
    return blocks;
}

static void put_blocks(struct planes_writer *writer, const struct spate_dpcm *dpcm,
                       const struct spate_quantized *blocks, uint32_t count)
{
    uint8_t *terms = writer->chunk.terms;
    spate_store_le(terms + WIDTH, 2, dpcm->width);
    spate_store_le(terms + HEIGHT, 2, dpcm->height);
    terms[CHANNELS] = (uint8_t)dpcm->channels;
    terms[SHRINK] = (uint8_t)dpcm->shrink;
    terms[STEP] = (uint8_t)dpcm->step;
    for (uint32_t i = 0; i < count && coding_progress(writer->coding, (double)i / count); i++) {
        writer->chunk.is_last = i + 1 == count;
        planes_put(writer, &blocks[i]);
    }
}

static int encode(struct coding *coding, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct planes_writer *writer = planes_writer_new(coding, &settings->link, err);
    struct spate_raster raster = {0};
    if (writer == NULL || dpcm_read_picture(coding_input(coding, 0), &raster) < 0) {
        return err->code;
    }
    struct spate_dpcm dpcm = {raster.width, raster.height, raster.channels, settings->shrink,
                              settings->step};
    struct spate_arena arena = {0};
    uint32_t count;
    const struct spate_quantized *blocks = dpcm_quantize(&arena, &dpcm, &raster, &count);
    if (blocks != NULL) {
        put_blocks(writer, &dpcm, blocks, count);
    } else {
        spate_fail_memory(err);
    }
    spate_arena_free(&arena);
    spate_raster_free(&raster);
    return planes_writer_end(writer);
}

static bool names_pnm(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot != NULL && (strcasecmp(dot, ".pnm") == 0 || strcasecmp(dot, ".pgm") == 0 ||
                           strcasecmp(dot, ".ppm") == 0);
}

/* What has come of a picture. */
struct arrival {
    struct spate_dpcm dpcm;
    int16_t *residuals;
    int8_t *hints;
};

static void write_picture(struct outfile *file, const struct arrival *arrival)
{
    struct spate_raster raster;
    uint8_t *png = NULL;
    size_t length = 0;
    if (spate_dpcm_decode(&arrival->dpcm, arrival->residuals, arrival->hints, &raster) != 0 ||
        (!names_pnm(file->name) && spate_png_write(&raster, &png, &length) != 0)) {
        spate_fail_memory(file->err);
    } else if (png != NULL) {
        outfile_write(file, png, length);
        free(png);
    } else {
        char head[32];
        length = (size_t)snprintf(head, sizeof head, "P%c\n%u %u\n255\n",
                                  raster.channels == 1 ? '5' : '6', raster.width, raster.height);
        outfile_write(file, head, length);
        outfile_write(file, raster.samples, spate_raster_bytes(&raster));
    }
    spate_raster_free(&raster);
}

/* From the first chunk. False after a failure. */
static bool start(struct planes_reader *reader, const uint8_t *terms, struct arrival *arrival)
{
    struct spate_dpcm *dpcm = &arrival->dpcm;
    *dpcm = (struct spate_dpcm){(uint32_t)spate_load_le(terms + WIDTH, 2),
                                (uint32_t)spate_load_le(terms + HEIGHT, 2), terms[CHANNELS],
                                terms[SHRINK], terms[STEP]};
    const char *name = coding_output(reader->coding, 0)->name;
    if (!spate_dpcm_is_sound(dpcm)) {
        planes_refuse(reader);
    } else if (dpcm->channels % 2 == 0 && names_pnm(name)) {
        spate_fail(reader->err, SPATE_FAULT_INVALID,
                   "the picture has transparency, which '%.200s' cannot hold; name a .png", name);
    } else {
        arrival->residuals = coding_alloc(reader->coding, spate_dpcm_count(dpcm), sizeof(int16_t));
        arrival->hints = coding_alloc(reader->coding, spate_dpcm_count(dpcm) / SPATE_HINT_SPAN, 1);
    }
    return arrival->residuals != NULL && arrival->hints != NULL;
}

static int decode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    (void)settings;
    struct planes_reader reader = {.coding = coding, .err = err};
    struct arrival arrival = {0};
    for (struct chunk chunk; coding_take_chunk(coding, 0, &chunk);) {
        if (arrival.hints == NULL && !start(&reader, chunk.terms, &arrival)) {
            break;
        }
        uint32_t count = block_size(&arrival.dpcm, chunk.index);
        uint32_t first = chunk.index * SPATE_MOST_INDICES;
        bool is_last = first + count == spate_dpcm_count(&arrival.dpcm);
        struct spate_planes_unpacked block;
        if (!planes_take(&reader, &chunk, chunk.is_last == is_last ? count : 0, &block)) {
            break;
        }
        for (uint32_t i = 0; i < count; i++) {
            arrival.residuals[first + i] = spate_dpcm_residual(block.values[i]);
        }
        memcpy(arrival.hints + first / SPATE_HINT_SPAN, block.hints, count / SPATE_HINT_SPAN);
    }
    if (planes_reader_end(&reader) == 0) {
        write_picture(coding_output(coding, 0), &arrival);
    }
    return err->code;
}

static const struct parameter parameters[] = {PLANES_LINK_PARAMETERS, DPCM_PARAMETERS, {0}};

static const struct coder coder = {
    .id = CODER_DPCM,
    .most_source_bytes = PLANES_MOST_SOURCE,
    .takes_prefix = true,
    .encode = {.run = encode},
    .decode = {.run = decode},
};

const struct scheme dpcm_encode = {
    .use = USE_ENCODE,
    .name = "dpcm",
    .summary = "a picture that gets noisy, and is not lost, on a worse channel than expected",
    .details = "Lossy. Predicts each pixel of a PNG, JPEG or PNM, and codes the misses as\n"
               "`multilevel` does. It decodes to a PNG, or to a PNM if OUT ends in .pnm, .pgm or\n"
               ".ppm. After more damage than it was sized for, the picture is worse, and the\n"
               "exit status is 3. Expect up to 10 s for a million samples.\n",
    .examples = "  spate encode dpcm --ber 5% --shrink 2 photo.jpg photo.spate\n"
                "  spate channel --ber 5% photo.spate heard.spate\n"
                "  spate decode heard.spate copy.png\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};
