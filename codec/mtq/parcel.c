#include "codec/mtq/parcel.h"

#include <math.h>
#include <string.h>

#include "codec/ldpc/ldpc.h"
#include "codec/random.h"

enum {
    CHECK_BYTES = 4,
    FREE_GUIDE_BYTES = 46, /* with the means, these are not charged to the budget */
    MOST_CODED_STAGES = 8 * SPATE_MTQ_WORD_BYTES,
    MOST_GROWTH = 100,
};

static uint32_t at_most(uint32_t value, uint32_t most)
{
    return value < most ? value : most;
}

static uint32_t beyond(uint32_t value, uint32_t start)
{
    return value > start ? value - start : 0;
}

uint32_t spate_mtq_check(const uint8_t *guide, uint32_t bytes)
{
    struct spate_random random = {bytes};
    for (uint32_t i = 0; i < bytes; i++) {
        random.state = spate_random_next(&random) ^ guide[i];
    }
    return (uint32_t)spate_random_next(&random);
}

/* The guide outlasts the stages, and its first half will do if that is undamaged. */
static uint32_t coded_guide_bytes(const struct spate_mtq_link *link, uint32_t bytes)
{
    double coded = fmax(ceil(SPATE_MTQ_GUIDE_COST * bytes), 2 * spate_ldpc_least_bytes(bytes));
    if (link->code != SPATE_MTQ_UNCODED) {
        struct spate_mtq_link own = {SPATE_MTQ_LDPC, link->channel, 0};
        coded = fmax(coded, 1.5 * spate_mtq_coded_bytes(&own, bytes));
    }
    return (uint32_t)fmin(coded, UINT16_MAX);
}

static uint32_t word_count(uint32_t stage_bytes)
{
    return (stage_bytes + SPATE_MTQ_WORD_BYTES - 1) / SPATE_MTQ_WORD_BYTES;
}

int spate_mtq_match(const struct spate_samples *samples, const struct spate_mtq_link *link,
                    double bits, struct spate_mtq_watch watch, struct spate_mtq_stream *stream,
                    uint32_t *length)
{
    double sent = bits * (double)spate_samples_count(samples) / 8;
    double growth = 1;
    double guide_cost = SPATE_MTQ_GUIDE_COST;
    /* A code's rate depends a little on its words' length, and that on the rate. */
    for (int round = 0; round < 3 && link->code != SPATE_MTQ_UNCODED; round++) {
        uint32_t bytes = (uint32_t)fmax(sent / growth, 32);
        bytes /= word_count(bytes);
        growth = (double)spate_mtq_coded_bytes(link, bytes) / bytes;
        guide_cost = coded_guide_bytes(link, 128) / 128.0 / growth;
    }
    double budget = sent / growth + guide_cost * (FREE_GUIDE_BYTES + 4.0 * samples->channels);
    uint32_t target = (uint32_t)(budget / fmin(guide_cost, 1)) +
                      SPATE_MTQ_MOST_BLOCK / SPATE_MTQ_BYTE_SAMPLES + 2;
    uint32_t block = spate_mtq_best_block(samples, budget);
    int result = block > 0 ? spate_mtq_encode(samples, block, &target, 1, watch, stream)
                           : SPATE_SAMPLES_NO_MEMORY;
    *length = result == 0 ? spate_mtq_prefix(stream, guide_cost, budget) : 0;
    return result;
}

/* The body has the first half of the coded guide and of the coded stages, then their second halves.
 * Here they are laid end to end, with the guide first: says where byte `at` of the body belongs. */
static uint32_t place_of(const struct spate_mtq_parcel *parcel, uint32_t at)
{
    uint32_t front = parcel->coded_guide_bytes / 2;
    uint32_t back = parcel->coded_guide_bytes - front;
    uint32_t half = (parcel->body_bytes - parcel->coded_guide_bytes) / 2;
    if (at < front || at >= front + half + back) {
        return at;
    }
    return at < front + half ? at + back : at - half;
}

static struct spate_mtq_word guide_word(const struct spate_mtq_parcel *parcel)
{
    return (struct spate_mtq_word){SPATE_MTQ_LDPC, parcel->guide_bytes + CHECK_BYTES,
                                   parcel->coded_guide_bytes};
}

/* Stages go in equal words, the last padded with zeros. Returns how many. */
static uint32_t stage_words(const struct spate_mtq_parcel *parcel, struct spate_mtq_word *word)
{
    uint32_t bytes = parcel->source_bytes - parcel->guide_bytes;
    uint32_t count = parcel->code == SPATE_MTQ_UNCODED ? 0 : word_count(bytes);
    *word = (struct spate_mtq_word){.code = parcel->code};
    if (count > 0) {
        word->bytes = (bytes + count - 1) / count;
        word->coded_bytes = (parcel->body_bytes - parcel->coded_guide_bytes) / count;
    }
    return count;
}

uint8_t *spate_mtq_pack(struct spate_arena *arena, struct spate_mtq_walk *walk,
                        const struct spate_mtq_link *link, const uint8_t *source, uint32_t left,
                        struct spate_mtq_parcel *parcel)
{
    uint32_t most = link->code == SPATE_MTQ_UNCODED ? SPATE_MTQ_MOST_STAGES : MOST_CODED_STAGES;
    uint8_t guide[SPATE_MTQ_MOST_GUIDE + CHECK_BYTES];
    uint8_t *stages = spate_arena_take_filled(arena, most, 1, 0);
    uint32_t guided = 0;
    uint32_t staged = 0;
    for (; stages && guided + staged < left && guided < SPATE_MTQ_MOST_GUIDE && staged < most;
         source++) {
        *(walk->stage_left > 0 ? &stages[staged++] : &guide[guided++]) = *source;
        spate_mtq_walk_past(walk, *source);
    }
    uint32_t check = spate_mtq_check(guide, guided);
    memcpy(guide + guided, &check, CHECK_BYTES);

