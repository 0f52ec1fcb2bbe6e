/* Reads the values of one parameter: a list of single values and sweeps, such as 1%,5-40%:5%. */
#ifndef SPATE_LAB_SWEEP_H
#define SPATE_LAB_SWEEP_H

#include "client/lab/scheme.h"

/* For a parameter that has numbers or choices. Returns 0 or SPATE_FAULT_INVALID. */
int sweep_parse(const struct parameter *parameter, const char *text, struct series *values,
                struct spate_failure *err);

/* The least of 1, 2 or 5 times a power of ten that is at least `rough`. */
double round_step(double rough);

#endif
