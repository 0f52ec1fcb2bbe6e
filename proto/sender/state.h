/* The sender's state, shared by the files that make it up. */
#ifndef SPATE_PROTO_SENDER_STATE_H
#define SPATE_PROTO_SENDER_STATE_H

#include "proto/preview/show.h"
#include "proto/sender/flow.h"
#include "proto/sender/gauge.h"
#include "proto/sender/herald.h"
#include "proto/sender/requests.h"
#include "proto/sender/schedule.h"
#include "proto/sender/sender.h"
#include "proto/update/supplier.h"

#define SPATE_MOST_REPLIES 160U
#define SPATE_MOST_NEWS 16U

struct spate_hosts {
    struct spate_origin list[SPATE_MAX_FALLBACK];
    uint32_t count;
};

struct spate_sender_preview {
    const struct spate_edition *editions[SPATE_MAX_EDITIONS];
    struct spate_show show;
    Spate__Wire__Edition wire;
    uint64_t spent_bytes; /* of a budget, in this pass */

    /* One-way. */
    uint32_t heralds; /* announcements that are due before the next piece */
    uint64_t passes;
    bool is_repeating;
    uint64_t symbols_before; /* the latest piece */

    /* With feedback. */
    bool is_draft; /* it was planned before the link was measured */
    bool has_asked_for_plan;
    bool is_known;          /* the lead has heard of the edition */
    uint32_t confirmed;     /* it has every part below */
    uint64_t first_counter; /* of the first piece */
    uint64_t piece_ns;      /* the latest */
    uint64_t unasked_bytes; /* sent since the others last had time to ask */
};

struct spate_sender_link {
    /* What is going out, slice by slice. */
    struct spate_sending sending;
    struct spate_sending riding; /* which goes first */
    uint8_t rider[SPATE_RIDER_MOST_BYTES];
    uint64_t counter;
    bool is_unsealed; /* none of its codeword has */
    struct spate_requests requests;
    uint64_t announcements;
    uint64_t slices;
    double slice_wire_bytes; /* lately */
    uint32_t frame_slices;   /* in a symbol's first sending */

    /* From the receivers. Data is for those who are served, and control for all. */
    uint32_t data_level;
    uint32_t control_level;
    uint32_t first_bytes;
    double information;
    struct spate_tally residue;
    double way_back_level;
    double way_back_information;
    bool is_unheard;      /* the lead has stopped answering */
    bool has_missed_some; /* or others have */
    uint64_t narrowed_counter;
    uint64_t narrowed_ns;
};

struct spate_sender_update {
    bool is_offered; /* some receiver has had an old copy */
    bool is_short_of_memory;
    struct spate_supplier *suppliers[SPATE_SUPPLIERS];
    struct spate_send_task tasks[SPATE_SUPPLIERS];
    struct spate_supplier *open; /* one of those, or NULL */
    uint64_t opened_ns;
    uint64_t give_up_ns;   /* on the receivers that have not rebuilt it */
    uint32_t next_look;    /* no span begins before this block */
    uint32_t misses;       /* spans in a row for which the copies were no help */
    bool has_helped;       /* with the latest */
    uint64_t data_counter; /* of the latest symbol or Supply */
    uint64_t reused_bytes;
    Spate__Wire__Supply supply;
};

struct spate_sender {
    struct spate_sender_settings settings;
    enum spate_sender_phase phase;
    struct spate_failure failure;
    uint64_t created_ns;
    uint64_t first_join_ns;
    uint64_t started_ns;
    uint64_t quorum_ns; /* when it was reached */
    uint64_t ended_ns;
    uint64_t heard_ns;
    uint64_t deadline_ns;
    uint64_t review_ns;  /* when the roster is next gone over */
    uint64_t starved_ns; /* since when it has had nothing to send, or 0 */
    uint64_t counter;    /* of the last packet sent */
    enum spate_cipher cipher;
    double longest_rtt;
    uint64_t asked_bps; /* the lowest ceiling among the receivers at work; 0 is none */
    unsigned closes_sent;
    unsigned announce_part; /* what the next announcement goes on with; 0 if all has been said */
    unsigned call_part;
    double one_way_symbols; /* about how many there will be */
    uint32_t unannounced;   /* one-way symbols since the last of those */

    struct spate_cache cache;
    struct spate_schedule schedule; /* unless one-way */
    struct spate_carousel carousel; /* if so */
    struct spate_sender_preview previewing;
    struct spate_sender_update updating;
    struct spate_roster roster;
    struct spate_flow flow;
    struct spate_herald herald;
    struct spate_gauge gauge;
    struct spate_sender_link link;

