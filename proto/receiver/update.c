/* A receiver with an old copy rebuilds the span that the sender has open, and stores its blocks
 * like any others. */
#include "proto/receiver/state.h"

static const uint64_t SHORTEST_RETRY_NS = 20 * SPATE_MS; /* the sender may have to hash first */
enum {
    MOST_STORING = 4,
    MOST_ASKING_DOUBLINGS = 4,
    MOST_TELLING_DOUBLINGS = 12, /* the others may take long, and keepalives say it too */
};

static bool has_basis(const struct spate_receiver *receiver)
{
    return receiver->updating.rebuild && !receiver->updating.has_misled;
}

static bool takes_part(const struct spate_receiver *receiver)
{
    return has_basis(receiver) && receiver->phase == SPATE_RECEIVER_RECEIVING;
}

void spate_receiver_find_basis(struct spate_receiver *receiver)
{
    struct spate_receiver_update *updating = &receiver->updating;
    if (!updating->rebuild && spate_offer_allows_updates(&receiver->settings.offer)) {
        updating->rebuild =
            spate_rebuild_new(&receiver->settings.offer, receiver->settings.combiner != NULL);
    }
}

/* The next block of the span that it does not have, or the span's end. */
static uint32_t next_block(const struct spate_receiver *receiver, uint32_t first)
{
    uint32_t from = (uint32_t)spate_max(first, receiver->updating.next_block);
    return spate_min32(spate_bitset_next_absent(&receiver->assembly.holdings.blocks, from),
                       receiver->updating.span);
}

/* A span counts as rebuilt once it is stored, or if an earlier transfer had brought all of it. */
static Spate__Wire__Progress progress_of(const struct spate_receiver *receiver)
{
    const struct spate_receiver_update *updating = &receiver->updating;
    struct spate_rebuild_status status = spate_rebuild_status(updating->rebuild);
    if (status.first < updating->span && next_block(receiver, status.first) == updating->span &&
        updating->storing == 0) {
        return SPATE__WIRE__PROGRESS__PROGRESS_REBUILT;
    }
    return status.progress == SPATE__WIRE__PROGRESS__PROGRESS_NO_HELP
               ? SPATE__WIRE__PROGRESS__PROGRESS_NO_HELP
               : SPATE__WIRE__PROGRESS__PROGRESS_AT_WORK;
}

static bool is_at_work(const struct spate_receiver *receiver)
{
    const struct spate_receiver_update *updating = &receiver->updating;
    return updating->span > 0 && updating->span == updating->open_span &&
           progress_of(receiver) == SPATE__WIRE__PROGRESS__PROGRESS_AT_WORK;
}

static bool has_blocks_to_store(const struct spate_receiver *receiver)
{
    struct spate_rebuild_status status = spate_rebuild_status(receiver->updating.rebuild);
    return status.progress == SPATE__WIRE__PROGRESS__PROGRESS_REBUILT &&
           next_block(receiver, status.first) < receiver->updating.span;
}

/* In a crowd each takes a turn, by which time another's demand has often brought what it lacks. */
static uint64_t turn_ns(struct spate_receiver *receiver)
{
    uint64_t spread_ns = receiver->is_lead ? 0 : receiver->timing.spread;
    return (uint64_t)((double)spread_ns * spate_random_unit(&receiver->random));
}

static void speak_after(struct spate_receiver *receiver, uint64_t wait_ns, uint64_t now_ns)
{
    receiver->updating.due_ns = now_ns + wait_ns + turn_ns(receiver);
    receiver->updating.repeats = 0;
    receiver->told.unprompted = 0;
}

static uint64_t quiet_ns(const struct spate_receiver *receiver)
{
    return receiver->timing.quiet + 2 * receiver->arrivals.lateness_ns;
}

/* Goes over to the sender's span, once nothing more can be made of its own. */
static void follow_sender(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_receiver_update *updating = &receiver->updating;
    if (updating->span != updating->open_span && !spate_rebuild_is_busy(updating->rebuild) &&
        updating->storing == 0 && !has_blocks_to_store(receiver)) {
        updating->span = updating->open_span;
        updating->next_block = 0;
        spate_rebuild_begin(updating->rebuild, updating->span);
        speak_after(receiver, quiet_ns(receiver), now_ns);
    }
}

void spate_receiver_hear_span(struct spate_receiver *receiver, uint64_t counter, uint32_t span,
                              uint64_t now_ns)
{
    struct spate_receiver_update *updating = &receiver->updating;
    if (counter > updating->span_counter && span <= receiver->settings.offer.blocks) {
        updating->span_counter = counter;
        updating->open_span = span;
    }
    if (takes_part(receiver)) {
        follow_sender(receiver, now_ns);
    }
}

