#include "daemon/storage/source_stream.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/engine/clock.h"
#include "daemon/porter/passed.h"

/* The most that the manifest and the trailer take, with the longest name. */
enum { DESCRIPTION_BYTES = SPATE_MAX_NAME_BYTES + 64 + SPATE_BLOCK_TRAILER_BYTES };

/* How long a block's first byte waits for company. */
static const uint64_t GATHER_NS = 10 * SPATE_MS;

static int fail_to_read(const struct spate_root *root, int cause, struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_FILE,
                      "cannot read the stream %s: %s; check what feeds it, and send it again",
                      root->name, strerror(cause));
}

/* Returns 0, or an errno for what would never be readable, or would lose the ends of datagrams. */
static int find_unfitness(int fd)
{
    if (!spate_passed_allows(fd, O_RDONLY)) {
        return EBADF;
    }
    int type = SOCK_STREAM;
    (void)getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type});
    return type == SOCK_STREAM ? 0 : ESOCKTNOSUPPORT;
}

int spate_inflow_open(struct spate_inflow *inflow, const struct spate_root *root,
                      struct spate_failure *err)
{
    int cause = find_unfitness(root->fd);
    if (cause != 0) {
        return fail_to_read(root, cause, err);
    }
    *inflow = (struct spate_inflow){.root = root, .wake_fd = eventfd(0, EFD_CLOEXEC)};
    return inflow->wake_fd < 0 ? fail_to_read(root, errno, err) : 0;
}

void spate_inflow_close(const struct spate_inflow *inflow)
{
    close(inflow->wake_fd);
}

void spate_inflow_interrupt(const struct spate_inflow *inflow)
{
    (void)eventfd_write(inflow->wake_fd, 1);
}

void spate_inflow_offer(struct spate_inflow *inflow, struct spate_offer *offer)
{
    inflow->block_bytes = offer->block_bytes;
    (void)clock_gettime(CLOCK_REALTIME, &inflow->began);
    offer->name_bytes = strlen(inflow->root->name);
    memcpy(offer->name, inflow->root->name, offer->name_bytes);
    memset(offer->content, 0, sizeof offer->content);
    offer->files = 1;
    offer->total_bytes = offer->hole_bytes = offer->blocks = 0;
    offer->stream = true;
}

/* Returns 1 once a read would not wait, 0 at the deadline, or a fault. Others may share the
 * descriptor, so its flags are left alone. A FIFO is silent here until it has had a writer. */
static int await_input(const struct spate_inflow *inflow, uint64_t deadline_ns,
                       struct spate_failure *err)
{
    struct pollfd watched[] = {{.fd = inflow->wake_fd, .events = POLLIN},
                               {.fd = inflow->root->fd, .events = POLLIN}};
    for (uint64_t now_ns; (now_ns = spate_clock_ns()) < deadline_ns;) {
        int wait_ms = deadline_ns == SPATE_NEVER ? -1 : (int)((deadline_ns - now_ns) / SPATE_MS);
        int ready = poll(watched, 2, wait_ms);
        if (ready >= 0) {
            return watched[0].revents ? spate_fail_cancelled(err) : ready;
        }
        if (errno != EINTR) {
            return fail_to_read(inflow->root, errno, err);
        }
    }
    return 0;
}

static int gather(const struct spate_inflow *inflow, uint8_t *bytes, uint64_t *length,
                  protobuf_c_boolean *has_ended, struct spate_failure *err)
{
    size_t room = inflow->block_bytes - DESCRIPTION_BYTES;
    uint64_t deadline_ns = SPATE_NEVER;
    while (*length < room && !*has_ended) {
        int ready = await_input(inflow, deadline_ns, err);
        if (ready <= 0) {
            return ready;
        }
        ssize_t got = read(inflow->root->fd, bytes + *length, room - *length);
        if (got < 0 && errno != EINTR && errno != EAGAIN) {
            return fail_to_read(inflow->root, errno, err);
        }
        if (got > 0) {
            *length += (uint64_t)got;
            deadline_ns = spate_min(deadline_ns, spate_clock_ns() + GATHER_NS);
        }
        *has_ended = got == 0;
    }
    return 0;
}

int spate_inflow_read(struct spate_inflow *inflow, struct spate_draft *draft, uint8_t *bytes,
                      struct spate_failure *err)
{
    const char *name = inflow->root->name;
    Spate__Wire__Extent *extent = spate_draft_add(draft);
    extent->name = (ProtobufCBinaryData){strlen(name), (uint8_t *)name};
    extent->offset = inflow->offset;
    extent->mode = DEFFILEMODE; /* as a shell's `>` would make it */
    extent->mtime_s = inflow->began.tv_sec;
    extent->mtime_ns = (uint32_t)inflow->began.tv_nsec;
    if (gather(inflow, bytes, &extent->length, &draft->manifest.last, err) < 0) {
        return err->code;
    }
    if (!draft->manifest.last && draft->manifest.block == SPATE_MAX_STREAM_BLOCKS - 1) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "the stream %s has reached the limit of %u blocks; send it in parts",
                          name, SPATE_MAX_STREAM_BLOCKS);
    }
    inflow->offset += extent->length;
    return 0;
}
