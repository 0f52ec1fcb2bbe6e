/* A long cable, for a kernel without netem: two TAP devices, and a fixed delay each way.
 * Usage: delay NAME_A NAME_B MICROSECONDS. It prints a line once both devices exist. */
#include <fcntl.h>
#include <linux/if.h>
#include <linux/if_tun.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "daemon/relay/delay_line.h"

#define SECOND_NS 1000000000ULL
#define LIFETIME_NS (3600 * SECOND_NS)

enum { MAX_DELAY_US = 10000000, MAX_HELD_BYTES = 256 << 20, FRAMES_PER_TURN = 64 };

static uint64_t clock_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND_NS + (uint64_t)now.tv_nsec;
}

static int make_tap(const char *name)
{
    struct ifreq request = {.ifr_flags = IFF_TAP | IFF_NO_PI};
    (void)snprintf(request.ifr_name, sizeof request.ifr_name, "%s", name);
    int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0 || ioctl(fd, TUNSETIFF, &request) != 0) {
        perror("delay: cannot make a TAP device with /dev/net/tun");
        exit(1);
    }
    return fd;
}

static void take_frames(struct spate_delay_line *line, int from, int to, uint64_t delay_ns)
{
    static uint8_t frame[1 << 16];
    ssize_t length = 0;
    for (int i = 0; i < FRAMES_PER_TURN && (length = read(from, frame, sizeof frame)) > 0; i++) {
        spate_delay_line_add(line, clock_ns() + delay_ns, (uint64_t)to, frame, (size_t)length);
    }
}

/* Returns how long to wait for the next one. */
static struct timespec pass_due_frames(struct spate_delay_line *line)
{
    uint64_t now = clock_ns();
    const struct spate_held *held = NULL;
    while ((held = spate_delay_line_first(line)) && held->due_ns <= now) {
        /* A device that is down refuses the frame, which is then lost as on any cable. */
        (void)!write((int)held->owner, held->bytes, held->length);
        spate_delay_line_drop_first(line);
    }
    uint64_t wait_ns = held ? held->due_ns - now : SECOND_NS;
    return (struct timespec){(time_t)(wait_ns / SECOND_NS), (long)(wait_ns % SECOND_NS)};
}

int main(int argc, char **argv)
{
    uint64_t delay_us = argc == 4 ? strtoull(argv[3], NULL, 10) : 0;
    if (delay_us == 0 || delay_us > MAX_DELAY_US) {
        (void)fprintf(stderr, "usage: delay NAME_A NAME_B MICROSECONDS (1 to %d)\n", MAX_DELAY_US);
        return 2;
    }
    struct pollfd ends[2] = {{make_tap(argv[1]), POLLIN, 0}, {make_tap(argv[2]), POLLIN, 0}};
    puts("ready");
    (void)fflush(stdout);

    struct spate_delay_line line = {.max_bytes = MAX_HELD_BYTES};
    for (uint64_t end_ns = clock_ns() + LIFETIME_NS; clock_ns() < end_ns;) {
        struct timespec wait = pass_due_frames(&line);
        ppoll(ends, 2, &wait, NULL);
        for (size_t i = 0; i < 2; i++) {
            if (ends[i].revents & POLLIN) {
                take_frames(&line, ends[i].fd, ends[1 - i].fd, delay_us * 1000);
            } else if (ends[i].revents != 0) {
                /* The device is down or gone, and would wake us for ever. */
                nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
            }
        }
    }
    spate_delay_line_clear(&line);
    return 0;
}
