/* A row's update for any vector of bytes. Include one of codec/kernels/bytes_*.h first.
 *
 * As in codec/ldpc/layer_loops.h, a check tells its weakest bit the box-plus of the others, and the
 * rest that of all. But here a check may have thousands of bits, and each alone would be rounded
 * away. So they are joined in a balanced tree. */
#ifndef SPATE_CODEC_SYNDROME_ROW_LOOPS_H
#define SPATE_CODEC_SYNDROME_ROW_LOOPS_H

#include "codec/syndrome/row.h"

#define INLINED TARGET static inline __attribute__((always_inline))
#define EACH_PART _Pragma("GCC unroll 4") for (size_t part = 0; part < PARTS; part++)

enum {
    LANES = SPATE_WORD_LANES,
    PARTS = LANES / sizeof(vector),
    LEAF_TAPS = 8,
    LOOKAHEAD = 12, /* taps */
    MOST_DEPTH = 16,
};

/* log2(1 + 2^-x) in steps, for every second step of x. */
static const int8_t CORRECTIONS[16] = {5, 4, 3, 3, 2, 2, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0};

INLINED vector box_plus(vector a, vector b)
{
    vector least = lesser(a, b);
    vector half_sum = add(mean(a, b), splat(128 - sizeof CORRECTIONS));
    vector half_difference = subtract(half_sum, least);
    return subtract(add(least, look_up(CORRECTIONS, half_sum)),
                    look_up(CORRECTIONS, half_difference));
}

/* What the checks have heard from some of their bits. */
struct hearing {
    vector weakest[PARTS];
    vector others[PARTS]; /* the box-plus of the rest */
};

INLINED void admit(struct hearing *heard, size_t part, vector size)
{
    heard->others[part] = box_plus(heard->others[part], greater(heard->weakest[part], size));
    heard->weakest[part] = lesser(heard->weakest[part], size);
}

INLINED void join(struct hearing *heard, const struct hearing *more)
{
    EACH_PART
    {
        heard->others[part] = box_plus(heard->others[part], more->others[part]);
        admit(heard, part, more->weakest[part]);
    }
}

INLINED int8_t *messages_at(const struct spate_row_work *work, uint32_t i)
{
    return work->messages + (i + (size_t)1) * LANES;
}

/* In the order of the checks. */
INLINED void read_ring(const struct spate_row_work *work, struct spate_tap tap,
                       vector beliefs[PARTS])
{
    const int8_t *ring = work->rings[tap.column].lanes;
    size_t start = (size_t)tap.shift + LANES - work->turns[tap.column];
    EACH_PART
    {
        beliefs[part] = load(ring + (start + part * sizeof(vector)) % LANES);
    }
}

/* A bit says all that is believed of it, less what the check last told it. */
INLINED struct hearing hear_leaf(const struct spate_row_work *work, uint32_t first,
                                 vector signs[PARTS])
{
    struct hearing heard;
    EACH_PART
    {
        heard.weakest[part] = heard.others[part] = splat(INT8_MAX);
    }
    uint32_t end = first + LEAF_TAPS < work->count ? first + LEAF_TAPS : work->count;
    for (uint32_t i = first; i < end; i++) {
        if (i + LOOKAHEAD < work->count) {
            const int8_t *later = work->rings[work->taps[i + LOOKAHEAD].column].lanes;
            __builtin_prefetch(later);
            __builtin_prefetch(later + LANES);
        }
        vector beliefs[PARTS];
        read_ring(work, work->taps[i], beliefs);
        const int8_t *messages = messages_at(work, i);
        EACH_PART
        {
            vector said = subtract_clamped(beliefs[part], load(messages + part * sizeof(vector)));
            signs[part] ^= said;
            admit(&heard, part, magnitude(said));
        }
    }
    return heard;
}

INLINED struct hearing hear(const struct spate_row_work *work, vector signs[PARTS])
{
    /* Subtrees wait here for one of their own size, as ones do in a binary counter. */
    struct hearing waiting[MOST_DEPTH];
    uint32_t depth = 0;
    for (uint32_t leaf = 0;; leaf++) {
        struct hearing heard = hear_leaf(work, leaf * LEAF_TAPS, signs);
        bool is_last = (leaf + 1) * LEAF_TAPS >= work->count;
        for (uint32_t carry = leaf; depth > 0 && (is_last || carry % 2 == 1); carry /= 2) {
            join(&heard, &waiting[--depth]);
        }
        if (is_last) {
            return heard;
        }
        waiting[depth++] = heard;
    }
}

struct answers {
    vector weakest[PARTS];
    vector all[PARTS];
    vector change[PARTS]; /* from that to the answer for the weakest */
};

INLINED void answer(const struct spate_row_work *work, uint32_t i, const struct answers *answers)
{
    struct spate_tap tap = work->taps[i];
    vector beliefs[PARTS];
    read_ring(work, tap, beliefs);
    int8_t *ring = work->rings[tap.column].lanes;
    int8_t *messages = messages_at(work, i);
    work->turns[tap.column] = (uint8_t)tap.shift;
    EACH_PART
    {
        size_t at = part * sizeof(vector);
        vector before = load(messages + at);
        vector said = subtract_clamped(beliefs[part], before);
        vector is_weakest = equal(magnitude(said), answers->weakest[part]);
        vector told = answers->all[part] ^ (answers->change[part] & is_weakest);
        told = times_sign(told, said | splat(1));

        /* Sure beliefs would wear away if they were built on `said`, which is clamped, or if an
         * answer that did not fit were taken back. */
        vector news = subtract(told, before);
        vector belief = add_clamped(beliefs[part], news);
        store(messages + at, told & equal(belief, add(beliefs[part], news)));
        store(ring + at, belief);
        if (LANES + at < sizeof(struct spate_ring)) {
            store(ring + LANES + at, belief);
        }
    }
}

INLINED uint32_t update(const struct spate_row_work *given)
{
    const struct spate_row_work work = *given; /* so that no store of bytes can alter it */
    vector signs[PARTS];
    EACH_PART
    {
        signs[part] = load(work.messages + part * sizeof(vector));
    }
    struct hearing heard = hear(&work, signs);

    struct answers answers;
    uint8_t sizes[LANES];
    EACH_PART
    {
        vector sign = signs[part] | splat(1);
        vector others = lesser(heard.others[part], splat(SPATE_ROW_MOST_MESSAGE));
        vector all = box_plus(others, heard.weakest[part]);
        store((int8_t *)sizes + part * sizeof(vector), all);
        answers.weakest[part] = heard.weakest[part];
        answers.all[part] = times_sign(all, sign);
        answers.change[part] = answers.all[part] ^ times_sign(others, sign);
    }
    for (uint32_t i = 0; i < work.count; i++) {
        answer(&work, i, &answers);
    }
    uint32_t firmness = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        firmness += sizes[lane];
    }
    return firmness;
}

#endif
