#include "codec/picture/codestream.h"

#include <stdlib.h>
#include <string.h>

enum {
    VERSION = 1,
    FIXED_BYTES = 7,
    MOST_MARKER_BYTES = 256,
    STEP_STYLE = 2 << 5 | 2, /* two guard bits, and a step for every band */
    /* A step's exponent, less the extra bits and its band's level. It bounds the decoder's passes.
     */
    MOST_EXPONENT = 10,
};

/* The markers of ITU-T T.800, annex A. */
enum {
    SOC = 0xff4f,
    SIZ = 0xff51,
    COD = 0xff52,
    PLT = 0xff58,
    QCD = 0xff5c,
    SOT = 0xff90,
    SOD = 0xff93,
    EOC = 0xffd9,
};

static uint32_t get16(const uint8_t *bytes)
{
    return (uint32_t)(bytes[0] << 8 | bytes[1]);
}

static void put(uint8_t **at, size_t size, size_t value)
{
    while (size-- > 0) {
        *(*at)++ = (uint8_t)(value >> 8 * size);
    }
}

static void put_bytes(uint8_t **at, const uint8_t *bytes, size_t length)
{
    memcpy(*at, bytes, length);
    *at += length;
}

static size_t mask_bytes(const struct spate_coding *coding)
{
    return (coding->layers + 7) / 8;
}

static size_t step_bytes(const struct spate_coding *coding)
{
    return 2 * (3 * (size_t)coding->levels + 1);
}

size_t spate_coding_bytes(const struct spate_coding *coding)
{
    return FIXED_BYTES + mask_bytes(coding) + step_bytes(coding);
}

void spate_coding_write(const struct spate_coding *coding, uint8_t *bytes)
{
    put(&bytes, 1, VERSION);
    put(&bytes, 2, coding->width);
    put(&bytes, 2, coding->height);
    put(&bytes, 1, (coding->channels - 1) << 6 | coding->extra_bits << 4 | coding->levels);
    put(&bytes, 1, coding->layers);
    for (size_t i = 0; i < mask_bytes(coding); i++) {
        put(&bytes, 1, (uint8_t)(coding->layer_ends >> 8 * i));
    }
    put_bytes(&bytes, coding->steps, step_bytes(coding));
}

static bool are_steps_sane(const struct spate_coding *coding)
{
    for (size_t band = 0; 2 * band < step_bytes(coding); band++) {
        size_t level = coding->levels - (band > 0 ? (band - 1) / 3 : 0);
        if (coding->steps[2 * band] >> 3U > MOST_EXPONENT + coding->extra_bits + level) {
            return false;
        }
    }
    return true;
}

int spate_coding_read(const uint8_t *bytes, size_t length, struct spate_coding *coding)
{
    if (length < FIXED_BYTES) {
        return SPATE_PICTURE_DAMAGED;
    }
    if (bytes[0] != VERSION) {
        return SPATE_PICTURE_UNKNOWN;
    }
    *coding = (struct spate_coding){
        .width = get16(bytes + 1),
        .height = get16(bytes + 3),
        .channels = (bytes[5] >> 6U) + 1U,
        .extra_bits = bytes[5] >> 4U & 3U,
        .levels = bytes[5] & 15U,
        .layers = bytes[6],
    };
    if (coding->levels > SPATE_MAX_WAVELET_LEVELS || coding->layers > SPATE_MAX_LAYERS ||
        length < spate_coding_bytes(coding)) {
        return SPATE_PICTURE_DAMAGED;
    }
    for (size_t i = 0; i < mask_bytes(coding); i++) {
        coding->layer_ends |= (uint64_t)bytes[FIXED_BYTES + i] << 8 * i;
    }
    memcpy(coding->steps, bytes + FIXED_BYTES + mask_bytes(coding), step_bytes(coding));
    if (!are_steps_sane(coding)) {
        return SPATE_PICTURE_DAMAGED;
    }
    return spate_raster_check(coding->width, coding->height, coding->channels);
}

/* One for each precinct, at each resolution of each channel. */
static size_t packets_per_layer(const struct spate_coding *coding)
{
    size_t precincts = 0;
    for (uint32_t level = 0; level <= coding->levels; level++) {
        uint32_t shift = 15 + level;
        precincts +=
            (size_t)(((coding->width - 1) >> shift) + 1) * (((coding->height - 1) >> shift) + 1);
    }
    return precincts * coding->channels;
}

