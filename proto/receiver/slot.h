/* Gathers one block's symbols. Source symbols go straight to their places and repair symbols fill
 * the holes, so the block is decoded where it lies. */
#ifndef SPATE_PROTO_SLOT_H
#define SPATE_PROTO_SLOT_H

#include <stdbool.h>
#include <stdint.h>

#include "codec/erasure/erasure.h"
#include "proto/preview/stream.h"
#include "proto/transfer/holdings.h"
#include "proto/update/rebuild.h"

enum spate_receive_task_kind {
    SPATE_RECEIVE_PREPARE, /* make a place, fill `holdings`, and touch block_bytes of `bytes` */
    SPATE_RECEIVE_STORE,   /* fetch the kept symbols into the last positions, call
                              spate_receive_task_recover, and write the block if it is whole */
    SPATE_RECEIVE_SPILL,   /* keep the symbols in all the positions, after those kept before */
    SPATE_RECEIVE_RESET,   /* forget everything */
    SPATE_RECEIVE_COMMIT,  /* sync the files and give them their names */
    SPATE_RECEIVE_DRAW,    /* render the view of the stream, and write it as the preview */
    SPATE_RECEIVE_REBUILD, /* call spate_rebuild_work */
};

/* Work that the receiver wants done off its own thread. */
struct spate_receive_task {
    enum spate_receive_task_kind kind;
    uint32_t slot; /* below SPATE_RECEIVE_TASKS, and unique among the tasks under way */
    struct spate_holdings *holdings; /* not to be touched for a stream */
    uint32_t block;
    uint8_t *bytes;
    uint32_t block_bytes;
    struct spate_code code;
    uint32_t *ids;
    uint32_t positions;
    uint32_t kept; /* of the block's symbols, on the disk */

    enum { SPATE_BLOCK_WHOLE, SPATE_BLOCK_SHORT, SPATE_BLOCK_CORRUPT } outcome;
    uint32_t short_by;
    const Spate__Wire__Manifest *manifest; /* of a whole block, in the space that was given */
    uint64_t data_bytes;
    bool is_last; /* of a stream */

    const uint8_t *stream;
    struct spate_stream_view view;

    bool has_basis; /* to be set, in preparing or storing, if there is an old copy */
    struct spate_rebuild_job *job;
    const struct spate_rebuild *rebuild; /* that a block comes from, if not from symbols */
};

/* Decodes and verifies the block, and sets the outcome and what follows it. Returns 0,
 * SPATE_FAULT_MEMORY, or SPATE_FAULT_PROTOCOL for a bad manifest. Only what the offer says is sent
 * matters, so it may be a copy from before the symbols shrank. */
int spate_receive_task_recover(struct spate_receive_task *task, const struct spate_offer *offer,
                               struct spate_coder *coder, struct spate_manifest_space *space,
                               struct spate_failure *err);

enum spate_slot_state { SPATE_SLOT_FREE, SPATE_SLOT_GATHERING, SPATE_SLOT_READY, SPATE_SLOT_BUSY };

struct spate_slot {
    struct spate_receive_task task; /* also describes the block */
    enum spate_slot_state state;
    uint32_t held;
    uint32_t kept;    /* on the disk, besides those */
    uint32_t sources; /* among those held */
    uint32_t goal;    /* how many to hold before decoding */
    uint32_t hole;    /* every place below is taken */

    uint64_t since_ns; /* its first symbol that is not on the disk */
    uint64_t heard_ns; /* its latest symbol, or the latest NACK for it */
    uint32_t nacks;    /* since its latest symbol */
    float turn;        /* its place in the NACK window, 0 to 1 */
};

void spate_slot_open(struct spate_slot *slot, uint32_t block, uint32_t block_bytes,
                     const struct spate_code *code, uint32_t kept);

/* Such a slot is ready at once, and takes no symbols. */
void spate_slot_open_rebuilt(struct spate_slot *slot, uint32_t block,
                             const struct spate_rebuild *rebuild);

/* Returns whether the symbol was kept. */
bool spate_slot_add(struct spate_slot *slot, uint32_t id, const uint8_t *data);

/* How many more symbols it takes to be worth decoding. */
uint32_t spate_slot_needs(const struct spate_slot *slot);

/* Takes a ready slot. */
struct spate_receive_task *spate_slot_begin_task(struct spate_slot *slot);

/* Takes a gathering slot that holds only repair symbols. */
struct spate_receive_task *spate_slot_begin_spill(struct spate_slot *slot);
void spate_slot_end_spill(struct spate_slot *slot);

/* After a short decoding. Returns false if the slot cannot hold what the block still needs. */
bool spate_slot_ask_more(struct spate_slot *slot);

#endif
