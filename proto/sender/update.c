/* While every receiver has an old copy, blocks are held back and offered span by span to be
 * rebuilt. A span that one of them cannot rebuild is sent as usual, which serves them all. */
#include "proto/sender/state.h"

/* Once half have rebuilt a span, the rest have this long, and so many times as long as those took.
 */
static const uint64_t LEAST_PATIENCE_NS = 10 * SPATE_SECOND;
static const uint64_t UNHEEDED_NS = 10 * SPATE_MS;
static const double ROUND_TRIP_PRICE = 4; /* in frames, for each receiver */
/* That of 1.3% errors. On a worse link, its own code carries syndromes more cheaply. */
static const double LEAST_RIDING_INFORMATION = 0.9;
static const double MOST_RIDING_LOSS = 0.03; /* a rider is lost with its frame too */
enum {
    PATIENCE_TO_PROGRESS = 4,
    LEAST_WORTH_BYTES = 16 << 10, /* less is sent as quickly as it is asked about */
    MANIFEST_ENTRY_BYTES = 32,
    HELPED_BY_ONE_IN = 16,
    MOST_MISSES = 5, /* after which it looks at one span in 32 */
};

struct census {
    uint32_t without_basis;
    uint32_t with_basis;
    uint32_t at_work;
    uint32_t finished;
    uint32_t refusing;
    uint32_t least_reused;
};

static bool may_update(const struct spate_sender *sender)
{
    const struct spate_offer *offer = &sender->settings.offer;
    return spate_offer_allows_updates(offer) && !sender->updating.is_short_of_memory &&
           offer->total_bytes - offer->hole_bytes + offer->files * MANIFEST_ENTRY_BYTES >=
               LEAST_WORTH_BYTES;
}

static bool has_rebuilt(const struct spate_peer_update *update, const struct spate_supplier *open)
{
    return update->span == open->end && update->progress == SPATE__WIRE__PROGRESS__PROGRESS_REBUILT;
}

static struct census take_census(const struct spate_sender *sender, uint64_t now_ns)
{
    const struct spate_supplier *open = sender->updating.open;
    struct census census = {.least_reused = UINT32_MAX};
    for (uint32_t i = 0; i < sender->roster.count; i++) {
        const struct spate_peer *peer = sender->roster.peers[i];
        const struct spate_peer_update *update = &peer->update;
        bool is_active = peer->state == SPATE_PEER_ACTIVE;
        if (!(is_active || peer->state == SPATE_PEER_CONFIRMED) || peer->has_successor ||
            update->is_left_out) {
            continue;
        }
        census.without_basis += is_active && !update->has_basis;
        census.with_basis += is_active && update->has_basis;
        if (!open || !update->has_basis) {
            continue;
        }
        if (has_rebuilt(update, open)) {
            census.finished++;
            census.least_reused = spate_min32(census.least_reused, update->reused);
        } else if (is_active && update->span == open->end &&
                   update->progress == SPATE__WIRE__PROGRESS__PROGRESS_NO_HELP) {
            census.refusing++;
        } else {
            census.at_work += is_active && !spate_sender_misses(sender, peer, now_ns);
        }
    }
    return census;
}

/* They get what they lack as gaps, after the others. */
static void leave_out_the_rest(struct spate_sender *sender)
{
    for (uint32_t i = 0; i < sender->roster.count; i++) {
        struct spate_peer_update *update = &sender->roster.peers[i]->update;
        update->is_left_out |= update->has_basis && !has_rebuilt(update, sender->updating.open);
    }
}

static bool has_waited_enough(struct spate_sender_update *updating, const struct census *census,
                              uint64_t now_ns)
{
    if (census->finished >= census->at_work && updating->give_up_ns == SPATE_NEVER) {
        updating->give_up_ns =
            now_ns + LEAST_PATIENCE_NS + PATIENCE_TO_PROGRESS * (now_ns - updating->opened_ns);
    }
    return now_ns >= updating->give_up_ns;
}

