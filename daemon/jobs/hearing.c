#include "daemon/jobs/hearing.h"

#include <xxhash.h>

/* The first invitations under a budget are meant only for good links. */
enum { UNDECODED_TO_TELL = 8 };

int spate_job_set_link(struct spate_job *job, enum spate_link_kind kind, bool is_receiver,
                       struct spate_failure *err)
{
    job->link = kind;
    if (kind == SPATE_LINK_PLAIN) {
        return 0;
    }
    job->combiner = spate_combiner_new(kind, is_receiver);
    return job->combiner ? 0 : spate_fail_memory(err);
}

void spate_job_hear(void *context, const struct spate_datagram *datagram)
{
    struct spate_job *job = context;
    if (!job->combiner) {
        job->kind->hear(job, datagram);
        return;
    }
    struct spate_sealed sealed;
    struct spate_header header;
    uint64_t address = XXH64(datagram->from, spate_address_size(datagram->from), 0);
    enum spate_combined result = spate_combiner_hear(
        job->combiner, datagram->bytes, datagram->length, address, job->now_ns, &sealed);
    if (result == SPATE_COMBINED_FRAME) {
        job->kind->hear(job, &(struct spate_datagram){sealed.bytes, sealed.length, datagram->from});
    } else if (result == SPATE_COMBINED_UNDECODED &&
               ++job->strangers.undecoded >= UNDECODED_TO_TELL) {
        spate_strangers_note(&job->strangers, job, SPATE_TOO_DAMAGED, datagram->from);
    } else if (result == SPATE_COMBINED_SOFT) {
        spate_strangers_note(&job->strangers, job, SPATE_SOFT_VALUES, datagram->from);
    } else if (result == SPATE_COMBINED_NO_SLICE &&
               spate_header_read(datagram->bytes, datagram->length, &header) == SPATE_HEADER_OK) {
        spate_strangers_note(&job->strangers, job, SPATE_WITHOUT_LINK, datagram->from);
    }
}

void spate_job_vouch(struct spate_job *job)
{
    if (job->combiner) {
        job->reception = spate_combiner_accept(job->combiner);
        job->strangers.undecoded = 0;
    }
}
