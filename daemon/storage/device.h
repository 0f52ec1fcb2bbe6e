/* Writes to a block device. These return 0 or an errno. */
#ifndef SPATE_DAEMON_DEVICE_H
#define SPATE_DAEMON_DEVICE_H

#include <stdatomic.h>

#include "proto/transfer/extent.h"

int spate_device_size(int fd, uint64_t *bytes);

/* Has later reads come from the device itself. While anyone holds it open, the kernel keeps pages
 * that a write to a partition has outdated, or that a failed write never stored. */
void spate_device_forget_pages(int fd);

/* Zeros are written too, since the device may hold anything. If it `compares`, other bytes are
 * written only where they differ. */
int spate_device_write(int fd, const Spate__Wire__Extent *extent, const uint8_t *carried,
                       bool compares, const atomic_bool *interrupted);

#endif
