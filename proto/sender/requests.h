/* The stretches of codewords that receivers have asked for. Each is sent once, however many ask. */
#ifndef SPATE_PROTO_SENDER_REQUESTS_H
#define SPATE_PROTO_SENDER_REQUESTS_H

#include "proto/link/adviser.h"
#include "proto/sender/peer.h"

#define SPATE_MOST_REQUESTS 512U

struct spate_request {
    uint64_t counter; /* of the frame; 0 for an empty place */
    struct spate_stretch stretch;
    enum { SPATE_REQUEST_NOTED, SPATE_REQUEST_DUE, SPATE_REQUEST_SERVED } state;
    uint32_t askers;
    const struct spate_peer *asker; /* the latest */
    uint64_t served_after;          /* the last counter before that */
};

/* All zero is empty. */
struct spate_requests {
    struct spate_request ring[SPATE_MOST_REQUESTS];
    uint64_t count; /* ever */
    uint32_t due;
};

/* A stretch falls due once it costs at most `worth_bytes` for each receiver that wants it. */
void spate_requests_add(struct spate_requests *requests, const struct spate_peer *peer,
                        uint64_t counter, struct spate_stretch stretch, uint32_t worth_bytes);

/* Returns the oldest that is due, which is then served, or NULL. `counter` is the last one sent. */
const struct spate_request *spate_requests_serve(struct spate_requests *requests, uint64_t counter);

/* Whether any of that frame is due. */
bool spate_requests_have(const struct spate_requests *requests, uint64_t counter);

#endif
