#include "proto/sender/carousel.h"

#include <math.h>
#include <string.h>

#include "proto/rate/increment.h"

enum {
    ROUNDS = 36, /* so a receiver of an endless carousel overshoots by under 3% */
    MIXED = 16,
    /* A block is read again for each visit. Up to a gigabyte of them stay in the page cache. */
    LONGEST_SPAN = 768,
    DECODING_MARGIN = 2,
};

static const double LEAST_LOSS = 0.01;
static const double BURST_ALLOWED = 16; /* packets lost in a row, on average */
/* A stream's length is not known, so its risk is shared out as if over this many blocks. */
static const double STREAM_BLOCKS = 1e4;
/* Ids from here to twice as far all take five bytes, so packets are of one size. */
static const uint32_t ID_RANGE = UINT32_C(1) << 30;

void spate_carousel_init(struct spate_carousel *carousel, struct spate_cache *cache,
                         const struct spate_carousel_settings *settings)
{
    const struct spate_offer *offer = cache->offer;
    *carousel = (struct spate_carousel){
        .settings = *settings,
        .cache = cache,
        .random = {settings->seed},
        .rounds = 1,
        .mixed = 1,
        .span = 1,
        .tasks_wanted = true,
    };
    carousel->first_id = spate_random_below(&carousel->random, ID_RANGE);
    if (!offer->stream) {
        uint32_t spans = settings->repeat ? 1 : (offer->blocks + LONGEST_SPAN - 1) / LONGEST_SPAN;
        carousel->rounds = ROUNDS;
        carousel->span = (offer->blocks + spans - 1) / spans;
        /* The last block may be too short to share the bursts with the others. */
        carousel->mixed = (uint32_t)spate_clamp(carousel->span - 1, 1, MIXED);
    }
}

/* Enough for scattered loss and bursts, and for all the loss coming in one stretch. */
static uint32_t size_block(const struct spate_carousel *carousel, uint32_t k)
{
    const struct spate_offer *offer = carousel->cache->offer;
    double loss = fmax(carousel->settings.loss, LEAST_LOSS);
    double burst = carousel->settings.is_scattered
                       ? 1
                       : 1 + (BURST_ALLOWED - 1) / fmax(carousel->settings.slices, 1);
    double burstiness = 1 + 2 * (burst - 1) / carousel->mixed;
    double risk = SPATE_ONE_WAY_RISK / (offer->stream ? STREAM_BLOCKS : offer->blocks);
    uint32_t needed = k + DECODING_MARGIN;
    double scattered = needed + spate_increment_safe_surplus(needed, loss, burstiness, risk) +
                       2 * burst / carousel->mixed;
    double in_one_stretch = needed / (1 - loss - 2.0 / ROUNDS);
    return (uint32_t)ceil(fmax(scattered, offer->stream ? 0 : in_one_stretch));
}

static uint32_t block_symbols(struct spate_carousel *carousel, uint32_t k)
{
    if (carousel->settings.repeat) {
        return (uint32_t)spate_max(k, ROUNDS);
    }
    if (k != carousel->sized_k) {
        carousel->sized_k = k;
        carousel->sized_symbols = size_block(carousel, k);
    }
    return carousel->sized_symbols;
}

double spate_carousel_estimate(struct spate_carousel *carousel)
{
    const struct spate_offer *offer = carousel->cache->offer;
    if (offer->stream) {
        return INFINITY;
    }
    uint64_t k = (offer->total_bytes - offer->hole_bytes) / offer->blocks / offer->symbol_bytes + 1;
    return (double)offer->blocks * block_symbols(carousel, (uint32_t)k);
}

static void size_visit(struct spate_carousel *carousel, struct spate_visit *visit, uint32_t k)
{
    uint64_t symbols = block_symbols(carousel, k);
    uint64_t before = visit->round * symbols / carousel->rounds;
    uint64_t after = (visit->round + 1) * symbols / carousel->rounds;
    visit->next_id = ID_RANGE + (uint32_t)((carousel->first_id + before) % ID_RANGE);
    visit->end_id = visit->next_id + (uint32_t)(after - before);
}

static bool has_more(const struct spate_carousel *carousel)
{
    return carousel->block < carousel->cache->blocks || !carousel->cache->has_end;
}

static void move_on(struct spate_carousel *carousel)
{
    uint32_t span_end = spate_min32(carousel->span_first + carousel->span,
                                    spate_offer_block_limit(carousel->cache->offer));
    if (++carousel->block < span_end) {
        return;
    }
    if (++carousel->round == carousel->rounds && !carousel->settings.repeat) {
        carousel->round = 0;
        carousel->span_first = span_end;
    }
    carousel->block = carousel->span_first;
}

