#include "proto/link/slice.h"

#include <string.h>

#include "codec/soft/bpsk.h"
#include "proto/link/label_code.h"
#include "proto/wire/seal.h"

enum {
    VERSION = 1,
    VERSION_BITS = 2,
    SPEAKER_BITS = 8,
    COUNTER_BITS = 12,
    SIZE_BITS = 13,
    FIRST_BITS = 12,
    CHECK_BITS = 16,
    STREAM_BYTES = SPATE_LABEL_CODE_BITS / 8,
    LABEL_LENGTHS = 4,
    FORMS = 2 * LABEL_LENGTHS,
};

static const uint32_t LABEL_BYTES[LABEL_LENGTHS] = {16, 24, 40, SPATE_LABEL_MOST_BYTES};

_Static_assert(SPATE_LDPC_MOST_PAYLOAD == 1 << SIZE_BITS, "a label tells any codeword's size");

const char *spate_link_name(enum spate_link_kind kind)
{
    static const char *const names[SPATE_LINK_KINDS] = {"plain", "noisy", "soft"};
    return names[kind];
}

/* CRC-16 with the polynomial 0x1021, from all ones. */
static uint32_t check_of(uint64_t fields)
{
    uint32_t check = 0xffff;
    for (unsigned bit = SPATE_LABEL_CODE_BITS - CHECK_BITS; bit-- > 0;) {
        bool carries = (check >> 15 ^ fields >> bit) & 1;
        check = (check << 1 ^ (carries ? 0x1021 : 0)) & 0xffff;
    }
    return check;
}

static uint64_t pack(const struct spate_label *label, const struct spate_slice *slice)
{
    uint64_t word = VERSION << 1 | slice->is_last;
    word = word << SPEAKER_BITS | label->speaker;
    word = word << COUNTER_BITS | label->counter;
    word = word << SIZE_BITS | (label->sealed_bytes - 1);
    word = word << FIRST_BITS | slice->first / SPATE_SLICE_GRAIN;
    return word << CHECK_BITS | check_of(word);
}

static uint32_t take(uint64_t *word, unsigned bits)
{
    uint32_t field = (uint32_t)*word & ((1U << bits) - 1);
    *word >>= bits;
    return field;
}

static bool unpack(uint64_t word, struct spate_label *label, struct spate_slice *slice)
{
    uint32_t check = take(&word, CHECK_BITS);
    if (check != check_of(word)) {
        return false;
    }
    slice->first = take(&word, FIRST_BITS) * SPATE_SLICE_GRAIN;
    label->sealed_bytes = take(&word, SIZE_BITS) + 1;
    label->counter = take(&word, COUNTER_BITS);
    label->speaker = take(&word, SPEAKER_BITS);
    slice->is_last = take(&word, 1);
    return take(&word, VERSION_BITS) == VERSION && label->sealed_bytes >= SPATE_SENDER_SEAL_BYTES &&
           slice->first + slice->bytes <=
               SPATE_SLICE_MOST_END + (spate_slice_is_riders(slice) ? SPATE_RIDER_MOST_BYTES : 0);
}

static void encode_label(uint64_t word, uint32_t bytes, uint8_t *coded)
{
    for (uint32_t at = 0; at < bytes; at += STREAM_BYTES) {
        uint64_t stream = spate_label_encode(word, at / STREAM_BYTES % SPATE_LABEL_CODE_STREAMS);
        for (uint32_t i = 0; i < STREAM_BYTES; i++) {
            coded[at + i] = (uint8_t)(stream >> 8 * (STREAM_BYTES - 1 - i));
        }
    }
}

/* The label's bytes lie evenly apart. So a burst takes only a few, and their errors are a fair
 * sample of the datagram's. */
static size_t place_of(const struct spate_slice *slice, size_t label_byte)
{
    return label_byte * (slice->label_bytes + slice->bytes) / slice->label_bytes;
}

