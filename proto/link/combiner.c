#include "proto/link/combiner.h"

#include <stdlib.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "proto/link/adviser.h"
#include "proto/link/transmitter.h"
#include "proto/quantity.h"

enum {
    SPEAKERS = 128,
    STRANGERS_BUFFERS = 32,
    FINISHED = 1024, /* codewords whose late slices are known for what they are */
    MOST_TRIES = 24,
};

/* Counters come round again. */
static const uint64_t MARK_LIFE_NS = 2 * SPATE_SECOND;

struct mark {
    uint64_t speaker;
    struct spate_label label;
    uint64_t at_ns;
};

struct speaker {
    uint64_t key;
    uint64_t accepted; /* the number of its latest frame among all; 0 for an empty place */
    uint64_t slices;
    uint32_t datagrams; /* since that frame */
    uint64_t bytes;
    struct spate_meter meter;
};

struct spate_combiner {
    bool is_soft;
    bool is_receivers;
    unsigned form;
    uint64_t tries;
    uint64_t accepted;
    struct spate_ldpc_decoder *decoder;
    struct spate_shadings shadings;
    struct speaker speakers[SPEAKERS];
    struct mark finished[FINISHED]; /* by their counters */

    uint32_t buffer_count;
    uint32_t reached; /* no buffer from here on is in use */
    uint32_t memory_bytes;
    struct spate_buffer buffers[SPATE_RECEIVER_BUFFERS];
    bool is_strangers[SPATE_RECEIVER_BUFFERS];
    uint8_t *memory;
    struct spate_kept_slice *slices;

    struct mark ridden; /* the frame whose rider came last */
    int8_t rider[8 * SPATE_RIDER_MOST_BYTES];

    struct spate_buffer *decoded;
    uint8_t sealed[SPATE_LDPC_MOST_PAYLOAD];
    uint8_t handed_out[SPATE_LDPC_MOST_PAYLOAD];
    int8_t llrs[8 * SPATE_SLICE_MOST_END];
};

struct spate_combiner *spate_combiner_new(enum spate_link_kind kind, bool is_receivers)
{
    struct spate_combiner *combiner = calloc(1, sizeof *combiner);
    if (!combiner) {
        return NULL;
    }
    combiner->is_soft = kind == SPATE_LINK_SOFT;
    combiner->is_receivers = is_receivers;
    combiner->buffer_count = is_receivers ? SPATE_RECEIVER_BUFFERS : SPATE_SENDER_BUFFERS;
    combiner->memory_bytes = spate_buffer_memory_bytes(SPATE_SLICE_MOST_END, combiner->is_soft);
    combiner->memory = calloc(combiner->buffer_count, combiner->memory_bytes);
    combiner->slices =
        calloc(combiner->buffer_count, SPATE_BUFFER_SLICES * sizeof *combiner->slices);
    combiner->decoder = spate_ldpc_decoder_new(SPATE_LDPC_MOST_PAYLOAD, spate_cpu_levels());
    if (!combiner->memory || !combiner->slices || !combiner->decoder) {
        spate_combiner_free(combiner);
        return NULL;
    }
    if (combiner->is_soft) {
        spate_shadings_init(&combiner->shadings);
    }
    return combiner;
}

void spate_combiner_free(struct spate_combiner *combiner)
{
    if (combiner) {
        spate_ldpc_decoder_free(combiner->decoder);
        free(combiner->slices);
        free(combiner->memory);
        free(combiner);
    }
}

/* Returns SPEAKERS if there is none. Places fill in order. */
static size_t find_speaker(const struct spate_combiner *combiner, uint64_t key)
{
    for (size_t i = 0; i < SPEAKERS && combiner->speakers[i].accepted > 0; i++) {
        if (combiner->speakers[i].key == key) {
            return i;
        }
    }
    return SPEAKERS;
}

const struct spate_meter *spate_combiner_meter(const struct spate_combiner *combiner,
                                               uint64_t speaker)
{
    size_t i = find_speaker(combiner, speaker);
    return i < SPEAKERS ? &combiner->speakers[i].meter : NULL;
}

struct spate_buffer *spate_combiner_next(struct spate_combiner *combiner, uint64_t speaker,
                                         const struct spate_buffer *after)
{
    for (size_t i = after ? (size_t)(after - combiner->buffers) + 1 : 0; i < combiner->reached;
         i++) {
        if (combiner->buffers[i].count > 0 && combiner->buffers[i].speaker == speaker) {
            return &combiner->buffers[i];
        }
    }
    return NULL;
}

