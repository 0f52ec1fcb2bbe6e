/* The receiver's state, shared by the files that make it up. */
#ifndef SPATE_PROTO_RECEIVER_STATE_H
#define SPATE_PROTO_RECEIVER_STATE_H

#include "codec/random.h"
#include "proto/link/adviser.h"
#include "proto/link/sending.h"
#include "proto/preview/viewing.h"
#include "proto/receiver/arrivals.h"
#include "proto/receiver/receiver.h"

#define SPATE_MOST_GAPS 16U

/* The sender's Timing, in nanoseconds. */
struct spate_timing {
    uint64_t rtt;
    uint64_t quiet;
    uint64_t nack_window;
    uint64_t spread;
    uint64_t keepalive;
};

/* Blocks stored in the last round trip or so. */
struct spate_drain {
    uint64_t since_ns;
    uint32_t stored_then;
    uint32_t per_rtt;
};

/* What the receiver last told the sender. */
struct spate_told {
    uint64_t at_ns;
    uint64_t reports;
    uint64_t counter;
    uint64_t drops;
    uint32_t stored;
    uint32_t held_end;
    uint32_t narrow;
    uint32_t room;
    bool pressed;
    unsigned unprompted; /* reports since the sender was last heard */
    float turn;          /* a fresh draw from 0 to 1 for each report */
};

/* The report being handed out. */
struct spate_report_space {
    Spate__Wire__Frame frame;
    Spate__Wire__Report report;
    Spate__Wire__Ack ack;
    Spate__Wire__Gap held;
    Spate__Wire__Join join;
    Spate__Wire__Complete complete;
    Spate__Wire__Failure failure;
    Spate__Wire__Nack nacks[SPATE_ASSEMBLY_SLOTS];
    Spate__Wire__Nack *nack_list[SPATE_ASSEMBLY_SLOTS];
    Spate__Wire__Gap gaps[SPATE_MOST_GAPS];
    Spate__Wire__Gap *gap_list[SPATE_MOST_GAPS];
};

struct spate_receiver_preview {
    struct spate_viewing viewing;
    struct spate_receive_task task; /* the latest */
    bool is_drawing;
    struct spate_failure trouble; /* after which there are no more */
    uint64_t quiet_ns;            /* the silence that ends a budget; 0 if it has not been told */

    uint64_t heard_ns; /* the latest piece, or the latest request for more */
    unsigned asks;     /* since that piece */
    Spate__Wire__Wants wants;
    uint32_t needs[SPATE_MOST_NEEDS];
};

struct spate_receiver_link {
    uint64_t speaker;      /* as the combiner knows the sender */
    uint64_t slices;       /* as in the ACK */
    uint64_t wide_ns;      /* when a slice of a long frame last came */
    uint32_t level;        /* for reports */
    bool is_told;          /* that, by a sender that has heard some */
    uint32_t frame_slices; /* that a symbol takes, about */
    const int8_t *rider;   /* of the frame that is being heard */
    struct spate_adviser adviser;
    struct spate_sending sending; /* what is left of the latest report */
    Spate__Wire__Link wire;
    uint32_t ranges[3 * SPATE_MOST_RANGES];
};

struct spate_receiver_update {
    struct spate_rebuild *rebuild; /* NULL unless it has an old copy */
    bool has_rebuilt;              /* any block, so the digest must agree before the commit */
    bool has_misled;               /* it did not, so the copy is not used again */
    uint32_t open_span;            /* at the sender */
    uint64_t span_counter;         /* of the frame that said so */
    uint32_t span;                 /* the rebuild's */
    uint32_t next_block;           /* after those of it that have been given slots; or 0 */
    uint32_t storing;
    uint64_t reused_bytes;
    struct spate_receive_task tasks[SPATE_REBUILD_JOBS];

    uint64_t due_ns;  /* when to say what it lacks, or how the span has ended */
    unsigned repeats; /* of that */
    Spate__Wire__Demand demand;
    uint32_t numbers[SPATE_MOST_DEMAND_NUMBERS];
};

struct spate_receiver {
    struct spate_receiver_settings settings;
    enum spate_receiver_phase phase;
    unsigned narrow_signs; /* announcements since the latest symbol, saying that some were sent */
    uint64_t created_ns;
    uint64_t prepared_ns;
    uint64_t started_ns;
    uint64_t ended_ns;
    uint64_t heard_ns;
    uint64_t polled_ns;
    uint64_t symbol_ns; /* when the latest symbol came */
    uint64_t deadline_ns;
    uint64_t packets;
    uint64_t repair_packets;
    uint64_t drops;
    uint64_t resumed_bytes;
    struct spate_fingerprint own_digest; /* once it has every block */
    bool has_old_blocks; /* from another transfer, so the digest must agree before the commit */
    bool was_reset;
    bool may_resume;
    unsigned corrupt_blocks;
    struct spate_random random;

    /* From the sender. */
    struct spate_timing timing;
    uint64_t announce_counter;
    uint32_t passed;
    bool is_lead;
    bool joined;
    bool called; /* on to show that it is still there */
    bool closed;
    bool is_answered; /* it has been named, so the transfer is no recording; one-way, always */
    struct spate_fingerprint digest; /* as from spate_assembly_digest */
    bool has_digest;
    bool is_direct;         /* the calls were enough to show that the group does not reach it */
    unsigned calls_alone;   /* calls by unicast since anything else was heard */
    unsigned roll_calls;    /* times in a row that the sender has asked whether it is there */
    uint32_t longest_frame; /* since the latest symbol */
    uint64_t roll_call_ns;  /* the latest */

