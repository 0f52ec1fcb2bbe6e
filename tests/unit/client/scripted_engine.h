/* Takes the place of daemon/engine, so that a test decides what a job says and sees what it was
 * given. Read `script` only once the engine's thread has been joined, or has sent an event. */
#ifndef SPATE_TESTS_SCRIPTED_ENGINE_H
#define SPATE_TESTS_SCRIPTED_ENGINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/schema/control.pb-c.h"

struct script {
    /* A job says each event `repeats` times more than once. Then it finishes as delivered, or with
     * `waits` runs until it is cancelled. */
    const Spate__Control__Event *const *events;
    size_t event_count;
    size_t repeats;
    bool waits;
    int refusal; /* a fault to refuse the request with */

    Spate__Control__Send *send;
    Spate__Control__Receive *receive;
    uint64_t inodes[4096]; /* of the descriptors, in order */
    uint64_t ceiling_bps;  /* of the last Adjust */
    bool cancelled;
    bool finished;
};

extern struct script script;

/* A cmocka setup or teardown. */
int script_reset(void **state);

#endif