static void release(struct spate_combiner *combiner, struct spate_buffer *buffer)
{
    buffer->count = 0;
    while (combiner->reached > 0 && combiner->buffers[combiner->reached - 1].count == 0) {
        combiner->reached--;
    }
}

void spate_combiner_drop(struct spate_combiner *combiner, struct spate_buffer *buffer)
{
    combiner->finished[buffer->label.counter % FINISHED] =
        (struct mark){buffer->speaker, buffer->label, buffer->heard_ns};
    release(combiner, buffer);
}

static bool is_same(const struct spate_label *one, const struct spate_label *other)
{
    return one->counter == other->counter && one->sealed_bytes == other->sealed_bytes;
}

static bool is_finished(const struct spate_combiner *combiner, uint64_t speaker,
                        const struct spate_label *label, uint64_t now_ns)
{
    const struct mark *mark = &combiner->finished[label->counter % FINISHED];
    return mark->speaker == speaker && is_same(&mark->label, label) &&
           now_ns - mark->at_ns < MARK_LIFE_NS;
}

/* A free one, or else the one that has waited longest; a stranger's goes first. */
static size_t choose_buffer(const struct spate_combiner *combiner, bool is_stranger)
{
    size_t none = combiner->buffer_count;
    size_t vacant = combiner->reached;
    size_t oldest[2] = {none, none};
    uint32_t strangers = 0;
    for (size_t i = combiner->reached; i-- > 0;) {
        const struct spate_buffer *buffer = &combiner->buffers[i];
        size_t *rival = &oldest[combiner->is_strangers[i]];
        if (buffer->count == 0) {
            vacant = i;
            continue;
        }
        strangers += combiner->is_strangers[i];
        if (*rival == none || buffer->heard_ns <= combiner->buffers[*rival].heard_ns) {
            *rival = i;
        }
    }
    if (is_stranger) {
        return strangers < STRANGERS_BUFFERS && vacant < none ? vacant : oldest[true];
    }
    /* A few are kept for strangers, or no new sender could be heard. */
    bool has_room = vacant < none && vacant + STRANGERS_BUFFERS < none + strangers;
    return has_room || oldest[false] == none ? vacant : oldest[false];
}

static struct spate_buffer *buffer_for(struct spate_combiner *combiner, uint64_t speaker,
                                       bool is_stranger, const struct spate_label *label,
                                       uint64_t now_ns)
{
    struct spate_buffer *buffer = NULL;
    while ((buffer = spate_combiner_next(combiner, speaker, buffer))) {
        if (is_same(&buffer->label, label)) {
            return buffer;
        }
    }
    size_t i = choose_buffer(combiner, is_stranger);
    if (i == combiner->buffer_count) {
        return NULL;
    }
    combiner->reached = (uint32_t)spate_max(combiner->reached, i + 1);
    combiner->is_strangers[i] = is_stranger;
    combiner->buffers[i] = (struct spate_buffer){
        .speaker = speaker,
        .label = *label,
        .first_ns = now_ns,
        .memory = combiner->memory + i * combiner->memory_bytes,
        .slices = combiner->slices + i * SPATE_BUFFER_SLICES,
    };
    return &combiner->buffers[i];
}

static bool has_room(const struct spate_combiner *combiner, const struct spate_buffer *buffer,
                     const struct spate_heard_slice *heard)
{
    return buffer->count < SPATE_BUFFER_SLICES && buffer->tries < MOST_TRIES &&
           buffer->used_bytes + spate_buffer_memory_bytes(heard->slice.bytes, heard->is_soft) <=
               combiner->memory_bytes;
}

/* A copy that the network made has the same errors, and would count them twice. */
static bool is_copy(const struct spate_buffer *buffer, const struct spate_kept_slice *kept)
{
    for (uint32_t i = 0; i < buffer->count; i++) {
        const struct spate_kept_slice *other = &buffer->slices[i];
        if (other->slice.first == kept->slice.first && other->slice.bytes == kept->slice.bytes &&
            other->is_soft == kept->is_soft &&
            memcmp(buffer->memory + other->at, buffer->memory + kept->at,
                   spate_buffer_memory_bytes(kept->slice.bytes, kept->is_soft)) == 0) {
            return true;
        }
    }
    return false;
}

