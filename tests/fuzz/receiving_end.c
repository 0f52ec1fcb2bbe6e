/* Stands where the engine and the sink do, and checks what the receiver asks of them. */
#include <stdlib.h>
#include <string.h>

#include "proto/preview/render.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/session.h"

enum { LACKING_BYTES = 1500 }; /* in an old copy */

/* A receiver that trusts the sender's signature is deceived by nothing. */
static bool may_be_deceived(const struct session *session)
{
    return session->receiver.has_heard_forgery && !session->script->is_signed;
}

static void take_on(struct session *session, const Spate__Wire__Announce *announce)
{
    struct receiving_end *end = &session->receiver;
    struct spate_receiver_settings *settings = &end->settings;
    struct spate_offer before = settings->offer;
    const struct spate_offer *sent = &session->sender.settings.offer;
    struct spate_trust trust = {.count = sent->is_signed};
    struct spate_failure err;
    memcpy(trust.signers[0], sent->signer, sizeof sent->signer);
    int verdict = spate_screen_hear(&end->screen, &trust, session->group_key, &sent->transfer,
                                    announce, &settings->offer, &err);
    assert(fuzz_succeeded(verdict, &err) || end->has_heard_forgery);
    if (verdict <= 0) {
        settings->offer = before;
        return;
    }
    const struct spate_offer *now = &settings->offer;
    if (now->stream || session->script->ordered || now->blocks != before.blocks ||
        now->block_bytes != before.block_bytes || now->symbol_bytes != before.symbol_bytes) {
        receiving_end_forget(end);
    }
    end->holdings.fingerprints = now->is_signed && !now->stream ? end->fingerprints : NULL;
    settings->id.bytes[1]++;
    settings->combiner = session->radios[SESSION_RECEIVER].combiner;
    settings->buffer = 100;
    settings->identity = 1;
    settings->is_ordered = now->stream || (session->script->ordered && !now->one_way);
    end->machine = spate_receiver_new(settings, session->now_ns);
    assert(end->machine);
}

void receiving_end_hear(struct session *session, uint64_t counter, const Spate__Wire__Frame *frame,
                        const struct spate_reception *reception)
{
    struct receiving_end *end = &session->receiver;
    if (!end->machine && frame->kind_case == SPATE__WIRE__FRAME__KIND_ANNOUNCE) {
        take_on(session, frame->announce);
    }
    if (end->machine && reception) {
        spate_receiver_hear_combined(end->machine, counter, frame, reception, session->now_ns);
    } else if (end->machine) {
        spate_receiver_hear(end->machine, counter, frame, session->now_ns);
    }
}

static void prepare(const struct receiving_end *end, struct spate_holdings *holdings)
{
    for (uint32_t block = 0; block < end->settings.offer.blocks; block++) {
        if (end->is_stored[block]) {
            spate_bitset_add(&holdings->blocks, block);
        } else if (holdings->symbols) {
            holdings->symbols[block] = (uint16_t)end->kept[block].count;
        }
    }
    if (holdings->fingerprints) {
        memcpy(holdings->fingerprints, end->fingerprints,
               end->settings.offer.blocks * sizeof *end->fingerprints);
    }
    holdings->digest = end->holdings.digest;
    holdings->bytes = end->holdings.bytes;
}

static void spill(struct receiving_end *end, const struct spate_receive_task *task)
{
    const struct spate_offer *offer = &end->settings.offer;
    struct kept_symbols *kept = &end->kept[task->block];
    size_t most = spate_offer_block_symbols(offer) + SPATE_SPARE_SYMBOLS;
    size_t size = task->code.symbol_bytes;
    assert(offer->one_way && task->kept <= kept->count && task->kept + task->positions <= most);
    if (!kept->ids) {
        kept->ids = calloc(most, sizeof *kept->ids);
        kept->bytes = calloc(most, offer->symbol_bytes);
    }
    memcpy(kept->ids + task->kept, task->ids, task->positions * sizeof *kept->ids);
    memcpy(kept->bytes + task->kept * size, task->bytes, task->positions * size);
    kept->count = task->kept + task->positions;
}

static void recall(const struct kept_symbols *kept, struct spate_receive_task *task)
{
    size_t size = task->code.symbol_bytes;
    size_t at = task->positions - task->kept;
    assert(task->kept <= kept->count && task->kept <= task->positions);
    memcpy(task->ids + at, kept->ids, task->kept * sizeof *kept->ids);
    memcpy(task->bytes + at * size, kept->bytes, task->kept * size);
}

static void check_bytes(const struct spate_receive_task *task)
{
    const Spate__Wire__Extent *extent = task->manifest->extents[0];
    for (uint64_t at = 0; at < extent->length; at++) {
        assert(task->bytes[at] == session_byte_at(extent->offset + at));
    }
}

