/* The values of all a scheme's parameters, and their combinations. The last changes fastest. */
#ifndef SPATE_LAB_GRID_H
#define SPATE_LAB_GRID_H

#include "client/lab/scheme.h"

#define MOST_RUNS 10000U

struct grid {
    const struct scheme *scheme;
    uint32_t runs;
    size_t count;
    struct dimension {
        const struct parameter *parameter;
        const char *typed;    /* NULL if it has no value */
        struct series values; /* for a list of texts, where each starts in `texts` */
        char *texts;
        uint32_t size; /* how many runs it makes of each one */
        uint32_t stride;
    } dimensions[MOST_PARAMETERS];
};

/* Takes the options that the command line passed on. Free the grid after a failure too. */
int grid_init(struct grid *grid, const struct scheme *scheme, const struct arguments *arguments,
              struct spate_failure *err);
void grid_free(struct grid *grid);

/* A parameter's value in one run. Its text is NULL if it is a number. */
double dimension_number(const struct dimension *dimension, uint32_t run);
const char *dimension_text(const struct dimension *dimension, uint32_t run);

/* Sets the fields of the scheme's settings that have a value. */
void grid_fill(const struct grid *grid, uint32_t run, void *settings);

#endif
