#include "daemon/jobs/refusals.h"

#include "daemon/jobs/events.h"
#include "proto/link/sending.h"
#include "proto/link/transmitter.h"
#include "proto/wire/failure.h"

static const uint64_t NOTICE_INTERVAL_NS = 2 * SPATE_SECOND;
static const uint64_t FIRST_RETRY_NS = 10 * SPATE_MS;
enum { NOTICE_BURST = 32, MOST_REPORTS = 10 };

struct spate_refusal *spate_refusals_find(struct spate_refusals *refusals,
                                          const struct spate_id *transfer)
{
    for (uint64_t i = 0; i < spate_min(refusals->count, SPATE_MOST_REFUSALS); i++) {
        if (spate_id_equal(&refusals->list[i].voice.transfer, transfer)) {
            return &refusals->list[i];
        }
    }
    return NULL;
}

struct spate_refusal *spate_refusals_add(struct spate_refusals *refusals,
                                         const struct spate_id *transfer)
{
    struct spate_refusal *refusal = spate_refusals_find(refusals, transfer);
    if (!refusal) {
        refusal = &refusals->list[refusals->count++ % SPATE_MOST_REFUSALS];
        *refusal = (struct spate_refusal){.voice = {.transfer = *transfer, .is_receiver = true}};
        randombytes_buf(&refusal->voice.receiver, sizeof refusal->voice.receiver);
    }
    return refusal;
}

struct spate_refusal *spate_refusals_note(struct spate_refusals *refusals, struct spate_job *job,
                                          const char *kind, const struct spate_id *transfer,
                                          const union spate_address *from,
                                          const struct spate_failure *why)
{
    char address[SPATE_ADDRESS_TEXT_MAX];
    refusals->latest_ns = job->now_ns;
    spate_fail(&refusals->latest, why->code, "ignoring a transfer from %s: %s",
               spate_address_format(from, address), why->message);
    if (!spate_refusals_find(refusals, transfer) &&
        refusals->quiet_ns < job->now_ns + NOTICE_BURST * NOTICE_INTERVAL_NS) {
        refusals->quiet_ns = spate_max(refusals->quiet_ns, job->now_ns) + NOTICE_INTERVAL_NS;
        spate_tell_notice(job, kind, "%s", refusals->latest.message);
    }
    return spate_refusals_add(refusals, transfer);
}

/* Nothing is known of the way back, so it goes at the most robust level. */
static void queue_slices(struct spate_job *job, const struct spate_label *label,
                         const uint8_t *sealed, const union spate_address *to)
{
    struct spate_sending sending = spate_sending_of(
        0, spate_sending_sure_bytes(label->sealed_bytes, 0), 0, SPATE_SLICE_SURE_BYTES);
    for (uint8_t *place;
         !spate_sending_is_over(&sending) && (place = spate_udp_reserve(job->udp));) {
        struct spate_slice slice = spate_sending_cut(&sending);
        spate_job_queue(job, spate_slice_write(label, &slice, sealed, place), to);
    }
}

void spate_refusal_report(struct spate_refusal *refusal, struct spate_job *job, const uint8_t *key,
                          uint32_t frame_bytes, const union spate_address *to,
                          struct spate_failure *why)
{
    bool is_due = refusal->reports < MOST_REPORTS && job->now_ns >= refusal->report_ns;
    uint8_t *place = is_due ? spate_udp_reserve(job->udp) : NULL;
    if (!place) {
        return;
    }
    refusal->report_ns = job->now_ns + (FIRST_RETRY_NS << refusal->reports++);

    Spate__Wire__Failure failure;
    spate_failure_to_wire(why, frame_bytes - SPATE_ID_BYTES, &failure);
    Spate__Wire__Report report = SPATE__WIRE__REPORT__INIT;
    report.failure = &failure;
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_REPORT;
    frame.report = &report;

    struct spate_seal seal;
    spate_seal_init(&seal, key, &refusal->voice);
    uint8_t sealed[2 * SPATE_MESSAGE_MAX];
    size_t length =
        spate_seal_frame(&seal, refusal->reports, &frame, job->combiner ? sealed : place);
    sodium_memzero(&seal, sizeof seal);
    if (job->combiner) {
        struct spate_label label = spate_label_of(&refusal->voice, refusal->reports, length);
        queue_slices(job, &label, sealed, to);
    } else {
        spate_job_queue(job, length, to);
    }
}