    uint32_t first = coded_guide_bytes(link, guided + CHECK_BYTES);
    *parcel = (struct spate_mtq_parcel){link->code, guided + staged, first + staged, guided, first};
    struct spate_mtq_word word;
    uint32_t words = stage_words(parcel, &word);
    if (words > 0) {
        word.coded_bytes = spate_mtq_coded_bytes(link, word.bytes);
        parcel->body_bytes = first + words * word.coded_bytes;
    }
    uint8_t *coded = spate_arena_take(arena, parcel->body_bytes, 1);
    uint8_t *body = spate_arena_take(arena, parcel->body_bytes, 1);
    if (!stages || !coded || !body || !spate_mtq_protect(guide_word(parcel), guide, coded)) {
        return NULL;
    }
    memcpy(coded + first, stages, words == 0 ? staged : 0);
    for (size_t i = 0; i < words; i++) {
        if (!spate_mtq_protect(word, stages + i * word.bytes,
                               coded + first + i * word.coded_bytes)) {
            return NULL;
        }
    }
    for (uint32_t at = 0; at < parcel->body_bytes; at++) {
        body[at] = coded[place_of(parcel, at)];
    }
    return body;
}

bool spate_mtq_parcel_is_sound(const struct spate_mtq_parcel *parcel)
{
    if (parcel->code >= SPATE_MTQ_CODES ||
        parcel->guide_bytes > at_most(parcel->source_bytes, SPATE_MTQ_MOST_GUIDE) ||
        parcel->coded_guide_bytes < parcel->guide_bytes + CHECK_BYTES ||
        parcel->coded_guide_bytes > parcel->body_bytes) {
        return false;
    }
    uint32_t staged = parcel->source_bytes - parcel->guide_bytes;
    uint32_t coded = parcel->body_bytes - parcel->coded_guide_bytes;
    if (parcel->code == SPATE_MTQ_UNCODED || staged == 0) {
        return staged <= SPATE_MTQ_MOST_STAGES && coded == staged;
    }
    struct spate_mtq_word word;
    return staged <= MOST_CODED_STAGES && stage_words(parcel, &word) > 0 &&
           word.coded_bytes >= word.bytes && word.coded_bytes <= MOST_GROWTH * (word.bytes + 16);
}

/* Returns how many bytes are worth using, or -1. */
static int recover_stages(const struct spate_mtq_parcel *parcel, const int8_t *llrs, uint32_t heard,
                          uint8_t *stages)
{
    if (parcel->code == SPATE_MTQ_UNCODED) {
        for (uint32_t i = 0; i < 8 * heard; i++) {
            stages[i / 8] = (uint8_t)(stages[i / 8] << 1 | (llrs[i] < 0));
        }
        return (int)heard;
    }
    struct spate_mtq_word word;
    uint32_t done = 0;
    for (uint32_t i = 0, words = stage_words(parcel, &word); i < words && done == i * word.bytes;
         i++) {
        uint32_t first = i * word.coded_bytes;
        int usable =
            spate_mtq_recover(word, llrs + 8 * (size_t)first,
                              at_most(beyond(heard, first), word.coded_bytes), stages + done);
        if (usable < 0) {
            return -1;
        }
        done += (uint32_t)usable;
    }
    return (int)done;
}

int spate_mtq_unpack(struct spate_arena *arena, struct spate_mtq_walk *walk,
                     const struct spate_mtq_parcel *parcel, const int8_t *llrs, uint32_t heard,
                     uint8_t *source)
{
    uint32_t first = parcel->coded_guide_bytes;
    uint8_t guide[SPATE_MTQ_MOST_GUIDE + CHECK_BYTES];
    uint8_t *stages =
        spate_arena_take_filled(arena, parcel->source_bytes + SPATE_MTQ_WORD_BYTES, 1, 0);
    int8_t *sorted = spate_arena_take_filled(arena, parcel->body_bytes, 8, 0);
    if (!stages || !sorted) {
        return -1;
    }
    uint32_t stages_heard = 0;
    for (uint32_t at = 0; at < heard; at++) {
        uint32_t place = place_of(parcel, at);
        memcpy(sorted + 8 * (size_t)place, llrs + 8 * (size_t)at, 8);
        stages_heard += place >= first;
    }
    if (spate_mtq_recover(guide_word(parcel), sorted, heard - stages_heard, guide) < 0) {
        return -1;
    }
    uint32_t check = spate_mtq_check(guide, parcel->guide_bytes);
    if (memcmp(guide + parcel->guide_bytes, &check, CHECK_BYTES) != 0) {
        return 0;
    }
    int usable = recover_stages(parcel, sorted + 8 * (size_t)first, stages_heard, stages);
    if (usable < 0) {
        return -1;
    }
    uint32_t guided = 0;
    uint32_t staged = 0;
    for (; guided + staged < parcel->source_bytes &&
           (walk->stage_left > 0 ? staged < (uint32_t)usable : guided < parcel->guide_bytes);
         source++) {
        *source = walk->stage_left > 0 ? stages[staged++] : guide[guided++];
        spate_mtq_walk_past(walk, *source);
    }
    return (int)(guided + staged);
}
