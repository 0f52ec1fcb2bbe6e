/* What a job tells its listener. */
#ifndef SPATE_DAEMON_JOBS_EVENTS_H
#define SPATE_DAEMON_JOBS_EVENTS_H

#include "daemon/jobs/base.h"
#include "proto/preview/medium.h"
#include "proto/transfer/offer.h"

/* The other end has been silent long enough to say so. A sender asks after five seconds. */
#define SPATE_SILENCE_NOTICE_NS (7 * SPATE_SECOND)

/* A transfer, as its events describe it. */
struct spate_account {
    struct spate_id transfer;
    struct spate_offer offer;
    union spate_address peer;
    uint64_t wire_bytes;
    bool is_signed; /* at a receiver, by a sender that it trusts */
    uint8_t signer[crypto_sign_PUBLICKEYBYTES];

    /* For the rate in Progress. */
    uint64_t measured_ns;
    uint64_t measured_bytes; /* what was resumed counts as measured */
    double recent_bytes;
    double recent_seconds;
};

/* Reads back the failure that an event tells of. */
struct spate_failure spate_failure_of(Spate__Control__ErrorCode error, ProtobufCBinaryData message);

void spate_tell_ready(struct spate_job *job, const union spate_address *address,
                      const union spate_address *group);

void spate_tell_started(struct spate_job *job, struct spate_account *account, uint32_t receivers);

/* When the next Progress is due. */
uint64_t spate_progress_deadline(const struct spate_account *account);

/* Leaves out the Progress that is due, as there is none to tell. */
void spate_skip_progress(const struct spate_job *job, struct spate_account *account);

/* Takes what only the caller knows (bytes done, loss, receivers) and fills in the rest. */
void spate_tell_progress(struct spate_job *job, struct spate_account *account,
                         Spate__Control__Progress *progress);

/* Likewise takes the loss and the flags. A failure's code is 0 for success. */
void spate_tell_receiver(struct spate_job *job, struct spate_account *account,
                         const union spate_address *address, Spate__Control__Receiver *receiver,
                         const struct spate_failure *failure);

/* Likewise takes the outcome, the size, the time and the counts. */
void spate_tell_summary(struct spate_job *job, struct spate_account *account,
                        Spate__Control__Summary *summary, const struct spate_failure *failure);

/* Takes all but the transfer. */
/* `db` is a picture's PSNR, or the SNR of samples. */
Spate__Control__Preview spate_describe_preview(struct spate_dimensions dimensions, double db);
void spate_tell_preview(struct spate_job *job, struct spate_account *account,
                        Spate__Control__Preview *preview);

/* In place of the Summary, for a transfer that has neither succeeded nor failed. */
void spate_tell_withdrawn(struct spate_job *job, struct spate_account *account);

__attribute__((format(printf, 3, 4))) void
spate_tell_notice(struct spate_job *job, const char *kind, const char *format, ...);

/* The job is gone by now, so this takes its listener. */
void spate_tell_finished(struct spate_job_listener listener, Spate__Control__Outcome outcome,
                         const struct spate_failure *failure);

#endif