    uint64_t prompted_ns; /* when an announcement is to be answered */
    uint64_t request_ns;  /* when to ask to join, or to say the last word, next */
    unsigned requests;    /* how often that has been done */
    struct spate_told told;
    struct spate_drain drain;

    struct spate_assembly assembly;
    struct spate_receiver_preview previewing;
    struct spate_receiver_update updating;
    struct spate_receiver_link link;
    struct spate_receive_task phase_task; /* to prepare, or to commit */
    bool phase_task_due;
    struct spate_arrivals arrivals;
    struct spate_failure failure;
    struct spate_report_space outgoing;
};

/* Fails; but first saves what has come one-way, and draws a preview that is due. `is_parting` if
 * the sender wants no last word. */
void spate_receiver_give_up(struct spate_receiver *receiver, const struct spate_failure *why,
                            bool is_parting, uint64_t now_ns);

/* Goes on to the commit if every block is stored and nothing stands in the way. */
void spate_receiver_check_whole(struct spate_receiver *receiver);

/* The longest frame that arrives, if symbols do not; else 0. */
uint32_t spate_receiver_narrow(const struct spate_receiver *receiver, uint64_t now_ns);

/* When that is next worth saying. */
uint64_t spate_receiver_narrow_deadline(const struct spate_receiver *receiver);

/* Where the blocks that it has, from `passed` on, end. */
uint32_t spate_receiver_held_end(const struct spate_receiver *receiver);

/* When the next report is due. */
uint64_t spate_receiver_report_deadline(const struct spate_receiver *receiver);

/* Fills receiver->outgoing, and notes that it was sent. */
void spate_receiver_make_report(struct spate_receiver *receiver, uint64_t now_ns);

/* Schedules the first request to join, or the first saying of the last word. */
void spate_receiver_begin_request(struct spate_receiver *receiver, uint64_t now_ns);

/* Whether blocks come faster than they can be stored. */
bool spate_receiver_is_pressed(const struct spate_receiver *receiver);

/* How many more blocks the sender may begin. */
uint32_t spate_receiver_room(const struct spate_receiver *receiver);

/* Notes a report in the timers that it answers. */
void spate_receiver_note_report(struct spate_receiver *receiver, uint64_t now_ns);

/* Notes a symbol for the slot's NACK timer. */
void spate_receiver_note_symbol(struct spate_receiver *receiver, struct spate_slot *slot,
                                uint64_t now_ns);

/* Draws a delay within the NACK window. */
uint64_t spate_receiver_draw_turn(struct spate_receiver *receiver);

/* link.c */

/* Whether its sender has both a link and a budget. */
bool spate_receiver_is_thrifty(const struct spate_receiver *receiver);

/* When more of some codeword is to be asked for. */
uint64_t spate_receiver_link_deadline(const struct spate_receiver *receiver);
void spate_receiver_add_link(struct spate_receiver *receiver, uint64_t now_ns);

/* Sizes the sending of the report that has just been made. */
void spate_receiver_begin_slices(struct spate_receiver *receiver, bool was_called);

/* On a link, one that was settled as lost may have been decoded since. */
uint64_t spate_receiver_lost_frames(const struct spate_receiver *receiver);
double spate_receiver_ber(const struct spate_receiver *receiver);

/* Adds to the reason why a one-way transfer fell short. */
void spate_receiver_blame_noise(const struct spate_receiver *receiver, struct spate_failure *why);

/* update.c */

/* A task has found an old copy. */
void spate_receiver_find_basis(struct spate_receiver *receiver);

void spate_receiver_hear_span(struct spate_receiver *receiver, uint64_t counter, uint32_t span,
                              uint64_t now_ns);
void spate_receiver_hear_supply(struct spate_receiver *receiver, uint64_t counter,
                                const Spate__Wire__Supply *supply, uint64_t now_ns);

uint64_t spate_receiver_demand_deadline(const struct spate_receiver *receiver);
void spate_receiver_add_demand(struct spate_receiver *receiver, size_t frame_bytes,
                               uint64_t now_ns);

/* It also gives rebuilt blocks their slots. */
struct spate_receive_task *spate_receiver_update_task(struct spate_receiver *receiver);

/* Takes one of those tasks, or the storing of such a block. */
void spate_receiver_update_task_done(struct spate_receiver *receiver,
                                     const struct spate_receive_task *task, uint64_t now_ns);

/* preview.c */

void spate_receiver_hear_edition(struct spate_receiver *receiver,
                                 const Spate__Wire__Edition *edition, uint64_t now_ns);
void spate_receiver_hear_pieces(struct spate_receiver *receiver, const Spate__Wire__Pieces *pieces,
                                uint64_t now_ns);

void spate_receiver_stop_previews(struct spate_receiver *receiver, const struct spate_failure *why);

/* Gives up if the preview is all that is wanted, or all that there is. */
void spate_receiver_check_preview(struct spate_receiver *receiver, uint64_t now_ns);

/* How a transfer without an original has ended. */
void spate_receiver_explain_budget(const struct spate_receiver *receiver,
                                   struct spate_failure *why);

uint64_t spate_receiver_wants_deadline(const struct spate_receiver *receiver);
void spate_receiver_add_wants(struct spate_receiver *receiver, uint64_t now_ns);

/* Does a slice of any decoding that is left. Returns when to call it again. */
uint64_t spate_receiver_decode_preview(struct spate_receiver *receiver, uint64_t now_ns);

/* Whether the best that it has is still to be written. */
bool spate_receiver_owes_preview(const struct spate_receiver *receiver);
struct spate_receive_task *spate_receiver_preview_task(struct spate_receiver *receiver);
void spate_receiver_preview_done(struct spate_receiver *receiver,
                                 const struct spate_failure *failure, uint64_t now_ns);

#endif