size_t spate_slice_write(const struct spate_label *label, const struct spate_slice *slice,
                         const uint8_t *sealed, uint8_t *datagram)
{
    uint8_t coded[SPATE_LABEL_MOST_BYTES];
    encode_label(pack(label, slice), slice->label_bytes, coded);
    uint8_t *next = datagram + slice->label_bytes;
    if (spate_slice_is_riders(slice)) {
        memcpy(next, sealed + (slice->first - SPATE_SLICE_MOST_END), slice->bytes);
    } else {
        spate_ldpc_encode(sealed, label->sealed_bytes, slice->first, slice->bytes, next);
    }
    for (size_t i = 0; i < slice->label_bytes; i++) {
        size_t place = place_of(slice, i);
        size_t between = place_of(slice, i + 1) - place - 1;
        datagram[place] = coded[i];
        memmove(datagram + place + 1, next, between);
        next += between;
    }
    return slice->label_bytes + slice->bytes;
}

static int8_t upright(uint8_t value, bool is_inverted)
{
    int size = value == 0x80 ? -SPATE_SOFT_MAX : (int8_t)value;
    return (int8_t)(is_inverted ? -size : size);
}

static void gather_label(struct spate_heard_slice *heard, struct spate_label_input *input)
{
    for (size_t i = 0; i < heard->slice.label_bytes; i++) {
        size_t place = place_of(&heard->slice, i);
        int16_t *sums = &input->values[i / STREAM_BYTES % SPATE_LABEL_CODE_STREAMS][i % 8 * 8];
        for (size_t bit = 0; bit < 8; bit++) {
            int8_t value =
                (int8_t)(heard->is_soft ? upright(heard->datagram[8 * place + bit], false)
                                        : 1 - 2 * (heard->datagram[place] >> (7 - bit) & 1));
            heard->agreements[8 * i + bit] = value;
            sums[bit] = (int16_t)(sums[bit] + value);
        }
    }
}

static void compare_label(struct spate_heard_slice *heard, uint64_t word)
{
    uint8_t coded[SPATE_LABEL_MOST_BYTES] = {0};
    encode_label(word, heard->slice.label_bytes, coded);
    heard->label_errors = 0;
    for (uint32_t i = 0; i < 8 * heard->slice.label_bytes; i++) {
        int8_t *value = &heard->agreements[i];
        *value = (int8_t)(coded[i / 8] >> (7 - i % 8) & 1 ? -*value : *value);
        heard->label_errors += *value < 0;
    }
}

static bool read_as(unsigned form, size_t length, struct spate_heard_slice *heard)
{
    heard->is_soft = form >= LABEL_LENGTHS;
    uint32_t label_bytes = LABEL_BYTES[form % LABEL_LENGTHS];
    size_t sent_bytes = heard->is_soft ? length / 8 : length;
    if ((heard->is_soft && length % 8 != 0) || sent_bytes <= label_bytes ||
        sent_bytes > SPATE_SLICE_MOST_BYTES) {
        return false;
    }
    heard->slice = (struct spate_slice){.bytes = (uint32_t)sent_bytes - label_bytes,
                                        .label_bytes = label_bytes};
    struct spate_label_input input = {0};
    gather_label(heard, &input);
    uint64_t word = spate_label_decode(&input);

    /* Modems differ on which sign means 0, and a BPSK receiver may lock half a turn off. */
    heard->is_inverted = !unpack(word, &heard->label, &heard->slice);
    if (heard->is_inverted && !unpack(~word, &heard->label, &heard->slice)) {
        return false;
    }
    compare_label(heard, word);
    return true;
}

bool spate_slice_read(const uint8_t *datagram, size_t length, unsigned *form,
                      struct spate_heard_slice *heard)
{
    heard->datagram = datagram;
    for (unsigned i = 0; i < FORMS; i++) {
        if (read_as(*form ^ i, length, heard)) {
            *form ^= i;
            return true;
        }
    }
    return false;
}

void spate_slice_extract(const struct spate_heard_slice *heard, uint8_t *out)
{
    const struct spate_slice *slice = &heard->slice;
    size_t width = heard->is_soft ? 8 : 1;
    size_t length = 0;
    for (size_t i = 0; i < slice->label_bytes; i++) {
        size_t start = place_of(slice, i) + 1;
        size_t between = width * (place_of(slice, i + 1) - start);
        memcpy(out + length, heard->datagram + width * start, between);
        length += between;
    }
    for (size_t i = 0; heard->is_inverted && i < length; i++) {
        out[i] = (uint8_t)(heard->is_soft ? upright(out[i], true) : ~out[i]);
    }
}