    struct spate_hosts copied; /* get by unicast all that the group gets */
    struct spate_hosts called; /* may not hear the group */
    uint64_t call_ns;          /* when they are next sent an announcement */
    uint64_t call_counter;     /* of the latest of those */

    struct spate_sender_news news[SPATE_MOST_NEWS];
    uint32_t news_count;

    struct spate_signature offer_signature;
    struct spate_signature digest_signature;

    /* The frame being handed out. */
    Spate__Wire__Frame frame;
    Spate__Wire__Symbol symbol;
    Spate__Wire__Announce announce;
    Spate__Wire__Offer offer;
    Spate__Wire__Timing timing;
    Spate__Wire__Close close;
    Spate__Wire__Failure close_failure;
    uint64_t joined[SPATE_MOST_REPLIES];
    uint64_t released[SPATE_MOST_REPLIES];
    struct spate_signature replies_signature;
    uint8_t padding[SPATE_SYMBOL_MAX_BYTES];

    struct spate_log log;
};

/* lifecycle.c */

/* Moves through the phases as receivers come and go and time passes. Returns when to call again. */
uint64_t spate_sender_advance(struct spate_sender *sender, uint64_t now_ns);

/* What does not fit is dropped: the summary tells it again. */
void spate_sender_add_news(struct spate_sender *sender, struct spate_sender_news news);

/* review.c */

/* Goes over the receivers that are still at work, and gives up on the silent. */
void spate_sender_review(struct spate_sender *sender, uint64_t now_ns);

/* Tells the schedule which blocks nobody needs. */
void spate_sender_review_blocks(struct spate_sender *sender);

/* Brings the timing and the schedule's outlook up to date with the flow. */
void spate_sender_retune(struct spate_sender *sender);

/* pace.c */

/* A given rate, in full packets a second to each destination; 0 if none was given. */
double spate_sender_fixed_pace(const struct spate_sender *sender);

/* Tells the flow of a change in a ceiling, the size of packets or the number of copies. */
void spate_sender_reset_pace(struct spate_sender *sender);

/* Takes the ceiling in an active peer's ACK. */
void spate_sender_note_ceiling(struct spate_sender *sender, struct spate_peer *peer,
                               uint64_t ceiling_bps);

/* Finds the lowest anew, since one may have risen or its receiver have finished. */
void spate_sender_review_ceilings(struct spate_sender *sender);

/* fallback.c */

/* Notes that a peer has joined, or has asked for copies. */
void spate_sender_note_host(struct spate_sender *sender, struct spate_peer *peer,
                            bool wants_copies);

/* Lists anew who is called and who gets copies. */
void spate_sender_review_hosts(struct spate_sender *sender, uint64_t now_ns);

/* Whether a peer has missed several keepalives. */
bool spate_sender_misses(const struct spate_sender *sender, const struct spate_peer *peer,
                         uint64_t now_ns);

/* announce.c */

/* Call it whenever the offer has changed. */
void spate_sender_publish_offer(struct spate_sender *sender);

/* Each fills sender->frame. */
void spate_sender_make_announce(struct spate_sender *sender, bool flowing);
void spate_sender_make_answer(struct spate_sender *sender); /* only the edition and the replies */
void spate_sender_make_call(struct spate_sender *sender);
void spate_sender_make_probe(struct spate_sender *sender, uint32_t frame_bytes);

/* preview.c */

bool spate_sender_has_budget(const struct spate_sender *sender);

uint64_t spate_sender_budget_left(const struct spate_sender *sender);

/* How long a receiver may take between one request for pieces and the next. */
uint64_t spate_sender_asking_ns(const struct spate_sender *sender);

void spate_sender_describe_edition(struct spate_sender *sender);
void spate_sender_hear_wants(struct spate_sender *sender, const struct spate_peer *peer,
                             const Spate__Wire__Wants *wants);

/* Whether it has sent one edition, and the next is still being made. */
bool spate_sender_awaits_edition(const struct spate_sender *sender);

/* Each fills sender->frame, or returns false: with feedback; one-way beside the original; and
 * one-way under a budget, where it also sets the deadline. */
bool spate_sender_make_pieces(struct spate_sender *sender, uint64_t now_ns);
bool spate_sender_slip_in_pieces(struct spate_sender *sender);
bool spate_sender_make_budgeted_frame(struct spate_sender *sender, uint64_t now_ns);

