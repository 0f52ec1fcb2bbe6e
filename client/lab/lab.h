/* Runs a scheme over a grid of settings, and fills a sheet. */
#ifndef SPATE_LAB_LAB_H
#define SPATE_LAB_LAB_H

#include "client/lab/grid.h"
#include "client/lab/sheet.h"

struct experiment {
    const struct grid *grid;
    uint64_t seed;
    uint32_t trials;
};

/* Gives an empty sheet the columns of the grid's scheme. */
void lab_lay_out(const struct grid *grid, struct sheet *sheet);

/* Emits each run's lines as it ends. After a fault, which is SPATE_FAULT_CANCELLED for Ctrl-C, the
 * sheet keeps what was measured. */
int lab_run(const struct experiment *experiment, struct console *console, struct sheet *sheet,
            struct spate_failure *err);

#endif
