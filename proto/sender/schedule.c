#include "proto/sender/schedule.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "proto/rate/increment.h"

enum {
    MOST_UNDER_WAY = 12, /* that are kept ready at once */
    MOST_LARGE_UNDER_WAY = 6,
    READ_AHEAD = 3,
    SKIPPED_AT_ONCE = 2,
    SPARE_STOCK = 16, /* most NACKs ask for less, and are answered without encoding again */
    MOST_GAP_BLOCKS = 1024,
    SHORT_GAP = 4,
};

static const uint32_t NO_BLOCK = UINT32_MAX;
/* Far from the last id, yet more than a lifetime of repair. */
static const uint32_t ID_WRAP = UINT32_C(1) << 31;

/* How far one block's codeword has been sent. All zero has not been begun. */
struct spate_codeword {
    uint64_t last_counter;   /* of its latest symbol */
    uint64_t before_counter; /* the same, before the latest increment */
    uint32_t increment_id;
    uint32_t next_id;
    uint32_t end_id;
    uint16_t needed;  /* of the latest increment; the rest is surplus */
    bool surplus_due; /* it is sized as the source symbols end, by the loss known then */
};

bool spate_schedule_init(struct spate_schedule *schedule, struct spate_cache *cache)
{
    const struct spate_offer *offer = cache->offer;
    *schedule = (struct spate_schedule){
        .offer = offer,
        .cache = cache,
        .outlook.crowd = 1,
        .blocking = NO_BLOCK,
        .held_back = NO_BLOCK,
        .tasks_wanted = true,
    };
    schedule->codewords = calloc(spate_cache_records(offer), sizeof *schedule->codewords);
    return schedule->codewords &&
           spate_bitset_init(&schedule->under_way, spate_offer_block_limit(offer)) &&
           spate_bitset_init(&schedule->missed, spate_offer_block_limit(offer));
}

void spate_schedule_free(struct spate_schedule *schedule)
{
    spate_bitset_free(&schedule->missed);
    spate_bitset_free(&schedule->under_way);
    free(schedule->codewords);
}

static struct spate_codeword *codeword(const struct spate_schedule *schedule, uint32_t block)
{
    return &schedule->codewords[spate_cache_record_of(schedule->offer, block)];
}

/* While other blocks fill the wait, a round trip costs only a NACK and the memory that holds the
 * block. Once they run out, it costs the whole wait. */
static double round_trip_price(const struct spate_schedule *schedule)
{
    const struct spate_schedule_outlook *outlook = &schedule->outlook;
    double block = spate_offer_block_symbols(schedule->offer);
    double waiting = block * (schedule->cache->blocks - schedule->fresh + schedule->missed.count);
    double idle = fmax(0, outlook->flight - waiting / 2);
    return outlook->crowd * (4 + 4 * outlook->flight / block + idle);
}

static uint32_t surplus(const struct spate_schedule *schedule, uint32_t needed)
{
    return spate_increment_surplus(needed, &schedule->outlook.loss, round_trip_price(schedule));
}

/* The repair that should follow a block's source symbols unasked. */
static uint32_t proactive_repair(const struct spate_schedule *schedule,
                                 const struct spate_code *code)
{
    uint32_t symbols = surplus(schedule, code->k);
    return symbols > 0 ? symbols + spate_code_margin(code) : 0;
}

void spate_schedule_reconsider(struct spate_schedule *schedule)
{
    schedule->current = NULL;
    schedule->tasks_wanted = true;
}

static void begin_increment(struct spate_schedule *schedule, uint32_t block, uint32_t first_id,
                            uint32_t needed, uint32_t symbols)
{
    struct spate_codeword *word = codeword(schedule, block);
    word->before_counter = word->last_counter;
    word->increment_id = first_id;
    word->next_id = first_id;
    word->end_id = first_id + symbols;
    word->needed = (uint16_t)needed;
    spate_bitset_add(&schedule->under_way, block);
    spate_schedule_reconsider(schedule);
}

void spate_schedule_skip(struct spate_schedule *schedule, uint32_t end)
{
    const struct spate_offer *offer = schedule->offer;
    end = spate_min32(end, offer->blocks);
    if (end > schedule->fresh) {
        double share = (double)(end - schedule->fresh) / offer->blocks;
        schedule->skipped_bytes += (uint64_t)(share * (double)offer->total_bytes);
        schedule->fresh = end;
        spate_schedule_reconsider(schedule);
    }
}

void spate_schedule_hold_back(struct spate_schedule *schedule, uint32_t first)
{
    if (first != schedule->held_back) {
        schedule->held_back = first;
        spate_schedule_reconsider(schedule);
    }
}

bool spate_schedule_is_held_back(const struct spate_schedule *schedule)
{
    return schedule->fresh >= schedule->held_back && schedule->under_way.count == 0 &&
           schedule->missed.count == 0;
}

