#include "proto/sender/requests.h"

#include "proto/quantity.h"

static void second(struct spate_requests *requests, struct spate_request *request,
                   const struct spate_peer *peer, uint32_t worth_bytes)
{
    request->askers += request->asker != peer;
    request->asker = peer;
    if (request->state == SPATE_REQUEST_NOTED &&
        request->stretch.end - request->stretch.first <= (uint64_t)request->askers * worth_bytes) {
        request->state = SPATE_REQUEST_DUE;
        requests->due++;
    }
}

/* One that has heard no later frame may have it yet to come. */
static bool will_reach(const struct spate_request *request, const struct spate_peer *peer)
{
    return request->state != SPATE_REQUEST_SERVED || peer->acked <= request->served_after;
}

void spate_requests_add(struct spate_requests *requests, const struct spate_peer *peer,
                        uint64_t counter, struct spate_stretch stretch, uint32_t worth_bytes)
{
    for (uint64_t i = spate_excess(requests->count, SPATE_MOST_REQUESTS); i < requests->count;
         i++) {
        struct spate_request *request = &requests->ring[i % SPATE_MOST_REQUESTS];
        const struct spate_stretch *known = &request->stretch;
        if (request->counter != counter || known->first >= stretch.end ||
            known->end <= stretch.first || !will_reach(request, peer)) {
            continue;
        }
        second(requests, request, peer, worth_bytes);
        if (known->first <= stretch.first) {
            stretch.first = known->end;
        } else if (known->end >= stretch.end) {
            stretch.end = known->first;
        }
    }
    struct spate_request *place = &requests->ring[requests->count % SPATE_MOST_REQUESTS];
    if (stretch.first < stretch.end && place->state != SPATE_REQUEST_DUE) {
        *place = (struct spate_request){.counter = counter, .stretch = stretch};
        requests->count++;
        second(requests, place, peer, worth_bytes);
    }
}

const struct spate_request *spate_requests_serve(struct spate_requests *requests, uint64_t counter)
{
    for (uint64_t i = spate_excess(requests->count, SPATE_MOST_REQUESTS); requests->due > 0; i++) {
        struct spate_request *request = &requests->ring[i % SPATE_MOST_REQUESTS];
        if (request->state == SPATE_REQUEST_DUE) {
            request->state = SPATE_REQUEST_SERVED;
            request->served_after = counter;
            requests->due--;
            return request;
        }
    }
    return NULL;
}

bool spate_requests_have(const struct spate_requests *requests, uint64_t counter)
{
    for (size_t i = 0; i < SPATE_MOST_REQUESTS; i++) {
        if (requests->ring[i].counter == counter && requests->ring[i].state == SPATE_REQUEST_DUE) {
            return true;
        }
    }
    return false;
}
