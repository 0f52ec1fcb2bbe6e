#include "daemon/jobs/dispatch.h"

#include <string.h>

_Static_assert(sizeof(union spate_address) <= sizeof(struct spate_origin), "an address fits");

struct spate_origin spate_origin_of(const union spate_address *address)
{
    struct spate_origin origin = {0};
    memcpy(origin.bytes, address, spate_address_size(address));
    return origin;
}

union spate_address spate_address_of(const struct spate_origin *origin)
{
    union spate_address address;
    memcpy(&address, origin->bytes, sizeof address);
    return address;
}

static size_t burst_bytes(const struct spate_dispatch *dispatch)
{
    return dispatch->count > 0 ? dispatch->ends[dispatch->count - 1] : 0;
}

/* The socket's batch is empty, and holds more than a burst. */
static void queue_copy(struct spate_dispatch *dispatch, struct spate_job *job,
                       struct spate_account *account)
{
    union spate_address host = spate_address_of(&dispatch->hosts[--dispatch->hosts_left]);
    for (size_t i = 0, at = 0; i < dispatch->count; at = dispatch->ends[i++]) {
        size_t length = dispatch->ends[i] - at;
        memcpy(spate_udp_reserve(job->udp), dispatch->bytes + at, length);
        account->wire_bytes += spate_job_queue(job, length, &host);
    }
}

static void keep_for_copies(struct spate_dispatch *dispatch, const uint8_t *datagram, size_t length,
                            struct spate_route route)
{
    size_t at = burst_bytes(dispatch);
    memcpy(dispatch->bytes + at, datagram, length);
    dispatch->ends[dispatch->count++] = at + length;
    memcpy(dispatch->hosts, route.hosts, route.host_count * sizeof *route.hosts);
    dispatch->hosts_left = route.host_count;
}

/* Returns when the sender has more. */
static uint64_t queue_burst(struct spate_dispatch *dispatch, struct spate_job *job,
                            struct spate_sender *sender, struct spate_account *account)
{
    dispatch->count = 0;
    for (size_t i = 0; i < SPATE_BURST_DATAGRAMS && burst_bytes(dispatch) < SPATE_BURST_BYTES;
         i++) {
        struct spate_unsealed unsealed;
        uint8_t *place = spate_udp_reserve(job->udp);
        if (!place) {
            break;
        }
        if (!spate_sender_poll(sender, job->now_ns, &unsealed)) {
            return spate_sender_deadline(sender);
        }
        struct spate_route route = spate_sender_route(sender, &unsealed);
        size_t length = spate_transmit(dispatch->transmitter, &dispatch->seals[unsealed.cipher],
                                       &unsealed, place);
        if (!route.to_destination) {
            /* A call falls due only as the time moves on, so it is always first in its burst. */
            keep_for_copies(dispatch, place, length, route);
            break;
        }
        if (route.host_count > 0) {
            keep_for_copies(dispatch, place, length, route);
        }
        account->wire_bytes += spate_job_queue(job, length, &account->peer);
        if (dispatch->transmitter && dispatch->count > 0) {
            break; /* as a call may have been waiting for this slice to leave */
        }
    }
    return 0;
}

uint64_t spate_dispatch(struct spate_dispatch *dispatch, struct spate_job *job,
                        struct spate_sender *sender, struct spate_account *account)
{
    struct spate_failure why;
    uint64_t deadline_ns = 0;
    int result = spate_job_flush(job, &why);
    if (result == 0 && dispatch->hosts_left == 0) {
        deadline_ns = queue_burst(dispatch, job, sender, account);
        result = spate_job_flush(job, &why);
    }
    while (result == 0 && dispatch->hosts_left > 0) {
        queue_copy(dispatch, job, account);
        result = spate_job_flush(job, &why);
    }
    if (result < 0) {
        dispatch->hosts_left = 0;
        spate_sender_abort(sender, &why, job->now_ns);
        return 0;
    }
    return result == SPATE_UDP_BLOCKED ? SPATE_NEVER : deadline_ns;
}
