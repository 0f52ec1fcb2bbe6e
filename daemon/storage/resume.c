/* Rebuilds the holdings and the ledger from a stage's journal. */
#include <errno.h>

#include "daemon/storage/sink_state.h"

enum { SENSELESS = -1 };

struct replay {
    struct spate_sink *sink;
    struct spate_holdings *holdings;
    bool thorough;
};

/* The folder is made with every permission, so its mode shows what the umask allows. */
static int open_files(struct spate_sink *sink)
{
    struct stat made;
    spate_dir_close(&sink->files);
    int error = spate_dir_make(sink->stage.dir, SPATE_FILES_NAME, ACCESSPERMS);
    if (error == 0 || error == EEXIST) {
        error = spate_dir_open(sink->stage.dir, SPATE_FILES_NAME, &sink->files);
    }
    if (error == 0) {
        error = spate_dir_stat(sink->files, "", &made);
    }
    if (error == 0) {
        sink->allowed_modes =
            sink->destination->keeps_modes ? ACCESSPERMS : made.st_mode & ACCESSPERMS;
    }
    return error;
}

static int open_parts(struct spate_sink *sink)
{
    int error = open_files(sink);
    if (error != 0) {
        return error;
    }
    if (sink->offer.one_way && !sink->offer.stream) {
        error = spate_spill_open(&sink->spill, sink->stage.dir);
    } else {
        (void)spate_dir_unlink(sink->stage.dir, SPATE_SPILL_NAME);
    }
    return error != 0 ? error : spate_journal_begin(&sink->journal, sink->stage.dir);
}

int spate_sink_start_afresh(struct spate_sink *sink)
{
    sink->inherited = false;
    sink->unread = false;
    sink->naming = false;
    sink->journal.records = 0;
    (void)spate_dir_unlink(sink->stage.dir, SPATE_JOURNAL_NAME);
    int error = spate_dir_empty(sink->stage.dir);
    if (error == 0) {
        error = open_parts(sink);
    }
    sink->spent = error != 0;
    return error != 0 ? error : spate_journal_install(&sink->journal, sink->stage.dir);
}

static int take_over(const struct spate_record *record, void *context)
{
    const struct replay *replay = context;
    struct spate_sink *sink = replay->sink;
    struct spate_holdings *holdings = replay->holdings;
    uint32_t number = record->manifest->block;
    bool believed = spate_sink_still_holds(sink, record, replay->thorough);
    if (sink->interrupted) {
        return ECANCELED;
    }
    if (!believed) {
        return 0;
    }
    if (spate_bitset_has(&holdings->blocks, number) ||
        !spate_ledger_enter(&sink->ledger, record->manifest)) {
        return SENSELESS;
    }
    spate_holdings_add(holdings, number, record->block, record->block_bytes);
    spate_bitset_add(&holdings->blocks, number);
    holdings->bytes = sink->ledger.bytes;
    return spate_journal_append(&sink->journal, number, record->block, record->block_bytes);
}

/* What is believed goes into a new journal. The old one stays until that is whole. */
static int replay_journal(struct spate_sink *sink, struct spate_holdings *holdings, bool thorough)
{
    struct replay replay = {sink, holdings, thorough};
    uint32_t records = 0;
    int error = spate_journal_read(sink->stage.dir, &sink->offer, take_over, &replay, &records);
    if (error != 0) {
        return error;
    }
    /* What has its name cannot be mended in the stage. */
    if (sink->naming && sink->journal.records != sink->offer.blocks) {
        return SENSELESS;
    }
    error = spate_journal_install(&sink->journal, sink->stage.dir);
    sink->unread = error != 0;
    return error;
}

static void forget(struct spate_sink *sink, struct spate_holdings *holdings)
{
    spate_bitset_clear(&holdings->blocks);
    holdings->digest = (struct spate_hash){0};
    holdings->bytes = 0;
    spate_ledger_clear(&sink->ledger);
}

int spate_sink_resume(struct spate_sink *sink, struct spate_holdings *holdings)
{
    enum spate_journal_kind kind = spate_journal_kind(sink->stage.dir);
    if (sink->offer.stream || (kind != SPATE_JOURNAL_CURRENT && kind != SPATE_JOURNAL_EARLIER)) {
        return spate_sink_start_afresh(sink);
    }
    struct stat mark;
    sink->inherited = true;
    sink->unread = true;
    int error = spate_dir_stat(sink->stage.dir, SPATE_NAMING_MARK, &mark);
    sink->naming = error == 0;
    if (error == 0 || error == ENOENT) {
        error = open_parts(sink);
    }
    if (error == ENOTDIR || error == ELOOP || error == EISDIR || error == EEXIST) {
        error = SENSELESS; /* something else stands in the place of a part */
    }
    if (error == 0) {
        /* Anyone may have written to a device, or to a file that has its name. */
        bool exposed = sink->route == SPATE_TO_DEVICE || sink->naming;
        error = replay_journal(sink, holdings, exposed || kind == SPATE_JOURNAL_EARLIER);
    }
    if (error == 0 && sink->spill.fd >= 0 && holdings->symbols) {
        error = spate_spill_list(&sink->spill, holdings);
    }
    if (error != 0) {
        forget(sink, holdings);
    }
    return error == SENSELESS ? spate_sink_start_afresh(sink) : error;
}
