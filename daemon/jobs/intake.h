/* One incoming transfer: runs a receiver on a listening job's socket and workers. */
#ifndef SPATE_DAEMON_JOBS_INTAKE_H
#define SPATE_DAEMON_JOBS_INTAKE_H

#include "daemon/jobs/base.h"
#include "daemon/storage/sink.h"

struct spate_intake;

struct spate_intake_settings {
    const struct spate_destination *destination; /* is copied; its descriptors must last */
    const uint8_t *key;
    struct spate_id transfer;
    struct spate_offer offer;
    union spate_address sender;
    uint64_t patience_ns;
    uint64_t ceiling_bps;
};

/* Returns NULL when memory is short. */
struct spate_intake *spate_intake_new(struct spate_job *job,
                                      const struct spate_intake_settings *settings);

/* Call it once spate_intake_is_over. */
void spate_intake_free(struct spate_intake *intake);

const struct spate_id *spate_intake_transfer(const struct spate_intake *intake);

/* The sender's seal for a cipher that this CPU has. */
const struct spate_seal *spate_intake_seal(const struct spate_intake *intake,
                                           enum spate_cipher cipher);

void spate_intake_hear(struct spate_intake *intake, const struct spate_header *header,
                       const Spate__Wire__Frame *frame, const struct spate_datagram *datagram);

/* Queues the reports and starts the work that is due. Returns when to call again. */
uint64_t spate_intake_step(struct spate_intake *intake);

void spate_intake_set_ceiling(struct spate_intake *intake, uint64_t ceiling_bps);

void spate_intake_cancel(struct spate_intake *intake);

/* If its sender has been silent and the newly announced `offer` is to be taken for that sender's
 * second try, ends it without a Summary and keeps what it has. Returns whether it stands in the
 * offer's way, as a transfer of the same content. */
bool spate_intake_make_way(struct spate_intake *intake, const struct spate_offer *offer,
                           bool for_any);

/* Whether it has made way, and so counts as neither a success nor a failure. */
bool spate_intake_made_way(const struct spate_intake *intake);

/* How it ended, with code 0 for success; NULL until its Summary has been told. */
const struct spate_failure *spate_intake_result(const struct spate_intake *intake);

/* Whether it has also stopped answering the sender. */
bool spate_intake_is_over(const struct spate_intake *intake);

#endif
