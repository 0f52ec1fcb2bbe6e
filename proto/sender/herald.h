/* Decides when to announce. Announcements invite receivers, answer them, and draw an ACK from the
 * lead whenever the data has paused. */
#ifndef SPATE_PROTO_SENDER_HERALD_H
#define SPATE_PROTO_SENDER_HERALD_H

#include <stdbool.h>
#include <stdint.h>

/* All zero is due at once. */
struct spate_herald {
    uint64_t announced_ns;
    uint64_t spoke_ns; /* when anything was last sent */
    uint64_t answered_ns;
    uint64_t due_ns;     /* for a reason other than the passing of time */
    bool flowing;        /* symbols have been sent since the last announcement */
    unsigned probes;     /* announcements for a pause, since it began */
    unsigned unanswered; /* of those, since the lead was last heard */
    unsigned copies;     /* still to send in this volley */
};

/* How long things take at present. */
struct spate_tempo {
    uint64_t packet_ns; /* from one data packet to the next */
    uint64_t pause_ns;  /* without one, before the first probe */
    bool is_terse;      /* announcements are too long to send in volleys */
    bool is_thrifty;    /* or to send at all, while data flows and is answered */
};

uint64_t spate_herald_deadline(const struct spate_herald *herald, struct spate_tempo tempo);

/* Asks for an announcement no later than this. */
void spate_herald_hasten(struct spate_herald *herald, uint64_t due_ns);

void spate_herald_announced(struct spate_herald *herald, struct spate_tempo tempo, uint64_t now_ns);
void spate_herald_sent_symbol(struct spate_herald *herald, uint64_t now_ns);
void spate_herald_answered(struct spate_herald *herald, uint64_t now_ns);

#endif
