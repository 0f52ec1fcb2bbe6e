#include "codec/picture/openjpeg.h"

#include <math.h>
#include <openjpeg.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

enum {
    STREAM_BUFFER_BYTES = 16 * 1024,
    LEAST_PIXELS_FOR_THREADS = 300000,
    MOST_THREADS = 8,
};

struct memory {
    uint8_t *bytes;
    size_t length;
    size_t at;
};

static OPJ_SIZE_T read_memory(void *into, OPJ_SIZE_T wanted, void *context)
{
    struct memory *memory = context;
    size_t left = memory->length - memory->at;
    size_t count = wanted < left ? wanted : left;
    memcpy(into, memory->bytes + memory->at, count);
    memory->at += count;
    return count > 0 ? count : (OPJ_SIZE_T)-1;
}

static OPJ_SIZE_T write_memory(void *from, OPJ_SIZE_T count, void *context)
{
    struct memory *memory = context;
    if (count > memory->length - memory->at) {
        memory->length = 2 * (memory->at + count);
        uint8_t *larger = realloc(memory->bytes, memory->length);
        if (!larger) {
            return (OPJ_SIZE_T)-1;
        }
        memory->bytes = larger;
    }
    memcpy(memory->bytes + memory->at, from, count);
    memory->at += count;
    return count;
}

static opj_stream_t *open_stream(struct memory *memory, bool is_input)
{
    opj_stream_t *stream = opj_stream_create(STREAM_BUFFER_BYTES, is_input);
    if (stream) {
        opj_stream_set_user_data(stream, memory, NULL);
        opj_stream_set_user_data_length(stream, memory->length);
        opj_stream_set_read_function(stream, read_memory);
        opj_stream_set_write_function(stream, write_memory);
    }
    return stream;
}

/* Its threads inherit our signal mask, and must take none of the program's signals. A codec that
 * cannot have threads does without. */
static opj_codec_t *open_codec(opj_codec_t *(*create)(OPJ_CODEC_FORMAT),
                               const struct spate_coding *coding)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    opj_codec_t *codec = create(OPJ_CODEC_J2K);
    if (codec && (uint64_t)coding->width * coding->height >= LEAST_PIXELS_FOR_THREADS) {
        int cpus = opj_get_num_cpus();
        if (cpus > 1) {
            opj_codec_set_threads(codec, cpus < MOST_THREADS ? cpus : MOST_THREADS);
        }
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return codec;
}

static opj_image_t *image_of(const struct spate_raster *raster, uint32_t extra_bits)
{
    uint32_t channels = raster->channels;
    opj_image_cmptparm_t planes[4];
    for (uint32_t c = 0; c < channels; c++) {
        planes[c] = (opj_image_cmptparm_t){
            .dx = 1, .dy = 1, .w = raster->width, .h = raster->height, .prec = 8 + extra_bits};
    }
    opj_image_t *image = opj_image_create(channels, planes, OPJ_CLRSPC_UNSPECIFIED);
    if (!image) {
        return NULL;
    }
    image->x1 = raster->width;
    image->y1 = raster->height;
    size_t pixels = (size_t)raster->width * raster->height;
    for (uint32_t c = 0; c < channels; c++) {
        OPJ_INT32 *plane = image->comps[c].data;
        for (size_t i = 0; i < pixels; i++) {
            plane[i] = raster->samples[i * channels + c] << extra_bits;
        }
    }
    return image;
}

static int raster_of(const opj_image_t *image, const struct spate_coding *coding,
                     struct spate_raster *raster)
{
    uint32_t channels = coding->channels;
    uint32_t extra_bits = coding->extra_bits;
    int status = spate_raster_new(coding->width, coding->height, channels, raster);
    size_t pixels = (size_t)raster->width * raster->height;
    int half = 1 << extra_bits >> 1;
    for (uint32_t c = 0; status == 0 && c < channels; c++) {
        const OPJ_INT32 *plane = image->comps[c].data;
        uint8_t *samples = raster->samples + c;
        for (size_t i = 0; i < pixels; i++) {
            int sample = (plane[i] + half) >> extra_bits;
            samples[i * channels] = (uint8_t)(sample < 255 ? sample : 255);
        }
    }
    return status;
}

