#include "daemon/history/serial.h"

#include <errno.h>

#include "proto/wire/endian.h"

struct counter {
    uint8_t sender[8];
    uint8_t serial[8];
};

static uint64_t serial_of(const struct counter *counter)
{
    return spate_load_le(counter->serial, sizeof counter->serial);
}

/* A sender that has lost its count starts again as another, whom no receiver has heard yet. */
static int load(const struct spate_history_file *file, struct counter *counter)
{
    size_t length = sizeof *counter;
    int error = spate_history_read(file, counter, &length);
    if (error == ENOENT || error == EBADMSG ||
        (error == 0 && (length != sizeof *counter || serial_of(counter) >= INT64_MAX))) {
        *counter = (struct counter){0};
        randombytes_buf(counter->sender, sizeof counter->sender);
        return 0;
    }
    return error;
}

/* The clock only helps a count that was restored from a backup to catch up. */
static int advance(const struct spate_history_file *file, uint64_t clock_us,
                   struct spate_offer *offer)
{
    struct counter counter;
    int error = load(file, &counter);
    if (error != 0) {
        return error;
    }
    uint64_t serial = spate_max(serial_of(&counter) + 1, spate_min(clock_us, INT64_MAX / 2));
    spate_store_le(counter.serial, sizeof counter.serial, serial);
    error = spate_history_write(file, &counter, sizeof counter);
    if (error == 0) {
        offer->sender = spate_load_le(counter.sender, sizeof counter.sender);
        offer->serial = serial;
    }
    return error;
}

int spate_serial_draw(struct spate_history history, uint64_t clock_us,
                      const atomic_bool *interrupted, struct spate_offer *offer)
{
    struct spate_history_file file;
    spate_history_file_init(&file, "sender");
    int error = spate_history_open(&file, history);
    if (error == 0) {
        error = spate_history_lock(&file, interrupted);
    }
    if (error == 0) {
        error = advance(&file, clock_us, offer);
    }
    spate_history_close(&file);
    return error;
}
