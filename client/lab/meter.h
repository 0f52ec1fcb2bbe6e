/* How far an experiment has come, on a terminal only. */
#ifndef SPATE_LAB_METER_H
#define SPATE_LAB_METER_H

#include <stdint.h>

#include "client/cli/console.h"

struct meter {
    struct console *console;
    const char *name;
    uint64_t started_ns, next_ns;
    double done;
};

void meter_start(struct meter *meter, struct console *console, const char *name);

/* Cheap enough for every trial. It never goes back. */
void meter_show(struct meter *meter, double done);

/* For a stream, whose end is not known. */
void meter_show_bytes(struct meter *meter, uint64_t bytes);
void meter_erase(struct meter *meter);

#endif