/* Each miss in a row doubles the way to the next look. */
static void close_span(struct spate_sender *sender, bool has_helped, uint64_t now_ns)
{
    struct spate_sender_update *updating = &sender->updating;
    uint32_t skipped_spans = has_helped ? 0 : (UINT32_C(1) << updating->misses) - 1;
    updating->next_look = updating->open->end + skipped_spans * SPATE_SPAN_BLOCKS;
    updating->misses = has_helped ? 0 : spate_min32(updating->misses + 1, MOST_MISSES);
    updating->has_helped = has_helped;
    updating->open = NULL;
    spate_herald_hasten(&sender->herald, now_ns);
}

static void pass_span(struct spate_sender *sender, uint32_t reused, uint64_t now_ns)
{
    const struct spate_supplier *open = sender->updating.open;
    uint32_t data_bytes = open->span.parts[SPATE_PART_DATA].bytes;
    uint64_t file_bytes = 0;
    for (uint32_t block = open->first; block < open->end; block++) {
        file_bytes += open->blocks[block - open->first].data_bytes;
    }
    reused = spate_min32(reused, data_bytes);
    sender->updating.reused_bytes += reused;
    spate_schedule_pass(&sender->schedule, open->end, file_bytes);
    close_span(sender, reused >= data_bytes / HELPED_BY_ONE_IN, now_ns);
}

static void review_open_span(struct spate_sender *sender, const struct census *census,
                             uint64_t now_ns)
{
    const struct spate_supplier *open = sender->updating.open;
    if (census->refusing > 0 || census->with_basis + census->finished == 0 || !may_update(sender)) {
        close_span(sender, false, now_ns);
    } else if (census->finished > 0 && sender->schedule.fresh == open->first) {
        if (census->at_work > 0 && !has_waited_enough(&sender->updating, census, now_ns)) {
            return;
        }
        if (census->at_work > 0) {
            leave_out_the_rest(sender);
        }
        pass_span(sender, census->least_reused, now_ns);
    }
}

static struct spate_supplier *find_supplier(const struct spate_sender *sender, uint32_t first)
{
    for (uint32_t i = 0; i < SPATE_SUPPLIERS; i++) {
        struct spate_supplier *supplier = sender->updating.suppliers[i];
        if (supplier && supplier->end > 0 && supplier->first == first) {
            return supplier;
        }
    }
    return NULL;
}

/* Spans are about equal, so that the last is no scrap. */
static uint32_t end_of_span(const struct spate_sender *sender, uint32_t first)
{
    uint32_t left = sender->settings.offer.blocks - first;
    uint32_t spans = (left + SPATE_SPAN_BLOCKS - 1) / SPATE_SPAN_BLOCKS;
    return first + (left + spans - 1) / spans;
}

/* Sees that a span will be loaded, if a supplier can be spared. */
static void prepare_span(struct spate_sender *sender, uint32_t first)
{
    struct spate_sender_update *updating = &sender->updating;
    for (uint32_t i = 0; i < SPATE_SUPPLIERS && !find_supplier(sender, first); i++) {
        if (!updating->suppliers[i]) {
            updating->suppliers[i] = spate_supplier_new(
                &sender->settings.offer, sender->settings.signing_key, sender->settings.salt);
        }
        struct spate_supplier *supplier = updating->suppliers[i];
        if (!supplier) {
            updating->is_short_of_memory = true;
        } else if (supplier != updating->open && supplier->work == SPATE_SUPPLIER_IDLE) {
            spate_supplier_assign(supplier, first, end_of_span(sender, first));
        }
    }
}

/* A span is opened while the blocks before it are still being sent, so a look costs no pause. */
static void look_ahead(struct spate_sender *sender, const struct census *census, uint64_t now_ns)
{
    struct spate_sender_update *updating = &sender->updating;
    uint32_t fresh = sender->schedule.fresh;
    uint32_t first = (uint32_t)spate_max(updating->next_look, fresh);
    bool is_wanted = may_update(sender) && census->with_basis > 0 && census->without_basis == 0 &&
                     first < sender->settings.offer.blocks;
    spate_schedule_hold_back(&sender->schedule, is_wanted ? first : UINT32_MAX);
    if (!is_wanted || first - fresh > SPATE_SPAN_BLOCKS) {
        return;
    }
    prepare_span(sender, first);
    struct spate_supplier *supplier = find_supplier(sender, first);
    if (supplier && supplier->is_loaded) {
        updating->open = supplier;
        updating->opened_ns = now_ns;
        updating->give_up_ns = SPATE_NEVER;
    }
}

