#include "daemon/history/marks.h"

#include <xxhash.h>

#include "proto/wire/endian.h"

_Static_assert(sizeof(struct spate_mark) == 40, "a mark has no padding");

static uint64_t name_of(const struct spate_mark *mark)
{
    return spate_load_le(mark->name, sizeof mark->name);
}

static uint64_t next_of(const struct spate_mark *mark)
{
    return spate_load_le(mark->next, sizeof mark->next);
}

/* A sender without a history is a new one in each transfer. */
struct spate_author spate_author_of(const struct spate_offer *offer)
{
    struct spate_author author = {0};
    spate_store_le(author.sender, sizeof author.sender,
                   offer->sender != 0 ? offer->sender : spate_id_short(&offer->transfer));
    if (offer->is_signed) {
        memcpy(author.signer, offer->signer, sizeof author.signer);
    }
    return author;
}

uint64_t spate_mark_name(const void *name, size_t length)
{
    return spate_max(XXH64(name, length, 0), SPATE_EVERY_NAME + 1);
}

static size_t count_floors(const struct spate_marks *marks)
{
    size_t floors = 0;
    for (size_t i = 0; i < marks->count; i++) {
        floors += name_of(&marks->list[i]) == SPATE_EVERY_NAME;
    }
    return floors;
}

bool spate_marks_adopt(struct spate_marks *marks, size_t bytes)
{
    marks->count = spate_min(bytes, sizeof marks->list) / sizeof *marks->list;
    size_t floors = count_floors(marks);
    return bytes == marks->count * sizeof *marks->list && floors <= SPATE_MOST_MARKS &&
           marks->count - floors <= SPATE_MOST_MARKS;
}

static bool heeds(const struct spate_author *author, const struct spate_author *earlier,
                  const struct spate_trust *trust)
{
    return memcmp(author->sender, earlier->sender, sizeof author->sender) == 0 &&
           (sodium_is_zero(author->signer, sizeof author->signer) ||
            memcmp(author->signer, earlier->signer, sizeof author->signer) == 0 ||
            spate_trust_has(trust, earlier->signer, sizeof earlier->signer));
}

uint64_t spate_marks_next(const struct spate_marks *marks, const struct spate_author *author,
                          const struct spate_trust *trust, uint64_t name)
{
    uint64_t next = 0;
    for (size_t i = 0; i < marks->count; i++) {
        const struct spate_mark *mark = &marks->list[i];
        if (name_of(mark) == name && heeds(author, &mark->author, trust)) {
            next = spate_max(next, next_of(mark));
        }
    }
    return next;
}

static struct spate_mark take(struct spate_marks *marks, size_t index)
{
    struct spate_mark mark = marks->list[index];
    memmove(&marks->list[index], &marks->list[index + 1], (--marks->count - index) * sizeof mark);
    return mark;
}

/* There must be one. */
static struct spate_mark take_oldest(struct spate_marks *marks, bool is_floor)
{
    size_t index = 0;
    while ((name_of(&marks->list[index]) == SPATE_EVERY_NAME) != is_floor) {
        index++;
    }
    return take(marks, index);
}

static void put(struct spate_marks *marks, const struct spate_author *author, uint64_t name,
                uint64_t next)
{
    struct spate_mark mark = {.author = *author};
    spate_store_le(mark.name, sizeof mark.name, name);
    for (size_t i = 0; i < marks->count; i++) {
        if (memcmp(&marks->list[i], &mark, offsetof(struct spate_mark, next)) == 0) {
            mark = take(marks, i);
            break;
        }
    }
    spate_store_le(mark.next, sizeof mark.next, spate_max(next, next_of(&mark)));
    marks->list[marks->count++] = mark;
}

void spate_marks_raise(struct spate_marks *marks, const struct spate_author *author, uint64_t name,
                       uint64_t next)
{
    put(marks, author, name, next);
    if (marks->count - count_floors(marks) > SPATE_MOST_MARKS) {
        struct spate_mark oldest = take_oldest(marks, false);
        put(marks, &oldest.author, SPATE_EVERY_NAME, next_of(&oldest));
    }
    if (count_floors(marks) > SPATE_MOST_MARKS) {
        (void)take_oldest(marks, true);
    }
}
