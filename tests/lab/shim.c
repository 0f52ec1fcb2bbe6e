/* Preloaded into Spate, this plays a lesser machine. $SPATE_SHIM lists the ways:
 *   stock-buffers   socket buffers stop at 208 KiB, as on a stock kernel
 *   old-kernel      UDP_SEGMENT and UDP_GRO are unknown
 *   plain-nic       a send with UDP_SEGMENT fails with EIO
 * It names a way on standard error when it first takes effect, so a test can tell that it did. */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/udp.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

enum way { STOCK_BUFFERS, OLD_KERNEL, PLAIN_NIC, WAYS };

static bool plays(enum way way)
{
    static const char *const names[WAYS] = {"stock-buffers", "old-kernel", "plain-nic"};
    static atomic_bool told[WAYS];
    const char *chosen = getenv("SPATE_SHIM");
    if (!chosen || !strstr(chosen, names[way])) {
        return false;
    }
    if (!atomic_exchange(&told[way], true)) {
        dprintf(STDERR_FILENO, "shim: %s\n", names[way]);
    }
    return true;
}

static int refuse(int error)
{
    errno = error;
    return -1;
}

int setsockopt(int fd, int level, int optname, const void *optval, socklen_t optlen)
{
    static const int stock_bytes = 208 * 1024;
    bool sizes = level == SOL_SOCKET && (optname == SO_RCVBUF || optname == SO_SNDBUF);
    if (sizes && *(const int *)optval > stock_bytes && plays(STOCK_BUFFERS)) {
        optval = &stock_bytes;
    }
    if (level == SOL_UDP && (optname == UDP_SEGMENT || optname == UDP_GRO) && plays(OLD_KERNEL)) {
        return refuse(ENOPROTOOPT);
    }
    return (int)syscall(SYS_setsockopt, fd, level, optname, optval, optlen);
}

static bool is_segmented(const struct msghdr *message)
{
    const struct cmsghdr *header = CMSG_FIRSTHDR(message);
    return header && header->cmsg_level == SOL_UDP && header->cmsg_type == UDP_SEGMENT;
}

int sendmmsg(int fd, struct mmsghdr *vmessages, unsigned vlen, int flags)
{
    unsigned taken = 0;
    while (taken < vlen && !(is_segmented(&vmessages[taken].msg_hdr) && plays(PLAIN_NIC))) {
        taken++;
    }
    if (taken == 0 && vlen > 0) {
        return refuse(EIO);
    }
    return (int)syscall(SYS_sendmmsg, fd, vmessages, taken, flags);
}
