/* The loops in which the fast decoder spends its time, for each kind of CPU. They work on a layer:
 * the ring of checks of one row. */
#ifndef SPATE_CODEC_LDPC_LAYER_H
#define SPATE_CODEC_LDPC_LAYER_H

#include <stdbool.h>
#include <stdint.h>

#include "codec/ldpc/protograph.h"

/* Checks are taken so many at a time. Every ring goes on for as many values past its end, with
 * those from its start, so that a span can be read from any place. */
#define SPATE_LAYER_SPAN 64U

struct spate_layer {
    uint32_t lifting;
    uint32_t degree;
    int8_t *rings[SPATE_PROTO_MOST_INNER];   /* all that is believed of each column's bits */
    uint32_t starts[SPATE_PROTO_MOST_INNER]; /* where in that ring the first check's bit is */
    const int8_t *leaf;
    int8_t *messages; /* what the checks last added to the rings: by span, then by edge */
    int8_t *scratch;  /* three values for each check */
};

struct spate_layer_kernels {
    /* Renews the messages and the rings. It leaves each ring turned so that its start is 0. */
    void (*update)(const struct spate_layer *layer);
    /* Whether every bit is decided and every check holds, in a layer that has no leaf. */
    bool (*holds)(const struct spate_layer *layer);
};

struct spate_layer_kernels spate_layer_portable(void);
struct spate_layer_kernels spate_layer_avx2(void); /* on x86-64 alone */
struct spate_layer_kernels spate_layer_neon(void); /* on AArch64 alone */

#endif