void spate_schedule_pass(struct spate_schedule *schedule, uint32_t end, uint64_t bytes)
{
    schedule->begun_bytes += bytes;
    schedule->fresh = end;
    spate_schedule_reconsider(schedule);
}

void spate_schedule_recut(struct spate_schedule *schedule)
{
    uint32_t begun = spate_min32(schedule->fresh, spate_cache_records(schedule->offer));
    memset(schedule->codewords, 0, begun * sizeof *schedule->codewords);
    spate_bitset_clear(&schedule->under_way);
    spate_schedule_reconsider(schedule);
}

/* Whether a request for this block can be met, and is not about symbols still on their way. */
static bool can_miss(const struct spate_schedule *schedule, uint32_t block, uint64_t settled)
{
    return block >= schedule->cache->forgotten &&
           settled >= codeword(schedule, block)->last_counter &&
           !spate_bitset_has(&schedule->under_way, block);
}

static void miss(struct spate_schedule *schedule, uint32_t block, uint64_t settled)
{
    if (can_miss(schedule, block, settled) && !spate_bitset_has(&schedule->missed, block)) {
        spate_bitset_add(&schedule->missed, block);
        spate_schedule_reconsider(schedule);
    }
}

void spate_schedule_nack(struct spate_schedule *schedule, const Spate__Wire__Nack *nack,
                         uint64_t settled)
{
    if (nack->block >= schedule->fresh || nack->block < schedule->cache->forgotten ||
        nack->symbols == 0) {
        return;
    }
    struct spate_codeword *word = codeword(schedule, nack->block);
    if (word->end_id == 0) {
        /* What the receiver holds is of a codeword from before the symbols shrank. */
        miss(schedule, nack->block, settled);
        if (spate_bitset_has(&schedule->missed, nack->block)) {
            schedule->blocking = spate_min32(schedule->blocking, nack->block);
        }
        return;
    }
    if (word->surplus_due || settled < word->before_counter) {
        return;
    }
    uint32_t bytes = spate_cache_block_bytes(schedule->cache, nack->block);
    uint32_t k = spate_offer_code(schedule->offer, bytes).k;
    uint32_t needed = spate_min32(nack->symbols, 2 * k + SPARE_STOCK);
    /* Much repair planned long ahead would be sized by a loss that no longer holds. */
    if (needed > k / 4 + SPARE_STOCK && schedule->under_way.count >= MOST_LARGE_UNDER_WAY) {
        return;
    }
    uint32_t symbols = needed + surplus(schedule, needed);

    if (settled >= word->last_counter && word->next_id == word->end_id) {
        begin_increment(schedule, nack->block, word->end_id < ID_WRAP ? word->end_id : k, needed,
                        symbols);
    } else if (symbols > word->end_id - word->increment_id) {
        /* Another receiver asked first, for less. One increment serves them both. */
        word->end_id = word->increment_id + symbols;
        word->needed = (uint16_t)spate_max(word->needed, needed);
        spate_bitset_add(&schedule->under_way, nack->block);
        spate_schedule_reconsider(schedule);
    }
}

/* A latecomer's gaps wait until the rest of a group has had everything. A recent slip does not, as
 * a receiver that writes in order can store nothing beyond it. */
static bool is_blocking(const struct spate_schedule *schedule, const Spate__Wire__Gap *gap,
                        uint32_t stored)
{
    bool is_slip = gap->count <= SHORT_GAP && schedule->fresh - gap->first <= SPATE_CACHE_SLOTS;
    return gap->first == stored && gap->first < schedule->fresh &&
           spate_bitset_has(&schedule->missed, gap->first) &&
           (is_slip || schedule->offer->stream || schedule->offer->code == SPATE_CODE_LDPC);
}

void spate_schedule_gaps(struct spate_schedule *schedule, Spate__Wire__Gap *const *gaps,
                         size_t count, uint64_t settled, uint32_t stored)
{
    uint32_t allowance = MOST_GAP_BLOCKS;
    for (size_t i = 0; i < count; i++) {
        uint64_t end = spate_min((uint64_t)gaps[i]->first + gaps[i]->count, schedule->fresh);
        for (uint32_t block = gaps[i]->first; block < end && allowance > 0; block++, allowance--) {
            miss(schedule, block, settled);
        }
    }
    if (count > 0 && gaps[0]->first < schedule->blocking &&
        is_blocking(schedule, gaps[0], stored)) {
        schedule->blocking = gaps[0]->first;
        spate_schedule_reconsider(schedule);
    }
}

/* Whether a block, when begun, starts with its source symbols. To a group they are sent only once,
 * since a fresh repair symbol helps every receiver and an old symbol only some. */
static bool starts_with_source(const struct spate_schedule *schedule, uint32_t block)
{
    return block >= schedule->fresh || schedule->offer->code == SPATE_CODE_LDPC ||
           codeword(schedule, block)->end_id == 0;
}

