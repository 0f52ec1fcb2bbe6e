#include "client/admin/status_report.h"

#include <inttypes.h>
#include <stdlib.h>

#include "client/admin/transfer_rows.h"
#include "daemon/text/humanize.h"
#include "daemon/web/status_words.h"
#include "proto/error.h"

#define FEW_CHANNELS 5U

static const struct column channel_columns[] = {
    {"CHANNEL", .cut_to = 12},
    {"LISTENING", .cut_to = 16, .spare = 3},
    {"SENT", .is_number = true},
    {"RECEIVED", .is_number = true},
    {"PARTIAL", .is_number = true, .spare = 4},
    {"FAILED", .is_number = true, .spare = 1},
    {"QUEUED", .is_number = true, .spare = 2},
    {"HOOKS", .is_number = true, .spare = 5},
    {0},
};

/* Room for a message and the words around it. */
struct sentence {
    char text[2 * SPATE_MESSAGE_MAX];
};

static struct sentence quoting(const char *opening, ProtobufCBinaryData message)
{
    struct sentence out;
    (void)snprintf(out.text, sizeof out.text, "%s%.*s", opening, (int)message.len, message.data);
    return out;
}

static struct short_text count(uint64_t number)
{
    struct short_text out;
    (void)snprintf(out.text, sizeof out.text, "%" PRIu64, number);
    return out;
}

static void channel_row(struct table *table, const Spate__Control__Channel *channel)
{
    const Spate__Control__Totals *sent = status_totals(channel->sent);
    const Spate__Control__Totals *received = status_totals(channel->received);
    char hooks[80] = "";
    if (channel->hooks_failed > 0) {
        (void)snprintf(hooks, sizeof hooks, "%s (%s failed)", count(channel->hooks_run).text,
                       count(channel->hooks_failed).text);
    } else if (channel->hooks_run > 0) {
        (void)snprintf(hooks, sizeof hooks, "%s", count(channel->hooks_run).text);
    }
    table_row(table, (const char *[]){
                         channel->name[0] != '\0' ? channel->name : "(none)",
                         channel->listening,
                         count(sent->delivered).text,
                         count(received->delivered).text,
                         count(sent->partial + received->partial).text,
                         count(sent->failed + received->failed).text,
                         count(channel->queued).text,
                         hooks,
                     });
    if (channel->trouble.len > 0) {
        table_note(table, quoting("trouble: ", channel->trouble).text);
    }
}

/* Many channels must not push the transfers off the screen, but one in trouble is always shown. */
static void channel_rows(struct table *table, const Spate__Control__Status *status, size_t longest)
{
    size_t left_out = 0;
    for (size_t i = 0; i < status->n_channels; i++) {
        if (i < FEW_CHANNELS || i < longest || status->channels[i]->trouble.len > 0) {
            channel_row(table, status->channels[i]);
        } else {
            left_out++;
        }
    }
    table_note_the_rest(table, left_out, "channels");
}

static void print_heading(FILE *out, const Spate__Control__Status *status, size_t width)
{
    struct sentence heading;
    (void)snprintf(
        heading.text, sizeof heading.text, "spated %s, up %s, %s rate budget", status->version,
        status->uptime_s > 0
            ? humanize(QUANTITY_TIME, (double)status->uptime_s * NS_PER_SECOND).text
            : "0 s",
        status->budget_bps > 0 ? humanize(QUANTITY_RATE, (double)status->budget_bps).text : "no");
    print_paragraph(out, 0, width, heading.text);
    if (status->config_error.len > 0) {
        const char *opening = "The last reload was refused, so the old settings are in force: ";
        print_paragraph(out, 0, width, quoting(opening, status->config_error).text);
    }
}

static void print_report(FILE *out, const Spate__Control__Status *status, size_t width,
                         size_t longest_list)
{
    print_heading(out, status, width);
    (void)fputc('\n', out);
    if (status->n_channels > 0) {
        struct table channels = {.columns = channel_columns, .width = width};
        channel_rows(&channels, status, longest_list);
        table_begin(&channels, out);
        channel_rows(&channels, status, longest_list);
        (void)fputc('\n', out);
    }
    if (status->n_entries == 0) {
        print_paragraph(out, 0, width, "No transfers.");
        return;
    }
    struct table transfers = {.columns = transfer_columns, .width = width};
    transfer_rows(&transfers, status, longest_list);
    table_begin(&transfers, out);
    transfer_rows(&transfers, status, longest_list);
}

char *status_report(const Spate__Control__Status *status, size_t width, size_t longest_list)
{
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (out == NULL) {
        return NULL;
    }
    print_report(out, status, width, longest_list);
    bool failed = ferror(out);
    if (fclose(out) != 0 || failed) {
        free(text);
        return NULL;
    }
    return text;
}
