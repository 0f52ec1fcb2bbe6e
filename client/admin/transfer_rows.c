#include "client/admin/transfer_rows.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/net/address.h"
#include "daemon/text/humanize.h"
#include "daemon/web/status_words.h"
#include "proto/error.h"
#include "proto/quantity.h"

#define IS(entry, what) ((entry)->state == SPATE__CONTROL__ENTRY__STATE__##what)
#define MEMBER(what) SPATE__CONTROL__MEMBER__STATE__##what

enum { ID, STATE, NAME, PEER, CHANNEL, USER, DONE, SIZE, RATE, LOSS, TIME, COLUMNS };

const struct column transfer_columns[COLUMNS + 1] = {
    [ID] = {"ID", .is_number = true},
    [STATE] = {.title = "STATE"},
    [NAME] = {"NAME", .cut_to = 16},
    [PEER] = {"PEER", .cut_to = 16, .spare = 3},
    [CHANNEL] = {"CHANNEL", .cut_to = 10, .spare = 6},
    [USER] = {"USER", .cut_to = 8, .spare = 7},
    [DONE] = {"DONE", .is_number = true},
    [SIZE] = {"SIZE", .is_number = true, .spare = 4},
    [RATE] = {"RATE", .is_number = true, .steady = 11, .spare = 1},
    [LOSS] = {"LOSS", .is_number = true, .steady = 5, .spare = 2},
    [TIME] = {"TIME", .is_number = true, .steady = 7, .spare = 5},
};

struct row {
    char cells[COLUMNS][SPATE_MESSAGE_MAX];
};

/* Appends to a cell, or to a note of the same size. */
__attribute__((format(printf, 2, 3))) static void add(char *cell, const char *format, ...)
{
    size_t used = strlen(cell);
    va_list args;
    va_start(args, format);
    (void)vsnprintf(cell + used, SPATE_MESSAGE_MAX - used, format, args);
    va_end(args);
}

static void add_quantity(char *cell, enum quantity kind, double value)
{
    add(cell, "%s", humanize(kind, value).text);
}

/* Room is short, and neither the usual port nor a sender's own tells anything. */
static void add_address(char *cell, const char *before, const char *address, bool is_senders)
{
    const char *colon = strrchr(address, ':');
    bool host_alone =
        colon != NULL && (is_senders || strtol(colon + 1, NULL, 10) == SPATE_DEFAULT_PORT);
    if (address[0] != '\0') {
        add(cell, "%s%.*s", before, host_alone ? (int)(colon - address) : INT_MAX, address);
    }
}

/* Rounded down, so that 100% means all. A transfer that repeats goes past it. */
static void add_done(char *cell, uint64_t done_bytes, uint64_t total_bytes)
{
    if (total_bytes == 0) {
        add_quantity(cell, QUANTITY_SIZE, (double)done_bytes);
        return;
    }
    add(cell, "%.0f%%", floor(100 * (double)done_bytes / (double)total_bytes));
}

static void give(struct table *table, const struct row *row)
{
    const char *cells[COLUMNS];
    for (size_t i = 0; i < COLUMNS; i++) {
        cells[i] = row->cells[i];
    }
    table_row(table, cells);
}

static void member_row(struct table *table, const Spate__Control__Member *member,
                       uint64_t total_bytes)
{
    struct row row = {0};
    add(row.cells[STATE], " %s", status_member_word(member));
    add_address(row.cells[NAME], " ", member->address, false);
    add_done(row.cells[DONE], member->done_bytes, total_bytes);
    if (member->state == MEMBER(RECEIVING) || member->state == MEMBER(SLOW)) {
        add_quantity(row.cells[RATE], QUANTITY_RATE, (double)member->rate_bps);
    }
    add_quantity(row.cells[LOSS], QUANTITY_SHARE, member->loss);
    give(table, &row);
}

/* Those that need attention come first. Once the transfer has ended, only they are of interest. */
static void member_rows(struct table *table, const Spate__Control__Entry *entry, size_t longest)
{
    static const Spate__Control__Member__State order[] = {
        MEMBER(FAILED), MEMBER(SLOW), MEMBER(RECEIVING), MEMBER(PREVIEWED), MEMBER(CONFIRMED)};
    bool all = !IS(entry, ENDED);
    if (!all && entry->receivers <= 1) {
        return;
    }
    size_t shown = 0;
    for (size_t rank = 0; rank < sizeof order / sizeof *order - !all; rank++) {
        for (size_t i = 0; i < entry->n_members && shown < longest; i++) {
            if (entry->members[i]->state == order[rank]) {
                member_row(table, entry->members[i], entry->total_bytes);
                shown++;
            }
        }
    }
    if (shown > 0 && entry->receivers > shown + (all ? 0 : entry->confirmed)) {
        char note[SPATE_MESSAGE_MAX] = "";
        add(note, "... and %zu more; %u of %u have confirmed", entry->receivers - shown,
            entry->confirmed, entry->receivers);
        table_note(table, note);
    }
}