/* Lists the blocks to begin next. */
static uint32_t list_upcoming(const struct spate_schedule *schedule, uint32_t upcoming[READ_AHEAD])
{
    const struct spate_bitset *set = &schedule->missed;
    uint32_t blocks = schedule->cache->blocks;
    bool missed_first = schedule->offer->code == SPATE_CODE_LDPC || schedule->offer->stream;
    uint32_t fresh = schedule->fresh;
    uint32_t missed = set->lowest;
    uint32_t fresh_end = spate_min32(blocks, schedule->held_back);
    uint32_t count = 0;
    if (schedule->blocking != NO_BLOCK) {
        upcoming[count++] = schedule->blocking;
    }
    while (count < READ_AHEAD && (fresh < fresh_end || missed < blocks)) {
        if (missed < blocks && (missed_first || fresh >= fresh_end)) {
            upcoming[count] = missed;
            count += missed != schedule->blocking;
            missed = spate_bitset_next(set, missed + 1);
        } else {
            upcoming[count++] = fresh++;
        }
    }
    return count;
}

static uint32_t list_under_way(const struct spate_schedule *schedule,
                               uint32_t blocks[MOST_UNDER_WAY])
{
    const struct spate_bitset *set = &schedule->under_way;
    uint32_t count = spate_min32(set->count, MOST_UNDER_WAY);
    for (uint32_t i = 0; i < count; i++) {
        blocks[i] = spate_bitset_next(set, i == 0 ? 0 : blocks[i - 1] + 1);
    }
    return count;
}

static void begin_block(struct spate_schedule *schedule, const struct spate_send_task *held)
{
    struct spate_codeword *word = codeword(schedule, held->block);
    if (held->block == schedule->fresh) {
        *word = (struct spate_codeword){0};
        schedule->begun_bytes += held->data_bytes;
    }
    if (held->block == schedule->blocking) {
        schedule->blocking = NO_BLOCK;
    }
    word->surplus_due = starts_with_source(schedule, held->block);
    if (word->surplus_due) {
        begin_increment(schedule, held->block, 0, held->code.k, held->code.k);
    } else {
        uint32_t needed = held->code.k + spate_code_margin(&held->code);
        begin_increment(schedule, held->block, word->next_id, needed,
                        needed + surplus(schedule, needed));
    }
    spate_bitset_remove(&schedule->missed, held->block);
    schedule->fresh += held->block == schedule->fresh;
    schedule->blocks_begun++;
}

static struct spate_cached *choose(struct spate_schedule *schedule, bool may_begin)
{
    uint32_t blocks[MOST_UNDER_WAY];
    uint32_t count = list_under_way(schedule, blocks);
    for (uint32_t i = 0; i < count; i++) {
        struct spate_cached *slot = spate_cache_find(schedule->cache, blocks[i]);
        if (slot && spate_cached_symbol(slot, codeword(schedule, blocks[i])->next_id)) {
            return slot;
        }
    }
    /* There is always room for the block that everything else waits for. */
    if (count == MOST_UNDER_WAY || list_upcoming(schedule, blocks) == 0 ||
        !(may_begin || blocks[0] == schedule->blocking)) {
        return NULL;
    }
    struct spate_cached *slot = spate_cache_find(schedule->cache, blocks[0]);
    uint32_t first_id =
        starts_with_source(schedule, blocks[0]) ? 0 : codeword(schedule, blocks[0])->next_id;
    if (!slot || !spate_cached_symbol(slot, first_id)) {
        return NULL;
    }
    begin_block(schedule, &slot->task);
    return slot;
}

bool spate_schedule_next(struct spate_schedule *schedule, uint64_t counter, bool may_begin,
                         Spate__Wire__Symbol *symbol)
{
    if (!schedule->current) {
        schedule->current = choose(schedule, may_begin);
    }
    if (!schedule->current) {
        return false;
    }
    const struct spate_cached *slot = schedule->current;
    const struct spate_send_task *held = &slot->task;
    struct spate_codeword *word = codeword(schedule, held->block);
    spate_cached_describe(slot, word->next_id++, symbol);
    word->last_counter = counter;
    schedule->repair_symbols += !word->surplus_due || word->before_counter > 0;
    if (word->surplus_due && word->next_id == word->end_id) {
        word->surplus_due = false;
        word->end_id += proactive_repair(schedule, &held->code);
    } else if (word->next_id - word->increment_id == word->needed) {
        /* The loss that the surplus was sized by may have ended since. */
        word->end_id = spate_min32(word->end_id, word->next_id + surplus(schedule, word->needed));
    }
    if (word->next_id == word->end_id) {
        spate_bitset_remove(&schedule->under_way, held->block);
        spate_schedule_reconsider(schedule);
    } else if (!spate_cached_symbol(slot, word->next_id)) {
        spate_schedule_reconsider(schedule);
    }
    return true;
}

