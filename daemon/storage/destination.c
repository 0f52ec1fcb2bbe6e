#include "daemon/storage/destination.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <netpacket/packet.h>
#include <sodium.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/storage/disk.h"
#include "proto/wire/endian.h"

/* Machines that boot one image share their machine id, and often their name. */
static void add_first_hardware_address(crypto_generichash_state *state)
{
    struct ifaddrs *all = NULL;
    if (getifaddrs(&all) < 0) {
        return;
    }
    const struct sockaddr_ll *first = NULL;
    for (const struct ifaddrs *each = all; each; each = each->ifa_next) {
        const struct sockaddr_ll *link = (const void *)each->ifa_addr;
        if (link && link->sll_family == AF_PACKET && link->sll_halen == IFHWADDRLEN &&
            !(each->ifa_flags & IFF_LOOPBACK) &&
            (!first || link->sll_ifindex < first->sll_ifindex)) {
            first = link;
        }
    }
    if (first) {
        crypto_generichash_update(state, first->sll_addr, IFHWADDRLEN);
    }
    freeifaddrs(all);
}

static void add_machine(crypto_generichash_state *state)
{
    char id[32];
    char name[HOST_NAME_MAX + 1] = {0};
    (void)spate_read_system_file("/etc/machine-id", id, sizeof id);
    (void)gethostname(name, sizeof name - 1);
    crypto_generichash_update(state, (const uint8_t *)id, sizeof id);
    crypto_generichash_update(state, (const uint8_t *)name, sizeof name);
    add_first_hardware_address(state);
}

static void add_place(crypto_generichash_state *state, const struct spate_destination *destination)
{
    struct stat status = {0};
    (void)fstat(destination->output_fd >= 0 ? destination->output_fd : destination->folder_fd,
                &status);
    uint64_t place[] = {status.st_dev, status.st_ino};
    if (S_ISBLK(status.st_mode) || S_ISCHR(status.st_mode)) {
        /* Any number of receivers may share /dev/null or a terminal, even in one process. */
        place[0] = status.st_rdev;
        place[1] = S_ISCHR(status.st_mode) ? randombytes_random() : 0;
    }
    crypto_generichash_update(state, (const uint8_t *)place, sizeof place);
    crypto_generichash_update(state, (const uint8_t *)destination->output_name,
                              strlen(destination->output_name));
}

uint64_t spate_destination_identity(const struct spate_destination *destination)
{
    crypto_generichash_state state;
    uint8_t hash[crypto_generichash_BYTES_MIN];
    crypto_generichash_init(&state, NULL, 0, sizeof hash);
    add_machine(&state);
    add_place(&state, destination);
    crypto_generichash_final(&state, hash, sizeof hash);
    return spate_load_le(hash, sizeof(uint64_t));
}

void spate_destination_close(const struct spate_destination *destination)
{
    close(destination->folder_fd);
    if (destination->output_fd >= 0) {
        close(destination->output_fd);
    }
    for (size_t i = 0; i < destination->basis_count; i++) {
        close(destination->basis_fds[i]);
    }
}