/* Returns false if it adds nothing. */
static bool keep(struct spate_combiner *combiner, struct spate_buffer *buffer,
                 const struct spate_heard_slice *heard, struct spate_meter *meter)
{
    const struct spate_slice *slice = &heard->slice;
    struct spate_kept_slice kept = {.slice = *slice,
                                    .at = buffer->used_bytes,
                                    .label_errors = (uint16_t)heard->label_errors,
                                    .is_soft = heard->is_soft};
    if (heard->is_soft) {
        spate_slice_extract(heard, (uint8_t *)combiner->llrs);
        kept.shade =
            spate_shade_slice(&combiner->shadings, heard, combiner->llrs,
                              meter ? spate_meter_scale(meter) : 0, buffer->memory + kept.at);
    } else {
        spate_slice_extract(heard, buffer->memory + kept.at);
    }
    if (is_copy(buffer, &kept)) {
        return false;
    }
    if (meter) {
        spate_meter_hear(meter, heard, kept.shade.information);
    }
    /* The last may have overtaken others. */
    bool is_straggler = buffer->has_paused && buffer->unanswered == 0 && slice->first < buffer->end;
    buffer->has_paused = slice->is_last || is_straggler;
    buffer->unanswered = 0;
    buffer->slices[buffer->count++] = kept;
    buffer->used_bytes += spate_buffer_memory_bytes(slice->bytes, heard->is_soft);
    buffer->held_bytes += slice->bytes;
    if (slice->first + slice->bytes > buffer->end) {
        buffer->end = slice->first + slice->bytes;
        buffer->has_ended = slice->is_last;
    }
    return true;
}

static bool decode(struct spate_combiner *combiner, struct spate_buffer *buffer,
                   const struct spate_meter *known)
{
    struct spate_meter guessed;
    if (!known) {
        guessed = spate_buffer_meter(buffer);
    }
    const struct spate_meter *meter = known ? known : &guessed;
    if (!spate_buffer_may_decode(buffer, meter)) {
        return false;
    }
    combiner->tries++;
    buffer->tries++;
    buffer->tried_bytes = buffer->held_bytes;
    struct spate_ldpc_word word =
        spate_buffer_combine(buffer, meter, &combiner->shadings, combiner->llrs);
    return spate_ldpc_decode(combiner->decoder, &word, SPATE_LDPC_ITERATIONS, combiner->sealed)
        .is_decoded;
}

static bool has_rider(const struct spate_combiner *combiner, uint64_t speaker,
                      const struct spate_label *label)
{
    return combiner->ridden.speaker == speaker && is_same(&combiner->ridden.label, label);
}

static void keep_rider(struct spate_combiner *combiner, const struct speaker *speaker,
                       const struct spate_heard_slice *heard)
{
    if (!has_rider(combiner, speaker->key, &heard->label)) {
        combiner->ridden = (struct mark){.speaker = speaker->key, .label = heard->label};
        memset(combiner->rider, 0, sizeof combiner->rider);
    }
    spate_rider_add(heard, &speaker->meter, &combiner->shadings, combiner->llrs, combiner->rider);
}

