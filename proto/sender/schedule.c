#include "proto/sender/schedule.h"

#include <math.h>
#include <stdlib.h>

#include "proto/rate/increment.h"
#include "proto/wire/endian.h"

enum {
    MOST_UNDER_WAY = 12, /* that are kept ready at once */
    READ_AHEAD = 3,
    SPARE_STOCK = 16, /* most NACKs ask for less, and are answered without encoding again */
    MOST_GAP_BLOCKS = 1024,
};

/* Far from the last id, yet more than a lifetime of repair. */
static const uint32_t ID_WRAP = UINT32_C(1) << 31;

/* How far one block's codeword has been sent. */
struct spate_codeword {
    uint64_t last_counter;   /* of its latest symbol */
    uint64_t before_counter; /* the same, before the latest increment */
    uint64_t fingerprint;
    uint32_t bytes; /* 0 until the block has been read */
    uint32_t increment_id;
    uint32_t next_id;
    uint32_t end_id;
    bool surplus_due; /* it is sized as the source symbols end, by the loss known then */
};

bool spate_schedule_init(struct spate_schedule *schedule, const struct spate_offer *offer)
{
    *schedule = (struct spate_schedule){.offer = offer, .outlook.crowd = 1, .tasks_wanted = true};
    schedule->codewords = calloc(offer->blocks, sizeof *schedule->codewords);
    return schedule->codewords && spate_cache_init(&schedule->cache, offer) &&
           spate_bitset_init(&schedule->under_way, offer->blocks) &&
           spate_bitset_init(&schedule->missed, offer->blocks);
}

void spate_schedule_free(struct spate_schedule *schedule)
{
    spate_bitset_free(&schedule->missed);
    spate_bitset_free(&schedule->under_way);
    spate_cache_free(&schedule->cache);
    free(schedule->codewords);
}

/* While other blocks fill the wait, a round trip costs only a NACK and the memory that holds the
 * block. Once they run out, it costs the whole wait. */