/* OpenJPEG takes a size as a ratio to the raw picture's, and counts its own main header in it. A
 * ratio of 1 or less lifts the limit, though noise can come out larger than it went in. */
static float ratio_for(const struct spate_coding *coding, double packet_bytes)
{
    double samples = (double)coding->width * coding->height * coding->channels;
    double raw_bytes = samples * (8 + coding->extra_bits) / 8;
    double header_bytes = 69 + 3 * coding->channels + 6 * coding->levels;
    double rounding = 1 + packet_bytes * 0x1p-21;
    double ratio = raw_bytes / (packet_bytes + header_bytes - rounding);
    bool all_fits = packet_bytes > 1.25 * raw_bytes + header_bytes;
    return (float)(all_fits ? 0 : fmax(ratio, 1.0001));
}

static void set_parameters(const struct spate_coding *coding, const struct spate_aims *aims,
                           opj_cparameters_t *parameters)
{
    opj_set_default_encoder_parameters(parameters);
    parameters->irreversible = 1;
    parameters->tcp_mct = (char)(coding->channels >= 3);
    parameters->numresolution = (int)coding->levels + 1;
    parameters->cp_comment = "";
    parameters->cp_disto_alloc = !aims->are_qualities;
    parameters->cp_fixed_quality = aims->are_qualities;
    parameters->tcp_numlayers = (int)aims->count;
    for (uint32_t i = 0; i < aims->count; i++) {
        if (aims->are_qualities) {
            parameters->tcp_distoratio[i] = isinf(aims->each[i]) ? 0 : (float)aims->each[i];
        } else {
            parameters->tcp_rates[i] = ratio_for(coding, aims->each[i]);
        }
    }
}

int spate_openjpeg_encode(const struct spate_raster *raster, const struct spate_coding *coding,
                          const struct spate_aims *aims, uint8_t **bytes, size_t *length)
{
    static const char *const list_packets[] = {"PLT=YES", NULL};
    opj_cparameters_t parameters;
    set_parameters(coding, aims, &parameters);
    struct memory memory = {0};
    opj_image_t *image = image_of(raster, coding->extra_bits);
    opj_codec_t *codec = open_codec(opj_create_compress, coding);
    opj_stream_t *stream = open_stream(&memory, false);
    bool is_done = image && codec && stream && opj_setup_encoder(codec, &parameters, image) &&
                   opj_encoder_set_extra_options(codec, list_packets) &&
                   opj_start_compress(codec, image, stream) && opj_encode(codec, stream) &&
                   opj_end_compress(codec, stream);
    opj_stream_destroy(stream);
    opj_destroy_codec(codec);
    opj_image_destroy(image);
    if (!is_done) {
        free(memory.bytes);
        return SPATE_PICTURE_NO_MEMORY;
    }
    *bytes = memory.bytes;
    *length = memory.at;
    return 0;
}

int spate_openjpeg_decode(const struct spate_coding *coding, uint32_t layers,
                          const uint8_t *packets, size_t packet_bytes, struct spate_raster *raster)
{
    opj_dparameters_t parameters;
    opj_set_default_decoder_parameters(&parameters);
    struct memory memory = {0};
    memory.bytes = spate_codestream_join(coding, layers, packets, packet_bytes, &memory.length);
    opj_image_t *image = NULL;
    opj_codec_t *codec = open_codec(opj_create_decompress, coding);
    opj_stream_t *stream = open_stream(&memory, true);
    int status = SPATE_PICTURE_NO_MEMORY;
    if (memory.bytes && codec && stream && opj_setup_decoder(codec, &parameters)) {
        bool is_done = opj_read_header(stream, codec, &image) && opj_decode(codec, stream, image);
        status = is_done ? 0 : SPATE_PICTURE_DAMAGED;
    }
    opj_stream_destroy(stream);
    opj_destroy_codec(codec);
    free(memory.bytes);
    if (status == 0) {
        status = raster_of(image, coding, raster);
    }
    opj_image_destroy(image);
    return status;
}