/* PLT lists the packets' lengths, seven bits to a byte, with the top bit set if more follow. */
static void add_packet_lengths(const uint8_t *list, size_t length,
                               const struct spate_coding *coding, size_t *count,
                               struct spate_packets *packets)
{
    size_t value = 0;
    for (size_t i = 0; i < length; i++) {
        value = value << 7 | (list[i] & 0x7fU);
        if (list[i] < 0x80) {
            for (size_t layer = *count / packets_per_layer(coding); layer < coding->layers;
                 layer++) {
                packets->ends[layer] += value;
            }
            ++*count;
            value = 0;
        }
    }
}

bool spate_codestream_split(const uint8_t *bytes, size_t length, struct spate_coding *coding,
                            struct spate_packets *packets)
{
    enum { LIST_AT = 5 }; /* after a marker, its length and one more byte */
    *packets = (struct spate_packets){0};
    bool has_steps = false;
    size_t count = 0;
    size_t at = 2;
    while (at + 4 <= length && get16(bytes + at) != SOD) {
        const uint8_t *segment = bytes + at;
        size_t size = 2 + get16(segment + 2);
        at += size;
        if (at > length || size < LIST_AT) {
            return false;
        }
        if (get16(segment) == PLT) {
            add_packet_lengths(segment + LIST_AT, size - LIST_AT, coding, &count, packets);
        } else if (get16(segment) == QCD && size - LIST_AT == step_bytes(coding)) {
            memcpy(coding->steps, segment + LIST_AT, step_bytes(coding));
            has_steps = segment[4] == STEP_STYLE && are_steps_sane(coding);
        }
    }
    packets->bytes = bytes + at + 2;
    return has_steps && count == packets_per_layer(coding) * coding->layers &&
           at + 2 + packets->ends[coding->layers - 1] + 2 == length;
}

static void put_sizes(uint8_t **at, const struct spate_coding *coding)
{
    put(at, 2, SIZ);
    put(at, 2, 38 + 3 * coding->channels);
    put(at, 2, 0);                         /* no profile */
    for (int area = 0; area < 2; area++) { /* the picture and its tile, both at the origin */
        put(at, 4, coding->width);
        put(at, 4, coding->height);
        put(at, 4, 0);
        put(at, 4, 0);
    }
    put(at, 2, coding->channels);
    for (uint32_t c = 0; c < coding->channels; c++) {
        put(at, 1, 8 + coding->extra_bits - 1);
        put(at, 2, 0x0101); /* a sample at every pixel */
    }
}

static void put_style(uint8_t **at, const struct spate_coding *coding, uint32_t layers)
{
    put(at, 2, COD);
    put(at, 2, 12);
    put(at, 2, 0); /* the largest precincts, and LRCP */
    put(at, 2, layers);
    put(at, 1, coding->channels >= 3);
    put(at, 1, coding->levels);
    put(at, 2, 0x0404); /* 64 by 64 */
    put(at, 2, 0);      /* no options, and 9/7 */

    put(at, 2, QCD);
    put(at, 2, 3 + step_bytes(coding));
    put(at, 1, STEP_STYLE);
    put_bytes(at, coding->steps, step_bytes(coding));
}

/* With its length given, nothing in the packets can pass for a marker. */
static void put_tile(uint8_t **at, const uint8_t *packets, size_t packet_bytes)
{
    put(at, 2, SOT);
    put(at, 2, 10);
    put(at, 2, 0);
    put(at, 4, 14 + packet_bytes);
    put(at, 2, 1); /* the first part of one */
    put(at, 2, SOD);
    put_bytes(at, packets, packet_bytes);
}

uint8_t *spate_codestream_join(const struct spate_coding *coding, uint32_t layers,
                               const uint8_t *packets, size_t packet_bytes, size_t *length)
{
    uint8_t *bytes = malloc(MOST_MARKER_BYTES + packet_bytes);
    if (!bytes) {
        return NULL;
    }
    uint8_t *at = bytes;
    put(&at, 2, SOC);
    put_sizes(&at, coding);
    put_style(&at, coding, layers);
    put_tile(&at, packets, packet_bytes);
    put(&at, 2, EOC);
    *length = (size_t)(at - bytes);
    return bytes;
}
