/* One incoming transfer: runs a receiver on a listening job's socket and workers. */
#ifndef SPATE_DAEMON_JOBS_INTAKE_H
#define SPATE_DAEMON_JOBS_INTAKE_H

#include "daemon/history/guard.h"
#include "daemon/jobs/base.h"

struct spate_intake;

struct spate_intake_settings {
    const struct spate_destination *destination; /* is copied; its descriptors must last */
    const uint8_t *key;
    const struct spate_trust *trust; /* which the offer has passed */
    struct spate_history history;
    struct spate_offer offer;
    union spate_address sender;
    uint64_t identity;
    uint64_t patience_ns;
    uint64_t ceiling_bps;
    double quality_db;
    bool again; /* see spate_guard_admit */
};

/* Only the first is a success or a failure, and ends with a Summary. */
enum spate_intake_verdict {
    SPATE_INTAKE_COUNTS,
    SPATE_INTAKE_MADE_WAY,   /* or was cancelled before its sender had answered */
    SPATE_INTAKE_OLD,        /* by the history */
    SPATE_INTAKE_UNANSWERED, /* two-way, and its sender gave no sign of being there */
};

/* What its job has for another transfer. */
enum spate_intake_room { SPATE_ROOM_TO_SPARE, SPATE_ROOM_FULL, SPATE_ROOM_FOR_ONE };

/* Returns NULL when memory is short. */
struct spate_intake *spate_intake_new(struct spate_job *job,
                                      const struct spate_intake_settings *settings);

/* Call it once spate_intake_is_over. */
void spate_intake_free(struct spate_intake *intake);

const struct spate_id *spate_intake_transfer(const struct spate_intake *intake);
const union spate_address *spate_intake_sender(const struct spate_intake *intake);

/* The sender's seal for a cipher that this CPU has. */
const struct spate_seal *spate_intake_seal(const struct spate_intake *intake,
                                           enum spate_cipher cipher);

void spate_intake_hear(struct spate_intake *intake, const struct spate_header *header,
                       const Spate__Wire__Frame *frame, const struct spate_datagram *datagram);

/* Queues the reports and starts the work that is due. Returns when to call again. */
uint64_t spate_intake_step(struct spate_intake *intake);

void spate_intake_set_ceiling(struct spate_intake *intake, uint64_t ceiling_bps);

void spate_intake_cancel(struct spate_intake *intake);

/* Ends it, keeping what it has, if its sender has been silent and the newly announced `offer` is to
 * be taken for that sender's second try; or if it seems to be a recording, and the room is needed.
 * Returns whether it stands in the offer's way, as a transfer of the same content. */
bool spate_intake_make_way(struct spate_intake *intake, const struct spate_offer *offer,
                           enum spate_intake_room room);

/* For a one-way `offer`, which cannot wait: ends it if it is in the way and its sender has not
 * answered. It has then stored nothing, so its place is free at once. */
void spate_intake_yield(struct spate_intake *intake, const struct spate_offer *offer,
                        enum spate_intake_room room);
bool spate_intake_has_yielded(const struct spate_intake *intake);

/* Once it has a result. */
enum spate_intake_verdict spate_intake_verdict(const struct spate_intake *intake);
bool spate_intake_has_lost_folder(const struct spate_intake *intake);

/* How it ended, with code 0 for success; NULL until that has been told. */
const struct spate_failure *spate_intake_result(const struct spate_intake *intake);

/* Once it has a result: whether that is a preview and no more. */
bool spate_intake_is_partial(const struct spate_intake *intake);

/* Whether it has also stopped answering the sender. */
bool spate_intake_is_over(const struct spate_intake *intake);

#endif