static int store(struct session *session, struct spate_receive_task *task,
                 struct spate_failure *err)
{
    struct receiving_end *end = &session->receiver;
    assert(!end->is_stored[task->block] && !end->has_last);
    assert(!end->settings.is_ordered || task->block == end->stored);
    if (task->kept > 0) {
        recall(&end->kept[task->block], task);
    }
    int status =
        spate_receive_task_recover(task, &end->settings.offer, session->coder, session->space, err);
    assert(end->has_heard_forgery || (status == 0 && task->outcome != SPATE_BLOCK_CORRUPT));
    if (status < 0 || task->outcome != SPATE_BLOCK_WHOLE) {
        return status;
    }
    if (!may_be_deceived(session)) {
        check_bytes(task);
    }
    spate_holdings_add(&end->holdings, task->block, task->bytes, task->block_bytes);
    end->is_stored[task->block] = true;
    end->stored++;
    end->holdings.bytes += task->data_bytes;
    end->has_last = task->is_last;
    return 0;
}

static void commit(struct session *session)
{
    struct receiving_end *end = &session->receiver;
    const struct spate_offer *offer = &end->settings.offer;
    assert(offer->stream ? end->has_last : end->stored == offer->blocks);
    assert(may_be_deceived(session) || end->holdings.bytes == session->sender.file_bytes);
    end->has_committed = true;
}

static int draw(struct session *session, const struct spate_receive_task *task,
                struct spate_failure *err)
{
    struct spate_rendering rendering = {0};
    int status = spate_preview_render(task->stream, &task->view, &session->receiver.settings.offer,
                                      NULL, &rendering, err);
    assert(status == 0 || session->receiver.has_heard_forgery);
    if (status == 0 && !may_be_deceived(session)) {
        const struct spate_edition *sent = session->sender.edition;
        assert(rendering.dimensions.width == sent->dimensions.width &&
               task->view.bytes == sent->curve.steps[task->view.layers - 1].end);
    }
    free(rendering.file);
    return status;
}

static uint64_t choose_old(void *context, uint32_t copy, ProtobufCBinaryData path)
{
    assert(copy == 0 && spate_path_is_valid(path.data, path.len));
    return ((const struct session *)context)->sender.file_bytes;
}

static void read_old(void *context, uint64_t offset, uint8_t *bytes, size_t length)
{
    const struct session *session = context;
    assert(offset + length <= session->sender.file_bytes);
    for (uint64_t at = offset; at < offset + length; at++) {
        *bytes++ = session_byte_at(at < session->script->old_copy ? at : at + LACKING_BYTES);
    }
}

static const struct spate_catalog *list_old(void *context, const ProtobufCBinaryData *folders,
                                            size_t count)
{
    static const struct spate_catalog none;
    (void)context;
    (void)folders;
    (void)count;
    return &none;
}

static void rebuild(struct session *session, struct spate_rebuild_job *job)
{
    const struct spate_basis basis = {session, 1, {false}, choose_old, read_old, list_old};
    spate_rebuild_work(job, &basis, session->coder);
}

static int do_task(struct session *session, struct spate_receive_task *task,
                   struct spate_failure *err)
{
    struct receiving_end *end = &session->receiver;
    if (end->settings.offer.blocks > SESSION_BLOCKS || task->block >= SESSION_BLOCKS) {
        return spate_fail(err, SPATE_FAULT_NO_SPACE, "the disk is full");
    }
    if (task->kind == SPATE_RECEIVE_STORE) {
        return store(session, task, err);
    }
    if (task->kind == SPATE_RECEIVE_DRAW) {
        return draw(session, task, err);
    }
    if (task->kind == SPATE_RECEIVE_SPILL) {
        spill(end, task);
    } else if (task->kind == SPATE_RECEIVE_REBUILD) {
        rebuild(session, task->job);
    } else if (task->kind == SPATE_RECEIVE_RESET) {
        receiving_end_forget(end);
    } else if (task->kind == SPATE_RECEIVE_COMMIT) {
        commit(session);
    } else if (task->kind == SPATE_RECEIVE_PREPARE && !end->settings.offer.stream) {
        prepare(end, task->holdings);
        task->has_basis = session->script->old_copy > 0;
    }
    return 0;
}

/* Tasks are taken together and done last first, since workers keep no order. */
bool receiving_end_work(struct session *session)
{
    struct spate_receiver *machine = session->receiver.machine;
    struct spate_receive_task *tasks[SPATE_RECEIVE_TASKS + 1];
    size_t count = 0;
    while (machine && (tasks[count] = spate_receiver_task(machine))) {
        assert(count < SPATE_RECEIVE_TASKS);
        count++;
    }
    for (size_t left = count; left-- > 0;) {
        struct spate_failure err;
        bool succeeded = fuzz_succeeded(do_task(session, tasks[left], &err), &err);
        spate_receiver_task_done(machine, tasks[left], succeeded ? NULL : &err, session->now_ns);
    }
    return count > 0;
}

void receiving_end_stop(struct receiving_end *end)
{
    spate_receiver_free(end->machine);
    end->machine = NULL;
}

void receiving_end_forget(struct receiving_end *end)
{
    for (uint32_t block = 0; block < SESSION_BLOCKS; block++) {
        if (end->kept[block].ids) {
            free(end->kept[block].ids);
            free(end->kept[block].bytes);
        }
    }
    memset(end->kept, 0, sizeof end->kept);
    memset(end->is_stored, 0, sizeof end->is_stored);
    end->stored = 0;
    end->holdings.digest = (struct spate_hash){0};
    end->holdings.bytes = 0;
    end->has_last = false;
}