uint32_t spate_schedule_passed(const struct spate_schedule *schedule)
{
    uint32_t fresh = schedule->fresh;
    return fresh > 0 && spate_bitset_has(&schedule->under_way, fresh - 1) ? fresh - 1 : fresh;
}

uint64_t spate_schedule_done_bytes(const struct spate_schedule *schedule)
{
    uint64_t bytes = schedule->begun_bytes + schedule->skipped_bytes;
    const struct spate_codeword *word =
        schedule->fresh > 0 ? codeword(schedule, schedule->fresh - 1) : NULL;
    if (word && word->surplus_due && word->before_counter == 0) {
        uint64_t unsent = (uint64_t)(word->end_id - word->next_id) * schedule->offer->symbol_bytes;
        bytes = spate_excess(bytes, unsent);
    }
    return bytes;
}

bool spate_schedule_is_idle(const struct spate_schedule *schedule)
{
    return schedule->fresh == schedule->cache->blocks && schedule->under_way.count == 0 &&
           schedule->missed.count == 0;
}

/* Returns the task that stocks a loaded block with the repair it will need next, if any. */
static struct spate_send_task *restock(struct spate_schedule *schedule, struct spate_cached *slot)
{
    const struct spate_send_task *held = &slot->task;
    const struct spate_codeword *word = codeword(schedule, held->block);
    bool under_way = spate_bitset_has(&schedule->under_way, held->block);
    bool source_first = under_way ? word->surplus_due : starts_with_source(schedule, held->block);
    uint32_t first_id = source_first ? held->code.k : word->next_id;
    if (spate_cached_symbol(slot, first_id) || (source_first && !under_way)) {
        return NULL;
    }
    uint32_t count = held->code.k + surplus(schedule, held->code.k);
    if (under_way) {
        count = source_first ? proactive_repair(schedule, &held->code) : word->end_id - first_id;
    }
    if (count == 0) {
        return NULL;
    }
    count += count / 8 + spate_min32(SPARE_STOCK, held->code.k);
    return spate_cache_restock(schedule->cache, slot, first_id, count);
}

/* Lists blocks that are wanted only to be read: those skipped, or the next of a stream. */
static uint32_t list_unread(struct spate_schedule *schedule, uint32_t blocks[SKIPPED_AT_ONCE])
{
    const struct spate_cache *cache = schedule->cache;
    if (schedule->offer->stream) {
        blocks[0] = cache->blocks;
        return !cache->has_end && cache->blocks - schedule->fresh < READ_AHEAD;
    }
    while (schedule->unread < schedule->fresh &&
           spate_cache_block_bytes(cache, schedule->unread) > 0) {
        schedule->unread++;
    }
    uint32_t count = 0;
    uint32_t end = spate_min32(schedule->fresh, schedule->unread + SKIPPED_AT_ONCE);
    for (uint32_t block = schedule->unread; block < end; block++) {
        blocks[count] = block;
        count += spate_cache_block_bytes(cache, block) == 0;
    }
    return count;
}

/* Requests that were overtaken by the receivers' progress. */
static void drop_forgotten(struct spate_schedule *schedule)
{
    uint32_t forgotten = schedule->cache->forgotten;
    while (schedule->under_way.lowest < forgotten) {
        spate_bitset_remove(&schedule->under_way, schedule->under_way.lowest);
    }
    while (schedule->missed.lowest < forgotten) {
        spate_bitset_remove(&schedule->missed, schedule->missed.lowest);
    }
    if (schedule->blocking < forgotten) {
        schedule->blocking = NO_BLOCK;
    }
}

struct spate_send_task *spate_schedule_task(struct spate_schedule *schedule)
{
    if (!schedule->tasks_wanted) {
        return NULL;
    }
    uint32_t blocks[MOST_UNDER_WAY + READ_AHEAD + SKIPPED_AT_ONCE];
    uint32_t to_send = list_under_way(schedule, blocks);
    to_send += list_upcoming(schedule, blocks + to_send);
    uint32_t count = to_send + list_unread(schedule, blocks + to_send);
    spate_cache_want(schedule->cache, blocks, count);

    for (uint32_t i = 0; i < count; i++) {
        struct spate_cached *slot = spate_cache_find(schedule->cache, blocks[i]);
        struct spate_send_task *task = NULL;
        if (!slot) {
            task = spate_cache_load(schedule->cache, blocks[i], schedule->outlook.finished);
        } else if (!slot->busy && i < to_send) {
            task = restock(schedule, slot);
        }
        if (task) {
            drop_forgotten(schedule);
            schedule->current = NULL;
            return task;
        }
    }
    schedule->tasks_wanted = false;
    return NULL;
}
