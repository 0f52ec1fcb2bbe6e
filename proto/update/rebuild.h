/* The receiver's side of a span: it gathers what the sender supplies, has workers find the rest in
 * the old copies, and says what it still lacks. It serves span after span. */
#ifndef SPATE_PROTO_UPDATE_REBUILD_H
#define SPATE_PROTO_UPDATE_REBUILD_H

#include "proto/update/basis.h"
#include "proto/update/span.h"

#define SPATE_REBUILD_JOBS 4U
#define SPATE_MOST_DEMAND_NUMBERS 640U

struct spate_rebuild;
struct spate_rebuild_job;

/* Returns NULL when memory is short. If it is short later, a span is of no help. One that
 * `takes_riders` keeps all syndromes as soft values. */
struct spate_rebuild *spate_rebuild_new(const struct spate_offer *offer, bool takes_riders);

/* These two take one that is not busy. A span is known by the block after its last; 0 is none. */
void spate_rebuild_free(struct spate_rebuild *rebuild);
void spate_rebuild_begin(struct spate_rebuild *rebuild, uint32_t span);

bool spate_rebuild_is_busy(const struct spate_rebuild *rebuild);

/* Takes a frame of its span, and any rider as in a spate_reception. Returns whether they had
 * something that it was waiting for. */
bool spate_rebuild_hear(struct spate_rebuild *rebuild, uint64_t counter,
                        const Spate__Wire__Supply *supply, const int8_t *rider);

/* Whether it waits for the sender, and not for its own jobs alone. */
bool spate_rebuild_lacks(const struct spate_rebuild *rebuild);

/* Adds what it lacks, as far as that takes no more than `room` bytes. */
void spate_rebuild_demand(const struct spate_rebuild *rebuild, size_t room,
                          uint32_t numbers[SPATE_MOST_DEMAND_NUMBERS], Spate__Wire__Demand *demand);

/* Returns work, or NULL. *index is below SPATE_REBUILD_JOBS, and unique among those under way. */
struct spate_rebuild_job *spate_rebuild_job(struct spate_rebuild *rebuild, uint32_t *index);

/* On a worker. */
void spate_rebuild_work(struct spate_rebuild_job *job, const struct spate_basis *basis,
                        struct spate_coder *coder);
void spate_rebuild_job_done(struct spate_rebuild_job *job);

struct spate_rebuild_status {
    Spate__Wire__Progress progress;
    uint32_t first;  /* block; the span itself until the head has come */
    uint32_t reused; /* once it is whole, the bytes of its data that did not have to be sent */
};

struct spate_rebuild_status spate_rebuild_status(const struct spate_rebuild *rebuild);

/* Makes a block of a span that is whole, and returns its length. Threads may call it at once. */
uint32_t spate_rebuild_block(const struct spate_rebuild *rebuild, uint32_t block,
                             struct spate_manifest_space *space, uint8_t *bytes);

#endif