void spate_sender_review_update(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_sender_update *updating = &sender->updating;
    if (!updating->is_offered || sender->phase != SPATE_SENDER_SENDING) {
        return;
    }
    struct census census = take_census(sender, now_ns);
    if (updating->open) {
        review_open_span(sender, &census, now_ns);
    }
    if (!updating->open) {
        look_ahead(sender, &census, now_ns);
    }
    if (updating->open && updating->has_helped &&
        updating->open->end < sender->settings.offer.blocks) {
        prepare_span(sender, updating->open->end);
    }
}

void spate_sender_hear_demand(struct spate_sender *sender, struct spate_peer *peer,
                              const Spate__Wire__Demand *demand, uint64_t now_ns)
{
    struct spate_supplier *open = sender->updating.open;
    peer->update.has_basis = demand != NULL;
    if (!demand) {
        return;
    }
    sender->updating.is_offered = true;
    peer->update.span = demand->span;
    peer->update.progress = demand->progress;
    peer->update.reused = demand->reused;
    const struct spate_schedule_outlook *outlook = &sender->schedule.outlook;
    const struct spate_supply_terms terms = {spate_peer_accounted(peer),
                                             sender->settings.offer.frame_bytes, &outlook->loss,
                                             ROUND_TRIP_PRICE * outlook->crowd};
    if (open && demand->span == open->end && peer->state == SPATE_PEER_ACTIVE &&
        !peer->update.is_left_out && may_update(sender) &&
        !spate_supplier_hear(open, demand, &terms)) {
        /* Only a later frame can show it that the last were lost. */
        spate_herald_hasten(&sender->herald, now_ns + UNHEEDED_NS);
    }
}

/* What a receiver answers would depend on bits that nobody has signed. */
static bool may_ride(const struct spate_sender *sender)
{
    return spate_sender_has_link(sender) && !sender->settings.offer.is_signed &&
           sender->link.information >= LEAST_RIDING_INFORMATION &&
           spate_tally_loss(&sender->flow.lead->recent) <= MOST_RIDING_LOSS;
}

bool spate_sender_make_supply(struct spate_sender *sender)
{
    struct spate_sender_update *updating = &sender->updating;
    if (!updating->open || !may_update(sender) ||
        !spate_supplier_next(updating->open, sender->counter + 1,
                             sender->settings.offer.frame_bytes, may_ride(sender),
                             &updating->supply)) {
        return false;
    }
    sender->frame.kind_case = SPATE__WIRE__FRAME__KIND_SUPPLY;
    sender->frame.supply = &updating->supply;
    return true;
}

bool spate_sender_awaits_rebuilding(const struct spate_sender *sender)
{
    return spate_schedule_is_held_back(&sender->schedule) &&
           sender->flow.lead->acked >= sender->updating.data_counter;
}

struct spate_send_task *spate_sender_update_task(struct spate_sender *sender)
{
    struct spate_sender_update *updating = &sender->updating;
    for (uint32_t i = 0; i < SPATE_SUPPLIERS; i++) {
        if (updating->suppliers[i] && spate_supplier_begin_work(updating->suppliers[i])) {
            updating->tasks[i] = (struct spate_send_task){.kind = SPATE_SEND_SUPPLY,
                                                          .slot = SPATE_CACHE_SLOTS + i,
                                                          .supplier = updating->suppliers[i]};
            return &updating->tasks[i];
        }
    }
    return NULL;
}

bool spate_sender_update_task_done(struct spate_sender *sender, struct spate_supplier *supplier,
                                   uint64_t now_ns)
{
    bool was_loaded = supplier->is_loaded;
    bool is_unchanged = true;
    spate_supplier_end_work(supplier);
    for (uint32_t block = supplier->first;
         !was_loaded && supplier->is_loaded && block < supplier->end; block++) {
        is_unchanged &=
            spate_cache_record(&sender->cache, block, &supplier->blocks[block - supplier->first]);
    }
    sender->updating.is_short_of_memory |= supplier->is_spoilt;
    if (!was_loaded || supplier->is_spoilt) {
        spate_sender_review_update(sender, now_ns);
    }
    return is_unchanged;
}
