#include "daemon/net/send_batch.h"

#include <errno.h>
#include <netinet/udp.h>
#include <stdalign.h>
#include <string.h>

#include "daemon/net/socket_options.h"

enum {
    RUN_MAX_DATAGRAMS = 64, /* UDP_MAX_SEGMENTS, as older kernels have it */
    RUN_MAX_BYTES = 65000,  /* with its headers, a run must pass for one IP packet */
};

/* What one message of sendmmsg points to. */
struct run {
    size_t datagrams;
    struct iovec bytes;
    alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(uint16_t))];
};

void spate_send_batch_init(struct spate_send_batch *batch, int fd)
{
    /* Ask first: a kernel without GSO would ignore the request and send a run as one datagram. */
    batch->offloads = spate_socket_set(fd, SOL_UDP, UDP_SEGMENT, 0);
}

uint8_t *spate_send_batch_reserve(struct spate_send_batch *batch)
{
    bool full = batch->queued == SPATE_SEND_BATCH_DATAGRAMS ||
                sizeof batch->bytes - batch->used_bytes < SPATE_UDP_MAX_BYTES;
    return full ? NULL : batch->bytes + batch->used_bytes;
}

void spate_send_batch_queue(struct spate_send_batch *batch, size_t length,
                            const union spate_address *to)
{
    batch->datagrams[batch->queued++] = (struct spate_outgoing){
        .offset = batch->used_bytes,
        .length = length,
        .to = spate_address_unmapped(to), /* Linux takes IPv4 addresses on IPv6 sockets too */
    };
    batch->used_bytes += length;
}

/* Finds the longest run from `first` on: equal datagrams to one address, and a shorter last one. */
static void gather_run(struct spate_send_batch *batch, size_t first, struct run *run)
{
    const struct spate_outgoing *head = &batch->datagrams[first];
    *run = (struct run){.datagrams = 1, .bytes = {batch->bytes + head->offset, head->length}};
    while (batch->offloads && first + run->datagrams < batch->queued) {
        const struct spate_outgoing *next = head + run->datagrams;
        bool fits = run->datagrams < RUN_MAX_DATAGRAMS &&
                    run->bytes.iov_len + next->length <= RUN_MAX_BYTES;
        bool follows = next[-1].length == head->length && next->length <= head->length &&
                       next->length > 0 && spate_address_equal(&next->to, &head->to);
        if (!fits || !follows) {
            break;
        }
        run->datagrams++;
        run->bytes.iov_len += next->length;
    }
}

static struct msghdr describe_run(struct spate_outgoing *head, struct run *run)
{
    struct msghdr message = {
        .msg_name = &head->to,
        .msg_namelen = spate_address_size(&head->to),
        .msg_iov = &run->bytes,
        .msg_iovlen = 1,
    };
    if (run->datagrams > 1) {
        uint16_t segment = (uint16_t)head->length;
        struct cmsghdr header = {
            .cmsg_len = CMSG_LEN(sizeof segment),
            .cmsg_level = SOL_UDP,
            .cmsg_type = UDP_SEGMENT,
        };
        memcpy(run->control, &header, sizeof header);
        memcpy(run->control + CMSG_LEN(0), &segment, sizeof segment);
        message.msg_control = run->control;
        message.msg_controllen = sizeof run->control;
    }
    return message;
}

/* Makes one system call. Returns 0 if anything left; otherwise errno, with the number of datagrams
 * that it is about in *refused. */
static int send_some(struct spate_send_batch *batch, int fd, size_t *refused)
{
    struct run runs[SPATE_SEND_BATCH_DATAGRAMS];
    struct mmsghdr messages[SPATE_SEND_BATCH_DATAGRAMS];
    unsigned count = 0;
    size_t next = batch->sent;
    do {
        gather_run(batch, next, &runs[count]);
        messages[count].msg_hdr = describe_run(&batch->datagrams[next], &runs[count]);
        next += runs[count++].datagrams;
    } while (next < batch->queued);

    int accepted = sendmmsg(fd, messages, count, 0);
    if (accepted < 0) {
        *refused = runs[0].datagrams;
        return errno;
    }
    for (unsigned i = 0; i < count && i < (unsigned)accepted; i++) {
        batch->sent += runs[i].datagrams;
    }
    return 0;
}

static bool may_refuse_offload(int error)
{
    return error == EIO || error == EINVAL || error == ENOPROTOOPT || error == EOPNOTSUPP;
}

static bool is_passing(int error)
{
    switch (error) {
    case EACCES: /* a prohibit route */
    case EADDRNOTAVAIL:
    case ECONNREFUSED:
    case EHOSTDOWN:
    case EHOSTUNREACH:
    case EINVAL: /* a blackhole route */
    case ENETDOWN:
    case ENETUNREACH:
    case ENOBUFS:
    case ENODEV:
    case ENOMEM:
    case EPERM: /* a firewall */
        return true;
    default:
        return false;
    }
}

static int fail_to_send(const struct spate_outgoing *datagram, int error, struct spate_failure *err)
{
    char text[SPATE_ADDRESS_TEXT_MAX];
    spate_address_format(&datagram->to, text);
    if (error == EMSGSIZE) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "a packet of %zu bytes is too large for the interface toward %s; set "
                          "--mtu to no more than `ip link` shows for it",
                          datagram->length + spate_address_header_bytes(&datagram->to), text);
    }
    return spate_fail(err, SPATE_FAULT_NETWORK,
                      "cannot send to %s: %s; check the address and this host's network settings",
                      text, strerror(error));
}

int spate_send_batch_flush(struct spate_send_batch *batch, int fd, struct spate_failure *err)
{
    int status = 0;
    int blamed_on_offload = 0;
    while (status == 0 && batch->sent < batch->queued) {
        size_t refused = 0;
        int error = send_some(batch, fd, &refused);
        if (error == EAGAIN || error == EINTR) {
            return SPATE_UDP_BLOCKED;
        }
        if (refused > 1 && may_refuse_offload(error)) {
            batch->offloads = false;
            blamed_on_offload = error;
            continue;
        }
        if (error != 0 && error == blamed_on_offload) {
            batch->offloads = true; /* a single datagram fared no better */
        }
        blamed_on_offload = 0;
        if (error == 0 || is_passing(error)) {
            batch->last_refusal = error;
            batch->sent += refused;
        } else {
            status = fail_to_send(&batch->datagrams[batch->sent], error, err);
        }
    }
    batch->queued = batch->sent = batch->used_bytes = 0;
    return status;
}