void spate_receiver_hear_supply(struct spate_receiver *receiver, uint64_t counter,
                                const Spate__Wire__Supply *supply, uint64_t now_ns)
{
    struct spate_receiver_update *updating = &receiver->updating;
    spate_receiver_hear_span(receiver, counter, supply->span, now_ns);
    if (!takes_part(receiver) || supply->span != updating->span) {
        return;
    }
    receiver->started_ns = receiver->started_ns > 0 ? receiver->started_ns : now_ns;
    if (spate_rebuild_hear(updating->rebuild, counter, supply, receiver->link.rider)) {
        speak_after(receiver, quiet_ns(receiver), now_ns);
    }
}

uint64_t spate_receiver_demand_deadline(const struct spate_receiver *receiver)
{
    const struct spate_receiver_update *updating = &receiver->updating;
    bool has_news = takes_part(receiver) && updating->span > 0 &&
                    updating->span == updating->open_span &&
                    (!is_at_work(receiver) || spate_rebuild_lacks(updating->rebuild));
    return has_news ? updating->due_ns : SPATE_NEVER;
}

void spate_receiver_add_demand(struct spate_receiver *receiver, size_t frame_bytes, uint64_t now_ns)
{
    struct spate_receiver_update *updating = &receiver->updating;
    Spate__Wire__Demand *demand = &updating->demand;
    if (!has_basis(receiver)) {
        return;
    }
    spate__wire__demand__init(demand);
    demand->span = updating->span;
    demand->progress = progress_of(receiver);
    demand->reused = spate_rebuild_status(updating->rebuild).reused;
    receiver->outgoing.report.demand = demand;
    if (now_ns < spate_receiver_demand_deadline(receiver)) {
        return;
    }
    bool asks = is_at_work(receiver);
    if (asks) {
        /* A quarter is left for the blocks that it lacks. */
        size_t used = spate__wire__frame__get_packed_size(&receiver->outgoing.frame);
        spate_rebuild_demand(updating->rebuild, spate_excess(frame_bytes, used) * 3 / 4,
                             updating->numbers, demand);
    }
    uint64_t wait_ns = SHORTEST_RETRY_NS + quiet_ns(receiver) + receiver->timing.rtt * 5 / 4;
    wait_ns += receiver->timing.spread / 2 + turn_ns(receiver);
    updating->due_ns =
        now_ns + (wait_ns << spate_min(updating->repeats++,
                                       asks ? MOST_ASKING_DOUBLINGS : MOST_TELLING_DOUBLINGS));
}

static void hand_over_blocks(struct spate_receiver *receiver)
{
    struct spate_receiver_update *updating = &receiver->updating;
    while (updating->storing < MOST_STORING && has_blocks_to_store(receiver)) {
        struct spate_rebuild_status status = spate_rebuild_status(updating->rebuild);
        uint32_t block = next_block(receiver, status.first);
        if (!spate_assembly_add_rebuilt(&receiver->assembly, block, updating->rebuild)) {
            return;
        }
        updating->reused_bytes += updating->next_block == 0 ? status.reused : 0;
        updating->next_block = block + 1;
        updating->storing++;
        updating->has_rebuilt = true;
    }
}

struct spate_receive_task *spate_receiver_update_task(struct spate_receiver *receiver)
{
    struct spate_receiver_update *updating = &receiver->updating;
    if (!takes_part(receiver)) {
        return NULL;
    }
    hand_over_blocks(receiver);
    uint32_t index = 0;
    struct spate_rebuild_job *job =
        is_at_work(receiver) ? spate_rebuild_job(updating->rebuild, &index) : NULL;
    if (!job) {
        return NULL;
    }
    updating->tasks[index] = (struct spate_receive_task){
        .kind = SPATE_RECEIVE_REBUILD,
        .slot = SPATE_RECEIVE_TASKS - SPATE_REBUILD_JOBS + index,
        .job = job,
    };
    return &updating->tasks[index];
}

void spate_receiver_update_task_done(struct spate_receiver *receiver,
                                     const struct spate_receive_task *task, uint64_t now_ns)
{
    struct spate_receiver_update *updating = &receiver->updating;
    bool was_asking = spate_rebuild_lacks(updating->rebuild);
    if (task->kind == SPATE_RECEIVE_REBUILD) {
        spate_rebuild_job_done(task->job);
    } else {
        updating->storing--;
    }
    if (!was_asking) {
        speak_after(receiver, 0, now_ns);
    }
    follow_sender(receiver, now_ns);
}
