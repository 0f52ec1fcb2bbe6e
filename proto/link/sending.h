/* A sending is a stretch of a codeword that is sent at one go, in as few slices as hold it.
 *
 * A level is what a link can be relied on to carry: the information in each bit, in 256ths. With 0,
 * nothing is known of it. */
#ifndef SPATE_PROTO_LINK_SENDING_H
#define SPATE_PROTO_LINK_SENDING_H

#include "proto/link/slice.h"

#define SPATE_LEAST_LEVEL 70U /* is that of 20% errors */
#define SPATE_MOST_LEVEL 255U

#define SPATE_INFORMATION_STEPS 4096.0 /* to a bit, in a report */
#define SPATE_MOST_RANGES 96U          /* likewise */

uint32_t spate_level_of(double information);

/* Takes any number. */
double spate_level_information(uint32_t level);

/* All zero is over. */
struct spate_sending {
    uint32_t first;
    uint32_t end;
    uint32_t label_bytes;
    uint32_t room; /* in a slice */
    bool is_last;  /* of the sendings of this codeword that are due */
};

/* `first` is a multiple of the grain, and datagram_bytes at least SPATE_SLICE_SURE_BYTES. */
struct spate_sending spate_sending_of(uint32_t first, uint32_t end, uint32_t level,
                                      uint32_t datagram_bytes);

/* Enough of a codeword to do without increments. */
uint32_t spate_sending_sure_bytes(uint32_t sealed_bytes, uint32_t level);

uint32_t spate_sending_slices(const struct spate_sending *sending);

/* Of UDP payload. */
uint32_t spate_sending_bytes(const struct spate_sending *sending);

/* Shortens it to so much UDP payload at most, which may leave nothing. */
void spate_sending_limit(struct spate_sending *sending, uint64_t bytes);

static inline bool spate_sending_is_over(const struct spate_sending *sending)
{
    return sending->first >= sending->end;
}

/* Takes a slice off the front of a sending that is not over. */
struct spate_slice spate_sending_cut(struct spate_sending *sending);

static inline uint32_t spate_round_up_to_grain(uint32_t bytes)
{
    return bytes + -bytes % SPATE_SLICE_GRAIN;
}

#endif
