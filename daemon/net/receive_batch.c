#include "daemon/net/receive_batch.h"

#include <netinet/udp.h>
#include <stdalign.h>
#include <string.h>

#include "daemon/net/socket_options.h"

/* Reading stops once it has this many, so that a flood cannot starve the loop's other events. */
enum { ENOUGH_DATAGRAMS = 128 };

/* What one message of recvmmsg points to. */
struct envelope {
    struct iovec bytes;
    union spate_address from;
    alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(int))];
};

void spate_receive_batch_ask_for_runs(int fd)
{
    (void)spate_socket_set(fd, SOL_UDP, UDP_GRO, 1);
}

/* The length of each datagram in the message, except that the last may be shorter. */
static size_t segment_bytes(const struct mmsghdr *message)
{
    const struct cmsghdr *header = CMSG_FIRSTHDR(&message->msg_hdr);
    int segment = 0;
    if (header && header->cmsg_level == SOL_UDP && header->cmsg_type == UDP_GRO) {
        memcpy(&segment, CMSG_DATA(header), sizeof segment);
    }
    return segment > 0 ? (size_t)segment : message->msg_len;
}

static size_t hand_over(const struct mmsghdr *message, spate_datagram_handler *handler,
                        void *context)
{
    size_t segment = segment_bytes(message);
    if (segment > SPATE_UDP_MAX_BYTES) {
        return 0;
    }
    union spate_address from = spate_address_unmapped(message->msg_hdr.msg_name);
    uint8_t *bytes = message->msg_hdr.msg_iov->iov_base;
    size_t left = message->msg_len;
    size_t count = 0;
    do {
        size_t length = left < segment ? left : segment;
        handler(context, &(struct spate_datagram){bytes, length, &from});
        bytes += length;
        left -= length;
        count++;
    } while (left > 0);
    return count;
}

static int fill_slots(struct spate_receive_batch *batch, int fd, struct envelope *envelopes,
                      struct mmsghdr *messages)
{
    for (size_t i = 0; i < SPATE_RECEIVE_BATCH_SLOTS; i++) {
        envelopes[i] = (struct envelope){.bytes = {batch->slots[i], sizeof batch->slots[i]}};
        messages[i].msg_hdr = (struct msghdr){
            .msg_name = &envelopes[i].from,
            .msg_namelen = sizeof envelopes[i].from,
            .msg_iov = &envelopes[i].bytes,
            .msg_iovlen = 1,
            .msg_control = envelopes[i].control,
            .msg_controllen = sizeof envelopes[i].control,
        };
    }
    return recvmmsg(fd, messages, SPATE_RECEIVE_BATCH_SLOTS, 0, NULL);
}

size_t spate_receive_batch_read(struct spate_receive_batch *batch, int fd,
                                spate_datagram_handler *handler, void *context)
{
    size_t count = 0;
    for (size_t round = 0; round < ENOUGH_DATAGRAMS / SPATE_RECEIVE_BATCH_SLOTS; round++) {
        struct envelope envelopes[SPATE_RECEIVE_BATCH_SLOTS];
        struct mmsghdr messages[SPATE_RECEIVE_BATCH_SLOTS];
        int filled = fill_slots(batch, fd, envelopes, messages);
        for (int i = 0; i < filled; i++) {
            count += hand_over(&messages[i], handler, context);
        }
        if (filled < SPATE_RECEIVE_BATCH_SLOTS || count >= ENOUGH_DATAGRAMS) {
            break;
        }
    }
    return count;
}
