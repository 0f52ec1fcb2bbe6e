#include "proto/receiver/slot.h"

#include <string.h>

#include "proto/transfer/signature.h"

int spate_receive_task_recover(struct spate_receive_task *task, const struct spate_offer *offer,
                               struct spate_coder *coder, struct spate_manifest_space *space,
                               struct spate_failure *err)
{
    int result = 0;
    if (task->rebuild) {
        task->block_bytes = spate_rebuild_block(task->rebuild, task->block, space, task->bytes);
    } else {
        result = spate_code_decode(coder, &task->code, task->bytes, task->ids, task->positions);
    }
    if (result == SPATE_CODE_NO_MEMORY) {
        return spate_fail_memory(err);
    }
    if (result != 0 || !spate_block_is_genuine(offer, task->bytes, task->block_bytes)) {
        task->outcome = result > 0 ? SPATE_BLOCK_SHORT : SPATE_BLOCK_CORRUPT;
        task->short_by = result > 0 ? (uint32_t)result : 0;
        return 0;
    }
    if (spate_block_read_manifest(task->bytes, task->block_bytes, task->block, offer, space,
                                  &task->manifest, err) < 0) {
        return err->code;
    }
    task->outcome = SPATE_BLOCK_WHOLE;
    task->is_last = offer->stream && task->manifest->last;
    task->data_bytes = spate_manifest_data_bytes(task->manifest);
    return 0;
}

static uint32_t places(const struct spate_slot *slot)
{
    return slot->task.code.k + SPATE_SPARE_SYMBOLS;
}

static uint8_t *place(const struct spate_slot *slot, uint32_t position)
{
    return slot->task.bytes + (size_t)position * slot->task.code.symbol_bytes;
}

void spate_slot_open(struct spate_slot *slot, uint32_t block, uint32_t block_bytes,
                     const struct spate_code *code, uint32_t kept)
{
    *slot = (struct spate_slot){
        .task = slot->task,
        .state = SPATE_SLOT_GATHERING,
        .kept = kept,
        .goal = code->k + spate_code_margin(code),
    };
    slot->task.block = block;
    slot->task.block_bytes = block_bytes;
    slot->task.code = *code;
    slot->task.rebuild = NULL;
    for (uint32_t i = 0; i < places(slot); i++) {
        slot->task.ids[i] = SPATE_NO_SYMBOL;
    }
}

void spate_slot_open_rebuilt(struct spate_slot *slot, uint32_t block,
                             const struct spate_rebuild *rebuild)
{
    *slot = (struct spate_slot){.task = slot->task, .state = SPATE_SLOT_READY};
    slot->task.block = block;
    slot->task.code = (struct spate_code){0};
    slot->task.rebuild = rebuild;
}

static void put(struct spate_slot *slot, uint32_t position, uint32_t id, const uint8_t *data)
{
    memcpy(place(slot, position), data, slot->task.code.symbol_bytes);
    slot->task.ids[position] = id;
}

static uint32_t first_hole(struct spate_slot *slot)
{
    while (slot->task.ids[slot->hole] != SPATE_NO_SYMBOL) {
        slot->hole++;
    }
    return slot->hole;
}

static void check_ready(struct spate_slot *slot)
{
    if (slot->state == SPATE_SLOT_GATHERING && spate_slot_needs(slot) == 0) {
        slot->state = SPATE_SLOT_READY;
    }
}

bool spate_slot_add(struct spate_slot *slot, uint32_t id, const uint8_t *data)
{
    uint32_t *ids = slot->task.ids;
    uint32_t k = slot->task.code.k;
    /* A task owns the places it was given, but spare ones may fill in case it falls short. */
    if (slot->held + slot->kept >= places(slot) || slot->sources == k || id == SPATE_NO_SYMBOL ||
        (id < k && (slot->state == SPATE_SLOT_BUSY || ids[id] == id))) {
        return false;
    }
    if (id >= k) {
        put(slot, slot->held >= k ? slot->held : first_hole(slot), id, data);
    } else {
        if (ids[id] != SPATE_NO_SYMBOL) {
            put(slot, first_hole(slot), ids[id], place(slot, id));
        }
        put(slot, id, id, data);
        slot->sources++;
    }
    slot->held++;
    check_ready(slot);
    return true;
}

uint32_t spate_slot_needs(const struct spate_slot *slot)
{
    return slot->sources == slot->task.code.k
               ? 0
               : (uint32_t)spate_excess(slot->goal, slot->held + slot->kept);
}

struct spate_receive_task *spate_slot_begin_task(struct spate_slot *slot)
{
    slot->state = SPATE_SLOT_BUSY;
    slot->held += slot->kept;
    slot->task.kind = SPATE_RECEIVE_STORE;
    slot->task.positions = slot->held;
    slot->task.kept = slot->kept;
    slot->kept = 0;
    return &slot->task;
}

struct spate_receive_task *spate_slot_begin_spill(struct spate_slot *slot)
{
    slot->state = SPATE_SLOT_BUSY;
    slot->hole = slot->held;
    slot->task.kind = SPATE_RECEIVE_SPILL;
    slot->task.positions = slot->held;
    slot->task.kept = slot->kept;
    return &slot->task;
}

void spate_slot_end_spill(struct spate_slot *slot)
{
    uint32_t spilled = slot->task.positions;
    uint32_t later = slot->held - spilled;
    memmove(place(slot, 0), place(slot, spilled), (size_t)later * slot->task.code.symbol_bytes);
    for (uint32_t i = 0; i < slot->held; i++) {
        slot->task.ids[i] = i < later ? slot->task.ids[spilled + i] : SPATE_NO_SYMBOL;
    }
    slot->kept += spilled;
    slot->held = later;
    slot->hole = later;
    slot->since_ns = slot->heard_ns;
    slot->state = SPATE_SLOT_GATHERING;
    check_ready(slot);
}

bool spate_slot_ask_more(struct spate_slot *slot)
{
    slot->goal = slot->task.positions + slot->task.short_by + spate_code_margin(&slot->task.code);
    slot->state = SPATE_SLOT_GATHERING;
    check_ready(slot);
    return slot->goal <= places(slot);
}
