#include "daemon/storage/device.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <string.h>
#include <sys/ioctl.h>

#include "daemon/storage/disk.h"

/* BLKZEROOUT takes whole sectors and drops their cached pages, which a neighbouring block must not
 * share. This is a multiple of every size of either. */
static const uint64_t ZEROING_ALIGN = UINT64_C(64) * 1024;

/* So much that a slow disk lets an interrupt through within about a second. */
static const uint64_t ZEROED_AT_ONCE = UINT64_C(32) << 20;

enum { COMPARED_BYTES = 64 * 1024 };

int spate_device_size(int fd, uint64_t *bytes)
{
    return ioctl(fd, BLKGETSIZE64, bytes) < 0 ? errno : 0;
}

void spate_device_forget_pages(int fd)
{
    (void)posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
}

static int zero(int fd, uint64_t offset, uint64_t end, const atomic_bool *interrupted)
{
    int error = 0;
    while (offset < end && error == 0) {
        uint64_t to_boundary = -offset % ZEROING_ALIGN;
        uint64_t length = spate_min(end - offset, to_boundary > 0 ? to_boundary : ZEROED_AT_ONCE);
        bool aligned = length >= ZEROING_ALIGN;
        length -= aligned ? length % ZEROING_ALIGN : 0;
        if (*interrupted) {
            error = ECANCELED;
        } else if (!aligned || ioctl(fd, BLKZEROOUT, (uint64_t[]){offset, length}) < 0) {
            error = spate_write_zeros_at(fd, length, offset);
        }
        offset += length;
    }
    return error;
}

static int write_what_differs(int fd, const uint8_t *bytes, uint64_t offset, uint64_t end)
{
    uint8_t old[COMPARED_BYTES];
    int error = 0;
    while (offset < end && error == 0) {
        size_t length = spate_min(end - offset, sizeof old - offset % sizeof old);
        if (spate_read_at(fd, old, length, offset) != 0 || memcmp(old, bytes, length) != 0) {
            error = spate_write_at(fd, bytes, length, offset);
        }
        bytes += length;
        offset += length;
    }
    return error;
}

int spate_device_write(int fd, const Spate__Wire__Extent *extent, const uint8_t *carried,
                       bool compares, const atomic_bool *interrupted)
{
    int error = 0;
    for (struct spate_run run = {0}; error == 0 && spate_extent_next_run(extent, &run);) {
        if (run.is_zero) {
            error = zero(fd, run.offset, run.offset + run.length, interrupted);
        } else {
            error = compares ? write_what_differs(fd, carried, run.offset, run.offset + run.length)
                             : spate_write_at(fd, carried, run.length, run.offset);
            carried += run.length;
        }
    }
    spate_start_writeback(fd, extent->length, extent->offset);
    return error;
}
