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

void meter_show(struct meter *meter, double done)
{
    meter->done = spate_clamp(done, meter->done, 1);
    uint64_t now = now_ns();
    if (now < meter->next_ns) {
        return;
    }
    meter->next_ns = now + INTERVAL_NS;
    size_t columns = console_columns(meter->console);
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

void meter_erase(struct meter *meter)
{
    if (meter->console->line_in_use) {
        console_draw(meter->console, "");
        meter->console->line_in_use = false;
    }
}