static const char *state_of(const Spate__Control__Entry *entry)
{
    if (IS(entry, RUNNING)) {
        return entry->direction == SPATE__CONTROL__ENTRY__DIRECTION__SEND ? "sending" : "receiving";
    }
    if (!IS(entry, ENDED)) {
        return IS(entry, QUEUED) && entry->tries > 0 ? "retrying" : status_state_word(entry);
    }
    return entry->outcome == SPATE__CONTROL__OUTCOME__OUTCOME_FAILED &&
                   entry->error == SPATE__CONTROL__ERROR_CODE__ERROR_CANCELLED
               ? "cancelled"
               : status_outcome_word(entry);
}

static void add_names(struct row *row, const Spate__Control__Entry *entry)
{
    if (entry->name.len > 0) {
        add(row->cells[NAME], "%.*s", (int)entry->name.len, entry->name.data);
    }
    if (entry->files > 1) {
        add(row->cells[NAME], " (+%" PRIu64 ")", entry->files - 1);
    }
    if (entry->direction == SPATE__CONTROL__ENTRY__DIRECTION__SEND) {
        add_address(row->cells[PEER], "to ", entry->peer, false);
    } else if (IS(entry, LISTENING)) {
        add_address(row->cells[PEER], "on ", entry->peer, false);
    } else {
        add_address(row->cells[PEER], "from ", entry->peer, true);
    }
    add(row->cells[CHANNEL], "%s", entry->channel);
    add(row->cells[USER], "%s", entry->user);
}

static void add_figures(struct row *row, const Spate__Control__Entry *entry)
{
    bool is_blind = entry->one_way && entry->direction == SPATE__CONTROL__ENTRY__DIRECTION__SEND;
    if (entry->total_bytes > 0) {
        add_quantity(row->cells[SIZE], QUANTITY_SIZE, (double)entry->total_bytes);
    }
    if (IS(entry, RUNNING) || IS(entry, COPYING) || entry->done_bytes > 0) {
        add_done(row->cells[DONE], entry->done_bytes, entry->total_bytes);
    }
    if (IS(entry, RUNNING) || entry->rate_bps > 0) {
        add_quantity(row->cells[RATE], QUANTITY_RATE, (double)entry->rate_bps);
        if (!is_blind) {
            add_quantity(row->cells[LOSS], QUANTITY_SHARE, entry->loss);
        }
    }
    if (entry->elapsed_us > 0) {
        add_quantity(row->cells[TIME], QUANTITY_TIME, (double)entry->elapsed_us * 1e3);
    }
}

static void entry_note(struct table *table, const Spate__Control__Entry *entry)
{
    char note[SPATE_MESSAGE_MAX] = "";
    if (IS(entry, QUEUED) && entry->retry_ms > 0) {
        double seconds = ceil((double)entry->retry_ms / 1e3);
        add(note, "try %" PRIu64 " is in %s%s", (uint64_t)entry->tries + 1,
            humanize(QUANTITY_TIME, seconds * NS_PER_SECOND).text,
            entry->message.len > 0 ? "; the last: " : "");
    }
    if (entry->message.len > 0) {
        add(note, "%.*s", (int)entry->message.len, entry->message.data);
    }
    if (note[0] != '\0') {
        table_note(table, note);
    }
}

static void entry_rows(struct table *table, const Spate__Control__Entry *entry, size_t longest)
{
    struct row row = {0};
    add(row.cells[ID], "%" PRIu64, entry->id);
    add(row.cells[STATE], "%s", state_of(entry));
    add_names(&row, entry);
    add_figures(&row, entry);
    give(table, &row);
    entry_note(table, entry);
    member_rows(table, entry, longest);
}

void transfer_rows(struct table *table, const Spate__Control__Status *status, size_t longest_list)
{
    Spate__Control__Entry *const *entries = status->entries;
    for (size_t i = 0; i < status->n_entries; i++) {
        if (!IS(entries[i], QUEUED) && !IS(entries[i], ENDED)) {
            entry_rows(table, entries[i], longest_list);
        }
    }
    size_t queued = 0;
    for (size_t i = 0; i < status->n_entries; i++) {
        if (IS(entries[i], QUEUED) && queued++ < longest_list) {
            entry_rows(table, entries[i], longest_list);
        }
    }
    table_note_the_rest(table, spate_excess(queued, longest_list) + status->unlisted, "queued");

    size_t ended = 0;
    for (size_t i = status->n_entries; i-- > 0;) {
        if (IS(entries[i], ENDED) && ended++ < longest_list) {
            entry_rows(table, entries[i], longest_list);
        }
    }
    table_note_the_rest(table, spate_excess(ended, longest_list), "ended");
}
