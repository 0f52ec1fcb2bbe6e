/* One client's connection to spated. */
#ifndef SPATE_DAEMON_SERVICE_SESSION_H
#define SPATE_DAEMON_SERVICE_SESSION_H

#include "daemon/control/connection.h"
#include "daemon/service/entry.h"

struct spated_session {
    TAILQ_ENTRY(spated_session) link;
    struct spated *spated;
    struct spated_caller caller;
    struct spate_connection *connection;
    struct spate_job_listener client;
    struct event *timer; /* for the request to come; then for each Status */

    /* It is doing one of these, at most. */
    bool watches;
    struct spated_job *job;
    struct spated_copy *copy;

    struct spated_entry *entry; /* of the job */
    bool repeats;
    uint64_t max_bytes; /* that a listening client asked for */
};

/* Takes over the socket and the caller. With a refusal, that is all that the client hears. */
void spated_session_open(struct spated *spated, int socket, struct spated_caller caller,
                         const struct spate_failure *refusal);

/* Ends, soon, whatever it is doing. `why` may be NULL. */
void spated_session_cancel(void *context, const struct spate_failure *why);

/* transfer_request.c */

/* Starts a Send or a Receive. The descriptors stay the caller's, unless the reader is left empty.
 */
int spated_session_start_transfer(struct spated_session *session,
                                  const Spate__Control__Request *request,
                                  struct spate_frame_reader *reader, struct spate_failure *err);

/* After a reload, no client goes on for ever with a key or a right that has been withdrawn. */
void spated_sessions_apply(struct spated *spated, const struct spate_config *old);

#endif