static bool is_visiting(const struct spate_carousel *carousel, uint32_t block)
{
    for (uint32_t i = 0; i < carousel->visit_count; i++) {
        if (carousel->visits[i].block == block) {
            return true;
        }
    }
    return false;
}

/* A stream is read only one block ahead, so that its input does not wait in line. */
static void plan_visits(struct spate_carousel *carousel)
{
    const struct spate_cache *cache = carousel->cache;
    uint32_t most = cache->offer->stream ? 2 : SPATE_MOST_VISITS;
    while (carousel->visit_count < most && has_more(carousel) && carousel->block <= cache->blocks &&
           !is_visiting(carousel, carousel->block)) {
        carousel->visits[carousel->visit_count++] =
            (struct spate_visit){.block = carousel->block, .round = carousel->round};
        move_on(carousel);
    }
}

static void end_visit(struct spate_carousel *carousel, struct spate_visit *visit)
{
    struct spate_visit *end = carousel->visits + --carousel->visit_count;
    memmove(visit, visit + 1, (size_t)(end - visit) * sizeof *visit);
    carousel->visits_made++;
    carousel->tasks_wanted = true;
}

bool spate_carousel_next(struct spate_carousel *carousel, Spate__Wire__Symbol *symbol)
{
    uint32_t choices = spate_min32(carousel->visit_count, carousel->rounds > 1 ? MIXED : 1);
    uint32_t first = spate_random_below(&carousel->random, choices);
    for (uint32_t i = 0; i < choices; i++) {
        struct spate_visit *visit = &carousel->visits[(first + i) % choices];
        const struct spate_cached *slot = spate_cache_find(carousel->cache, visit->block);
        if (visit->next_id == visit->end_id || !slot ||
            !spate_cached_symbol(slot, visit->next_id)) {
            continue;
        }
        spate_cached_describe(slot, visit->next_id++, symbol);
        carousel->symbols++;
        carousel->tasks_wanted |= !spate_cached_symbol(slot, visit->next_id);
        if (visit->next_id == visit->end_id) {
            end_visit(carousel, visit);
        }
        return true;
    }
    return false;
}

/* Returns the visit's next task, if any. Sets *is_empty for a block with no symbols this round. */
static struct spate_send_task *prepare_visit(struct spate_carousel *carousel,
                                             struct spate_visit *visit, bool *is_empty)
{
    struct spate_cache *cache = carousel->cache;
    struct spate_cached *slot = spate_cache_find(cache, visit->block);
    bool is_known = slot ? slot->loaded : !cache->offer->stream;
    uint32_t bytes = is_known ? spate_cache_block_bytes(cache, visit->block) : 0;
    if (visit->end_id == 0 && bytes > 0) {
        size_visit(carousel, visit, spate_offer_code(cache->offer, bytes).k);
        *is_empty = visit->next_id == visit->end_id;
    }
    if (*is_empty || (slot && (slot->busy || spate_cached_symbol(slot, visit->next_id)))) {
        return NULL;
    }
    if (!slot) {
        return spate_cache_load(cache, visit->block,
                                cache->offer->stream ? carousel->visits[0].block : 0);
    }
    return spate_cache_restock(cache, slot, visit->next_id, visit->end_id - visit->next_id);
}

struct spate_send_task *spate_carousel_task(struct spate_carousel *carousel)
{
    while (carousel->tasks_wanted) {
        carousel->tasks_wanted = false;
        plan_visits(carousel);
        uint32_t blocks[SPATE_MOST_VISITS];
        for (uint32_t i = 0; i < carousel->visit_count; i++) {
            blocks[i] = carousel->visits[i].block;
        }
        spate_cache_want(carousel->cache, blocks, carousel->visit_count);

        bool is_empty = false;
        for (uint32_t i = 0; i < carousel->visit_count && !is_empty; i++) {
            struct spate_send_task *task = prepare_visit(carousel, &carousel->visits[i], &is_empty);
            if (task) {
                carousel->tasks_wanted = true;
                return task;
            }
            if (is_empty) {
                end_visit(carousel, &carousel->visits[i]);
            }
        }
    }
    return NULL;
}

bool spate_carousel_is_over(const struct spate_carousel *carousel)
{
    return carousel->visit_count == 0 && !has_more(carousel);
}

uint64_t spate_carousel_done_bytes(const struct spate_carousel *carousel)
{
    const struct spate_offer *offer = carousel->cache->offer;
    if (offer->stream) {
        return carousel->cache->data_bytes;
    }
    double turns = (double)carousel->visits_made / ((double)offer->blocks * ROUNDS);
    return (uint64_t)fmin(turns * (double)offer->total_bytes, 0x1p63);
}
