#include "daemon/service/budget.h"

#include <math.h>

#include "daemon/engine/clock.h"
#include "daemon/service/channel.h"
#include "daemon/service/job.h"

static const uint64_t REVIEW_INTERVAL_NS = 200 * SPATE_MS;

static double limit_of(const struct spate_setting *rate)
{
    return rate->line > 0 ? rate->number : INFINITY;
}

static double channel_limit(const struct spated_channel *channel)
{
    return channel->config ? limit_of(&channel->config->max_rate) : INFINITY;
}

static uint64_t as_ceiling(double bps)
{
    return isinf(bps) ? 0 : (uint64_t)fmax(bps, 1);
}

uint64_t spated_budget_for_newcomer(const struct spated *spated,
                                    const struct spated_channel *channel)
{
    return as_ceiling(fmin(limit_of(&spated->config->daemon.rate) / (spated->claims + 1),
                           channel_limit(channel) / (channel->claims + 1)));
}

static void tell(struct spated_job *job, struct spate_id *transfer, uint64_t ceiling_bps,
                 uint64_t *told_bps)
{
    if (fabs((double)ceiling_bps - (double)*told_bps) <= 0.005 * (double)*told_bps) {
        return;
    }
    Spate__Control__Adjust adjust = SPATE__CONTROL__ADJUST__INIT;
    if (transfer) {
        adjust.transfer = (ProtobufCBinaryData){sizeof transfer->bytes, transfer->bytes};
    }
    adjust.kind_case = SPATE__CONTROL__ADJUST__KIND_CEILING_BPS;
    adjust.ceiling_bps = ceiling_bps;
    if (spated_runner_adjust(job->runner, &adjust)) {
        *told_bps = ceiling_bps;
    }
}

static void tell_job(struct spated_job *job)
{
    struct spated_transfer *transfer = NULL;
    TAILQ_FOREACH(transfer, &job->transfers, link)
    {
        transfer->entry->shown.share_bps = as_ceiling(transfer->claim.share_bps);
        tell(job, &transfer->id, transfer->entry->shown.share_bps, &transfer->ceiling_bps);
    }
    if (!job->sends || TAILQ_EMPTY(&job->transfers)) {
        tell(job, NULL, spated_budget_for_newcomer(job->party.spated, job->party.channel),
             &job->ceiling_bps);
    }
}

/* Each channel gets the list of its own claims. */
static void gather(struct spated *spated, uint64_t now_ns)
{
    struct spated_channel *channel = NULL;
    TAILQ_FOREACH(channel, &spated->channels, link)
    {
        channel->claims = 0;
        channel->first_claim = NULL;
    }
    spated->claims = 0;
    struct spated_job *job = NULL;
    struct spated_transfer *transfer = NULL;
    TAILQ_FOREACH(job, &spated->jobs, link)
    {
        TAILQ_FOREACH(transfer, &job->transfers, link)
        {
            channel = job->party.channel;
            spate_claim_renew(&transfer->claim, now_ns);
            transfer->claim.next = channel->first_claim;
            channel->first_claim = &transfer->claim;
            channel->claims++;
            spated->claims++;
        }
    }
}

void spated_budget_review(struct spated *spated)
{
    uint64_t now_ns = spate_clock_ns();
    gather(spated, now_ns);
    struct spate_claim *all = NULL;
    struct spate_claim **end = &all;
    bool is_limited = spated->config->daemon.rate.line > 0;
    struct spated_channel *channel = NULL;
    TAILQ_FOREACH(channel, &spated->channels, link)
    {
        spate_shares_divide(channel_limit(channel), channel->first_claim);
        is_limited |= !isinf(channel_limit(channel));
        for (*end = channel->first_claim; *end;) {
            end = &(*end)->next;
        }
    }
    spate_shares_divide(limit_of(&spated->config->daemon.rate), all);

    struct spated_job *job = NULL;
    TAILQ_FOREACH(job, &spated->jobs, link)
    {
        tell_job(job);
    }
    spate_timer_set(spated->budget_timer,
                    all && is_limited ? now_ns + REVIEW_INTERVAL_NS : SPATE_NEVER);
}

static void on_timer(evutil_socket_t fd, short what, void *spated)
{
    (void)fd;
    (void)what;
    spated_budget_review(spated);
}

bool spated_budget_open(struct spated *spated)
{
    spated->budget_timer = evtimer_new(spated->loop, on_timer, spated);
    return spated->budget_timer != NULL;
}
