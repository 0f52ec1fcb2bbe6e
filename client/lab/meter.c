#include "client/lab/meter.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

#include "daemon/text/humanize.h"
#include "proto/quantity.h"

#define INTERVAL_NS (200 * SPATE_MS)
#define BAR_CELLS 24

static uint64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (uint64_t)now.tv_sec * SPATE_SECOND + (uint64_t)now.tv_nsec;
}

void meter_start(struct meter *meter, struct console *console, const char *name)
{
    uint64_t now = now_ns();
    *meter = (struct meter){console, name, .started_ns = now, .next_ns = now + INTERVAL_NS};
}

/* The width to draw in, or 0 if it is not the time or the place. */
static size_t columns_due(struct meter *meter, uint64_t now)
{
    if (now < meter->next_ns) {
        return 0;
    }
    meter->next_ns = now + INTERVAL_NS;
    return console_columns(meter->console);
}

void meter_show(struct meter *meter, double done)
{
    meter->done = spate_clamp(done, meter->done, 1);
    uint64_t now = now_ns();
    size_t columns = columns_due(meter, now);
    if (columns == 0 || meter->done == 0) {
        return;
    }
    double seconds_left = spate_seconds(now - meter->started_ns) * (1 / meter->done - 1);
    char line[128];
    (void)snprintf(line, spate_min(sizeof line, columns + 1), "%s %3.0f%% [%-*.*s] %s left",
                   meter->name, floor(100 * meter->done), BAR_CELLS, (int)(BAR_CELLS * meter->done),
                   "########################",
                   humanize(QUANTITY_TIME, ceil(seconds_left) * NS_PER_SECOND).text);
    console_draw(meter->console, line);
}

void meter_show_bytes(struct meter *meter, uint64_t bytes)
{
    size_t columns = columns_due(meter, now_ns());
    if (columns > 0) {
        char line[128];
        (void)snprintf(line, spate_min(sizeof line, columns + 1), "%s: %s read", meter->name,
                       humanize(QUANTITY_SIZE, (double)bytes).text);
        console_draw(meter->console, line);
    }
}

void meter_erase(struct meter *meter)
{
    if (meter->console->line_in_use) {
        console_draw(meter->console, "");
        meter->console->line_in_use = false;
    }
}