enum spate_combined spate_combiner_hear(struct spate_combiner *combiner, const uint8_t *datagram,
                                        size_t length, uint64_t address, uint64_t now_ns,
                                        struct spate_sealed *sealed)
{
    struct spate_heard_slice heard;
    if (!spate_slice_read(datagram, length, &combiner->form, &heard)) {
        return SPATE_COMBINED_NO_SLICE;
    }
    if (heard.is_soft && !combiner->is_soft) {
        return SPATE_COMBINED_SOFT;
    }
    if ((heard.label.speaker >= SPATE_SLICE_FROM_RECEIVER) == combiner->is_receivers) {
        return SPATE_COMBINED_NOTHING;
    }
    uint64_t key = address << 8 | heard.label.speaker;
    size_t index = find_speaker(combiner, key);
    struct spate_meter *meter = NULL;
    if (index < SPEAKERS) {
        struct speaker *speaker = &combiner->speakers[index];
        speaker->slices++;
        speaker->datagrams++;
        speaker->bytes += heard.slice.label_bytes + heard.slice.bytes;
        meter = &speaker->meter;
    }
    if (spate_slice_is_riders(&heard.slice)) {
        if (meter) {
            keep_rider(combiner, &combiner->speakers[index], &heard);
        }
        return SPATE_COMBINED_NOTHING;
    }
    struct spate_buffer *buffer = is_finished(combiner, key, &heard.label, now_ns)
                                      ? NULL
                                      : buffer_for(combiner, key, !meter, &heard.label, now_ns);
    if (buffer && !has_room(combiner, buffer, &heard)) {
        release(combiner, buffer);
        return SPATE_COMBINED_NOTHING;
    }
    if (!buffer || !keep(combiner, buffer, &heard, meter)) {
        return SPATE_COMBINED_NOTHING;
    }
    buffer->heard_ns = now_ns;
    if (buffer->count == 1) {
        buffer->slices_before = meter ? combiner->speakers[index].slices - 1 : 0;
    }
    bool is_decoded = decode(combiner, buffer, meter);
    if (meter && buffer->has_paused && !buffer->is_judged) {
        buffer->is_judged = true;
        spate_adviser_learn(meter, buffer, is_decoded);
    }
    if (!is_decoded) {
        bool is_whole = buffer->has_paused && buffer->held_bytes == buffer->end;
        return is_whole && !meter ? SPATE_COMBINED_UNDECODED : SPATE_COMBINED_NOTHING;
    }
    combiner->decoded = buffer;
    *sealed = (struct spate_sealed){combiner->handed_out, buffer->label.sealed_bytes};
    memcpy(sealed->bytes, combiner->sealed, sealed->length);
    return SPATE_COMBINED_FRAME;
}

/* It takes the place of the one that has been silent longest. */
static struct speaker *admit(struct spate_combiner *combiner, const struct spate_buffer *buffer)
{
    struct speaker *speaker = combiner->speakers;
    for (size_t i = 1; i < SPEAKERS; i++) {
        speaker =
            combiner->speakers[i].accepted < speaker->accepted ? &combiner->speakers[i] : speaker;
    }
    *speaker = (struct speaker){
        .key = buffer->speaker, .slices = buffer->count, .datagrams = buffer->count};
    for (uint32_t i = 0; i < buffer->count; i++) {
        const struct spate_kept_slice *kept = &buffer->slices[i];
        speaker->bytes += kept->slice.label_bytes + kept->slice.bytes;
        if (kept->is_soft) {
            struct spate_heard_slice heard = {.slice = kept->slice, .is_soft = true};
            spate_meter_hear(&speaker->meter, &heard, kept->shade.information);
        }
    }
    return speaker;
}

/* They could be taken for the codewords that will next have their counters. */
static void release_stale(struct spate_combiner *combiner, const struct spate_buffer *latest)
{
    struct spate_buffer *buffer = NULL;
    while ((buffer = spate_combiner_next(combiner, latest->speaker, buffer))) {
        uint32_t age = (latest->label.counter - buffer->label.counter) % SPATE_SLICE_COUNTERS;
        if (age >= SPATE_KEPT_CODEWORDS && age < SPATE_SLICE_COUNTERS - SPATE_KEPT_CODEWORDS) {
            release(combiner, buffer);
        }
    }
}

struct spate_reception spate_combiner_accept(struct spate_combiner *combiner)
{
    struct spate_buffer *buffer = combiner->decoded;
    size_t index = find_speaker(combiner, buffer->speaker);
    struct speaker *speaker =
        index < SPEAKERS ? &combiner->speakers[index] : admit(combiner, buffer);
    speaker->accepted = ++combiner->accepted;
    spate_buffer_audit(buffer, combiner->sealed, &combiner->shadings, combiner->llrs,
                       &speaker->meter);
    struct spate_reception reception = {
        .speaker = buffer->speaker,
        .first_ns = buffer->first_ns,
        .slices = buffer->slices_before + 1,
        .was_asked_for = buffer->asked_ns > 0,
        .level = spate_meter_level(&speaker->meter),
        .information = spate_meter_information(&speaker->meter),
        .datagrams = speaker->datagrams,
        .bytes = speaker->bytes,
        .rider = has_rider(combiner, buffer->speaker, &buffer->label) ? combiner->rider : NULL,
    };
    speaker->datagrams = 0;
    speaker->bytes = 0;
    release_stale(combiner, buffer);
    spate_combiner_drop(combiner, buffer);
    return reception;
}

uint64_t spate_combiner_tries(const struct spate_combiner *combiner)
{
    return combiner->tries;
}
