#include "daemon/net/udp.h"

#include <linux/sock_diag.h>
#include <sys/mman.h>
#include <unistd.h>

#include "daemon/net/receive_batch.h"
#include "daemon/net/send_batch.h"
#include "daemon/net/socket.h"
#include "daemon/net/socket_options.h"

struct spate_udp {
    int fd;
    struct spate_socket_facts facts;
    struct spate_send_batch outgoing;
    struct spate_receive_batch incoming;
};

/* Takes a descriptor, or passes on the fault that came in its place. */
static int adopt(int fd, const struct spate_socket_facts *facts, struct spate_udp **udp,
                 struct spate_failure *err)
{
    if (fd < 0) {
        return fd;
    }
    /* Faulted in now: a receiver that does so on the first packet loses those behind it. */
    struct spate_udp *made = mmap(NULL, sizeof *made, PROT_READ | PROT_WRITE,
                                  MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (made == MAP_FAILED) {
        close(fd);
        return spate_fail_memory(err);
    }
    made->fd = fd;
    made->facts = *facts;
    spate_send_batch_init(&made->outgoing, fd);
    spate_receive_batch_ask_for_runs(fd);
    *udp = made;
    return 0;
}

int spate_udp_open_toward(const union spate_address *to, const struct spate_udp_options *options,
                          struct spate_udp **udp, struct spate_failure *err)
{
    struct spate_socket_facts facts = {0};
    int fd = spate_socket_open_toward(to, options, &facts, err);
    return adopt(fd, &facts, udp, err);
}

int spate_udp_open_listening(const union spate_address *local, const union spate_address *group,
                             const struct spate_udp_options *options, struct spate_udp **udp,
                             struct spate_failure *err)
{
    return spate_udp_open_for_source(local, group, NULL, options, udp, err);
}

int spate_udp_open_for_source(const union spate_address *local, const union spate_address *group,
                              const union spate_address *source,
                              const struct spate_udp_options *options, struct spate_udp **udp,
                              struct spate_failure *err)
{
    struct spate_socket_facts facts = {0};
    int fd = spate_socket_open_listening(local, group, source, options, &facts, err);
    return adopt(fd, &facts, udp, err);
}

void spate_udp_close(struct spate_udp *udp)
{
    if (udp) {
        close(udp->fd);
        munmap(udp, sizeof *udp);
    }
}

int spate_udp_fd(const struct spate_udp *udp)
{
    return udp->fd;
}

void spate_udp_local_address(const struct spate_udp *udp, union spate_address *address)
{
    *address = (union spate_address){.v6 = {0}};
    socklen_t size = sizeof *address;
    (void)getsockname(udp->fd, &address->any, &size);
}

uint32_t spate_udp_route_mtu(const struct spate_udp *udp)
{
    return udp->facts.route_mtu;
}

const char *spate_udp_interface(const struct spate_udp *udp)
{
    return udp->facts.interfaces;
}

void spate_udp_set_dscp(struct spate_udp *udp, uint32_t dscp)
{
    union spate_address local;
    spate_udp_local_address(udp, &local);
    if (dscp <= SPATE_UDP_MAX_DSCP) {
        (void)spate_socket_mark(udp->fd, local.any.sa_family, dscp);
    }
}

/* A socket is charged for the memory that holds a datagram (the skb's truesize), not its length:
 * a block of a power of two, with headers and bookkeeping inside, and the skb beside it. Many
 * drivers give even the smallest frame a page. A GRO run costs less, but cannot be counted on. */
static size_t kernel_charge(size_t length)
{
    enum { SMALLEST_BLOCK = 4096, INSIDE = 512, BESIDE = 256 };
    size_t block = SMALLEST_BLOCK;
    while (block < length + INSIDE && block < SPATE_RECEIVE_BATCH_SLOT_BYTES) {
        block *= 2;
    }
    return block + BESIDE;
}

uint32_t spate_udp_buffered_datagrams(const struct spate_udp *udp, size_t length)
{
    int bytes = 0;
    socklen_t size = sizeof bytes;
    (void)getsockopt(udp->fd, SOL_SOCKET, SO_RCVBUF, &bytes, &size);
    /* Up to a quarter may still be charged for datagrams already read (see udp_rmem_release). */
    size_t count = (size_t)bytes / 4 * 3 / kernel_charge(length);
    return count > 0 ? (uint32_t)count : 1; /* an empty queue takes one of any size */
}

uint32_t spate_udp_drops(const struct spate_udp *udp)
{
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof memory;
    (void)getsockopt(udp->fd, SOL_SOCKET, SO_MEMINFO, memory, &size);
    return memory[SK_MEMINFO_DROPS];
}

bool spate_udp_offloads(const struct spate_udp *udp)
{
    return udp->outgoing.offloads;
}

uint8_t *spate_udp_reserve(struct spate_udp *udp)
{
    return spate_send_batch_reserve(&udp->outgoing);
}

void spate_udp_queue(struct spate_udp *udp, size_t length, const union spate_address *to)
{
    spate_send_batch_queue(&udp->outgoing, length, to);
}

int spate_udp_flush(struct spate_udp *udp, struct spate_failure *err)
{
    return spate_send_batch_flush(&udp->outgoing, udp->fd, err);
}

int spate_udp_last_refusal(const struct spate_udp *udp)
{
    return udp->outgoing.last_refusal;
}

size_t spate_udp_receive(struct spate_udp *udp, spate_datagram_handler *handler, void *context)
{
    return spate_receive_batch_read(&udp->incoming, udp->fd, handler, context);
}