static double round_trip_price(const struct spate_schedule *schedule)
{
    const struct spate_outlook *outlook = &schedule->outlook;
    double block = spate_offer_block_symbols(schedule->offer);
    double waiting = block * (schedule->offer->blocks - schedule->fresh + schedule->missed.count);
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

static void reconsider(struct spate_schedule *schedule)
{
    schedule->current = NULL;
    schedule->tasks_wanted = true;
}

static void begin_increment(struct spate_schedule *schedule, uint32_t block, uint32_t first_id,
                            uint32_t symbols)
{
    struct spate_codeword *word = &schedule->codewords[block];
    word->before_counter = word->last_counter;
    word->increment_id = first_id;
    word->next_id = first_id;
    word->end_id = first_id + symbols;
    spate_bitset_add(&schedule->under_way, block);
    reconsider(schedule);
}

void spate_schedule_nack(struct spate_schedule *schedule, const Spate__Wire__Nack *nack,
                         uint64_t settled)
{
    if (nack->block >= schedule->fresh || nack->symbols == 0) {
        return;
    }
    struct spate_codeword *word = &schedule->codewords[nack->block];
    if (word->surplus_due || settled < word->before_counter) {
        return;
    }
    uint32_t k = spate_offer_code(schedule->offer, word->bytes).k;
    uint32_t needed = spate_min32(nack->symbols, 2 * k + SPARE_STOCK);
    uint32_t symbols = needed + surplus(schedule, needed);

    if (settled >= word->last_counter && word->next_id == word->end_id) {
        begin_increment(schedule, nack->block, word->end_id < ID_WRAP ? word->end_id : k, symbols);
    } else if (symbols > word->end_id - word->increment_id) {
        /* Another receiver asked first, for less. One increment serves them both. */
        word->end_id = word->increment_id + symbols;
        spate_bitset_add(&schedule->under_way, nack->block);
        reconsider(schedule);
    }
}

void spate_schedule_gaps(struct spate_schedule *schedule, Spate__Wire__Gap *const *gaps,
                         size_t count, uint64_t settled)
{
    uint32_t allowance = MOST_GAP_BLOCKS;
    for (size_t i = 0; i < count; i++) {
        uint64_t end = spate_min((uint64_t)gaps[i]->first + gaps[i]->count, schedule->fresh);
        for (uint32_t block = gaps[i]->first; block < end && allowance > 0; block++, allowance--) {
            if (settled >= schedule->codewords[block].last_counter &&
                !spate_bitset_has(&schedule->under_way, block) &&
                !spate_bitset_has(&schedule->missed, block)) {
                spate_bitset_add(&schedule->missed, block);
                reconsider(schedule);
            }
        }
    }
}

/* Whether a block, when begun, starts with its source symbols. To a group they are sent only once,
 * since a fresh repair symbol helps every receiver and an old symbol only some. */
static bool starts_with_source(const struct spate_schedule *schedule, uint32_t block)
{
    return block >= schedule->fresh || schedule->offer->code == SPATE_CODE_LDPC;
}

/* Lists the blocks to begin next. A group's latecomers wait until the others have had everything.
 */
static uint32_t list_upcoming(const struct spate_schedule *schedule, uint32_t upcoming[READ_AHEAD])
{
    uint32_t blocks = schedule->offer->blocks;
    bool missed_first = schedule->offer->code == SPATE_CODE_LDPC;
    uint32_t fresh = schedule->fresh;
    uint32_t missed = schedule->missed.lowest;
    uint32_t count = 0;
    while (count < READ_AHEAD && (fresh < blocks || missed < blocks)) {
        if (missed < blocks && (missed_first || fresh == blocks)) {
            upcoming[count++] = missed;
            missed = spate_bitset_next(&schedule->missed, missed + 1);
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
    struct spate_codeword *word = &schedule->codewords[held->block];
    word->surplus_due = starts_with_source(schedule, held->block);
    if (word->surplus_due) {
        begin_increment(schedule, held->block, 0, held->code.k);
    } else {
        uint32_t needed = held->code.k + spate_code_margin(&held->code);
        begin_increment(schedule, held->block, word->next_id, needed + surplus(schedule, needed));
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
        struct spate_cached *slot = spate_cache_find(&schedule->cache, blocks[i]);
        if (slot && spate_cached_symbol(slot, schedule->codewords[blocks[i]].next_id)) {
            return slot;
        }
    }
    if (!may_begin || count == MOST_UNDER_WAY || list_upcoming(schedule, blocks) == 0) {
        return NULL;
    }
    struct spate_cached *slot = spate_cache_find(&schedule->cache, blocks[0]);
    uint32_t first_id =
        starts_with_source(schedule, blocks[0]) ? 0 : schedule->codewords[blocks[0]].next_id;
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
    struct spate_codeword *word = &schedule->codewords[held->block];
    symbol->block = held->block;
    symbol->id = word->next_id++;
    symbol->block_bytes = held->block_bytes;
    symbol->data.data = spate_cached_symbol(slot, symbol->id);
    symbol->data.len = held->code.symbol_bytes;
    word->last_counter = counter;

    bool is_first = word->surplus_due && word->before_counter == 0;
    schedule->first_symbols += is_first;
    schedule->repair_symbols += !is_first;
    if (word->surplus_due && word->next_id == word->end_id) {
        word->surplus_due = false;
        word->end_id += proactive_repair(schedule, &held->code);
    }
    if (word->next_id == word->end_id) {
        spate_bitset_remove(&schedule->under_way, held->block);
        reconsider(schedule);
    } else if (!spate_cached_symbol(slot, word->next_id)) {
        reconsider(schedule);
    }
    return true;
}

uint32_t spate_schedule_passed(const struct spate_schedule *schedule)
{
    uint32_t fresh = schedule->fresh;
    return fresh > 0 && spate_bitset_has(&schedule->under_way, fresh - 1) ? fresh - 1 : fresh;
}

bool spate_schedule_is_idle(const struct spate_schedule *schedule)
{
    return schedule->fresh == schedule->offer->blocks && schedule->under_way.count == 0 &&
           schedule->missed.count == 0;
}

/* Returns the task that stocks a loaded block with the repair it will need next, if any. */
static struct spate_send_task *restock(struct spate_schedule *schedule, struct spate_cached *slot)
{
    const struct spate_send_task *held = &slot->task;
    const struct spate_codeword *word = &schedule->codewords[held->block];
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
    return spate_cache_restock(&schedule->cache, slot, first_id, count);
}

struct spate_send_task *spate_schedule_task(struct spate_schedule *schedule)
{
    if (!schedule->tasks_wanted) {
        return NULL;
    }
    uint32_t blocks[MOST_UNDER_WAY + READ_AHEAD];
    struct spate_cached *slots[MOST_UNDER_WAY + READ_AHEAD];
    uint32_t count = list_under_way(schedule, blocks);
    count += list_upcoming(schedule, blocks + count);

    schedule->cache.clock++;
    for (uint32_t i = 0; i < count; i++) {
        slots[i] = spate_cache_find(&schedule->cache, blocks[i]);
        if (slots[i]) {
            slots[i]->wanted_at = schedule->cache.clock;
        }
    }
    for (uint32_t i = 0; i < count; i++) {
        struct spate_send_task *task = NULL;
        if (!slots[i]) {
            task = spate_cache_load(&schedule->cache, blocks[i], schedule->outlook.finished);
        } else if (!slots[i]->busy) {
            task = restock(schedule, slots[i]);
        }
        if (task) {
            schedule->current = NULL;
            return task;
        }
    }
    schedule->tasks_wanted = false;
    return NULL;
}

bool spate_schedule_task_done(struct spate_schedule *schedule, const struct spate_send_task *task)
{
    spate_cache_task_done(&schedule->cache, schedule->offer, task);
    reconsider(schedule);
    if (task->kind != SPATE_SEND_LOAD) {
        return true;
    }
    struct spate_codeword *word = &schedule->codewords[task->block];
    struct spate_hash hash = spate_block_hash(task->bytes, task->block_bytes);
    uint64_t fingerprint = spate_load_le(hash.bytes, sizeof fingerprint);
    if (word->bytes == 0) {
        word->bytes = task->block_bytes;
        word->fingerprint = fingerprint;
        spate_digest_add(&schedule->digest, &hash);
    }
    return word->fingerprint == fingerprint;
}