/* Before an announcement with feedback. */
void spate_sender_repeat_replies(struct spate_sender *sender);

/* After a one-way announcement. */
void spate_sender_count_herald(struct spate_sender *sender);

/* Returns false if a frame with so much UDP payload would pass the budget, which is then over. */
bool spate_sender_charge_budget(struct spate_sender *sender, uint64_t bytes, uint64_t now_ns);

/* Charges an increment, cut to what is left. */
void spate_sender_afford(struct spate_sender *sender, struct spate_sending *sending);

/* Its pieces no longer fit the path. */
void spate_sender_drop_preview(struct spate_sender *sender, uint64_t now_ns);

/* update.c */

/* `demand` is NULL if the report has none. */
void spate_sender_hear_demand(struct spate_sender *sender, struct spate_peer *peer,
                              const Spate__Wire__Demand *demand, uint64_t now_ns);

/* Opens and closes spans. */
void spate_sender_review_update(struct spate_sender *sender, uint64_t now_ns);

/* Fills sender->frame, or returns false. */
bool spate_sender_make_supply(struct spate_sender *sender);

/* Whether the lead has heard all there is, and only a span remains to be waited for. */
bool spate_sender_awaits_rebuilding(const struct spate_sender *sender);

/* The second returns false if a block that was read again is not what it was. */
struct spate_send_task *spate_sender_update_task(struct spate_sender *sender);
bool spate_sender_update_task_done(struct spate_sender *sender, struct spate_supplier *supplier,
                                   uint64_t now_ns);

/* one_way.c */

/* Fills sender->frame, or sets the deadline and returns false. */
bool spate_sender_make_one_way_frame(struct spate_sender *sender, uint64_t now_ns);

/* levels.c */

void spate_sender_hear_link(struct spate_sender *sender, struct spate_peer *peer,
                            const Spate__Wire__Link *wire);

/* Chooses the levels anew. */
void spate_sender_review_link(struct spate_sender *sender, uint64_t now_ns);

/* Only short datagrams reach this peer. */
void spate_sender_narrow_link(struct spate_sender *sender, struct spate_peer *peer,
                              uint64_t now_ns);

/* slices.c */

bool spate_sender_has_link(const struct spate_sender *sender);

bool spate_frame_has_data(const Spate__Wire__Frame *frame);

/* Of the frame in hand. */
struct spate_sending spate_sender_first_sending(const struct spate_sender *sender);

/* In full packets. */
double spate_sender_sending_cost(const struct spate_sender *sender,
                                 const struct spate_sending *sending);

/* Counts the slices of a symbol anew, by the present levels. */
void spate_sender_size_frames(struct spate_sender *sender);

/* Each sets sender->link.sending; the second returns false if nothing is asked for. */
void spate_sender_begin_frame(struct spate_sender *sender, const struct spate_sending *sending);
bool spate_sender_begin_increment(struct spate_sender *sender, uint64_t now_ns);

/* Sets the deadline if not. */
bool spate_sender_may_send_slice(struct spate_sender *sender, uint64_t now_ns);

/* Takes the next slice off sender->link.sending. */
struct spate_unsealed spate_sender_cut_slice(struct spate_sender *sender, uint64_t now_ns);

/* thrift.c */

/* Whether it has both a link and a budget. */
bool spate_sender_is_thrifty(const struct spate_sender *sender);

/* Returns false if the frame in hand is sent as without a budget. */
bool spate_sender_size_thriftily(const struct spate_sender *sender, struct spate_sending *sending);

/* To a single host, fills sender->frame with the first piece and all that must be heard before it.
 * Returns false if that is not what is next. */
bool spate_sender_make_opening(struct spate_sender *sender, uint64_t now_ns);

/* As spate_show_next, for an edition that is cut thriftily. */
bool spate_sender_next_thrifty_pieces(struct spate_sender *sender, bool may_begin);

/* speak.c */

/* Of the frame in hand. */
uint32_t spate_sender_sealed_bytes(const struct spate_sender *sender);

/* Charges it to the pacer, but for what its slices will be charged as they leave. */
void spate_sender_spend(struct spate_sender *sender, double cost);

/* What the flow counts: the frames sent so far, or on a link their slices. */
uint64_t spate_sender_datagrams(const struct spate_sender *sender);

/* The frame's cost on the wire, in full packets. */
double spate_sender_frame_cost(const struct spate_sender *sender);

#endif
