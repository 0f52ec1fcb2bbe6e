/* The receiving end of one transfer. It takes the time, frames and finished tasks, and hands back
 * reports, tasks and its next deadline. */
#ifndef SPATE_PROTO_RECEIVER_H
#define SPATE_PROTO_RECEIVER_H

#include <stdbool.h>
#include <stdint.h>

#include "proto/error.h"
#include "proto/link/combiner.h"
#include "proto/receiver/assembly.h"
#include "proto/transfer/offer.h"
#include "proto/wire/seal.h"

#define SPATE_RECEIVE_TASKS (SPATE_ASSEMBLY_SLOTS + 2 + SPATE_REBUILD_JOBS)

/* Which previews a destination has a place for. */
enum spate_drawing { SPATE_DRAW_EACH, SPATE_DRAW_LAST, SPATE_DRAW_NONE };

struct spate_receiver_settings {
    struct spate_offer offer;
    struct spate_id id;
    struct spate_combiner *combiner; /* of a link that damages bits; it must outlast the receiver */
    uint32_t buffer;                 /* full datagrams that the socket holds */
    uint64_t patience_ns;            /* with a silent sender; 0 is SPATE_PATIENCE */
    uint64_t ceiling_bps;            /* to ask of the sender; 0 is none */
    uint64_t identity;               /* the same after a restart, or 0 */
    enum spate_drawing drawing;
    double quality_db; /* stop at a preview that is this good; 0 never does */
    bool has_aes;
    bool is_ordered; /* it can store blocks only in order; files that come one-way cannot be */
};

enum spate_receiver_phase {
    SPATE_RECEIVER_PREPARING,
    SPATE_RECEIVER_RECEIVING,
    SPATE_RECEIVER_SAVING, /* no more will come, and what has is going to the disk */
    SPATE_RECEIVER_COMMITTING,
    SPATE_RECEIVER_LINGERING, /* it has succeeded or failed, and is telling the sender */
    SPATE_RECEIVER_DONE,
};

struct spate_receiver_status {
    enum spate_receiver_phase phase;
    struct spate_failure failure; /* from lingering on; code 0 if the files have their names */
    uint64_t started_ns;          /* when the first symbol came; 0 until then */
    uint64_t ended_ns;
    uint64_t received_bytes; /* of the files */
    uint64_t packets;
    uint64_t repair_packets;
    uint64_t lost_packets;
    double ber;           /* lately */
    uint64_t total_bytes; /* of a stream, so far */
    uint64_t stored_bytes;
    uint64_t resumed_bytes;
    uint64_t reused_bytes; /* from old copies */
    uint64_t heard_ns;     /* the sender's latest packet */
    bool is_unheard;       /* its reports do not seem to reach the sender */
    bool is_direct;        /* it hears the sender only by unicast */
    bool is_narrow;        /* it hears only short packets */
    bool was_reset;        /* what it had resumed was of a source that has changed */
    bool may_resume;       /* it failed in a way that leaves what it stored worth keeping */
};

struct spate_receiver;

/* Returns NULL when memory is short. Next, hear the announcement that made the offer. */
struct spate_receiver *spate_receiver_new(const struct spate_receiver_settings *settings,
                                          uint64_t now_ns);

/* No task may be under way. */
void spate_receiver_free(struct spate_receiver *receiver);

/* Takes an authentic frame of this transfer's sender. Returns whether it is the newest so far,
 * and so shows where the sender is. */
bool spate_receiver_hear(struct spate_receiver *receiver, uint64_t counter,
                         const Spate__Wire__Frame *frame, uint64_t now_ns);

/* The same, for a frame that has come through its combiner. */
bool spate_receiver_hear_combined(struct spate_receiver *receiver, uint64_t counter,
                                  const Spate__Wire__Frame *frame,
                                  const struct spate_reception *reception, uint64_t now_ns);

/* Changes the ceiling, from its next report on. */
void spate_receiver_set_ceiling(struct spate_receiver *receiver, uint64_t ceiling_bps);

/* Tells it that its own socket has overflowed. */
void spate_receiver_note_drops(struct spate_receiver *receiver);

/* Call it until it returns false; then again at the deadline, or after any other call. */
bool spate_receiver_poll(struct spate_receiver *receiver, uint64_t now_ns,
                         struct spate_unsealed *out);
uint64_t spate_receiver_deadline(const struct spate_receiver *receiver);

/* Returns work to do, or NULL. Tasks may run at once and end in any order. */
struct spate_receive_task *spate_receiver_task(struct spate_receiver *receiver);

/* `failure` is NULL if the task succeeded. */
void spate_receiver_task_done(struct spate_receiver *receiver,
                              const struct spate_receive_task *task,
                              const struct spate_failure *failure, uint64_t now_ns);

/* Gives up, and tells the sender why. It does nothing once the files are being named. */
void spate_receiver_abort(struct spate_receiver *receiver, const struct spate_failure *why,
                          uint64_t now_ns);

/* Gives up without a word, as the sender has gone and another has come in its place. */
void spate_receiver_abandon(struct spate_receiver *receiver, uint64_t now_ns);

/* Whether the sender has shown that it is no recording, or is one-way and cannot. Until then
 * nothing is stored. */
bool spate_receiver_is_answered(const struct spate_receiver *receiver);

enum spate_receiver_phase spate_receiver_phase(const struct spate_receiver *receiver);
void spate_receiver_status(const struct spate_receiver *receiver,
                           struct spate_receiver_status *status);

#endif
