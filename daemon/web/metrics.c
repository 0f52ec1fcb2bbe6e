#include "daemon/web/metrics.h"

#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/web/status_words.h"

enum { SEND, RECEIVE, DIRECTIONS };

/* What is measured of a channel. Those before QUEUED are measured in each direction. */
enum figure {
    DELIVERED,
    PARTIAL,
    FAILED,
    FILE_BYTES,
    WIRE_BYTES,
    ACTIVE,
    RATE,
    REMAINING,
    WORST_LOSS,
    QUEUED,
    RECEIVERS,
    HEALTHY,
    HOOKS_RUN,
    HOOKS_FAILED,
    FIGURES
};

struct family {
    const char *name, *type, *help;
};

/* A figure with no name continues the family before it. */
static const struct {
    struct family family;
    const char *outcome;
} series[FIGURES] = {
    [DELIVERED] = {{"transfers_total", "counter", "Transfers that have ended."}, "delivered"},
    [PARTIAL] = {.outcome = "partial"},
    [FAILED] = {.outcome = "failed"},
    [FILE_BYTES].family = {"delivered_bytes_total", "counter", "File data in delivered transfers."},
    [WIRE_BYTES].family = {"wire_bytes_total", "counter", "Traffic, with headers and repair."},
    [ACTIVE].family = {"active_transfers", "gauge", "Transfers that are waiting or running."},
    [RATE].family = {"rate_bytes_per_second", "gauge", "The recent rate of active transfers."},
    [REMAINING].family = {"remaining_bytes", "gauge", "File data that active transfers have left."},
    [WORST_LOSS].family = {"worst_loss_ratio", "gauge", "The highest loss of an active transfer."},
    [QUEUED].family = {"queued_sends", "gauge", "Sends in the queue, waiting or under way."},
    [RECEIVERS].family = {"receivers", "gauge", "Receivers that have joined the active sends."},
    [HEALTHY].family = {"channel_healthy", "gauge", "0 if it cannot listen or watch its outbox."},
    [HOOKS_RUN].family = {"hooks_total", "counter", "Runs of the on-receive hook."},
    [HOOKS_FAILED].family = {"hook_failures_total", "counter", "Runs of the hook that failed."},
};

struct figures {
    double of[FIGURES][DIRECTIONS];
};

struct writer {
    struct evbuffer *out;
    const char *family;
    bool failed;
};

static void take_totals(struct figures *figures, size_t way, const Spate__Control__Totals *totals)
{
    figures->of[DELIVERED][way] = (double)totals->delivered;
    figures->of[PARTIAL][way] = (double)totals->partial;
    figures->of[FAILED][way] = (double)totals->failed;
    figures->of[FILE_BYTES][way] = (double)totals->file_bytes;
    figures->of[WIRE_BYTES][way] = (double)totals->wire_bytes;
}

static void take_active(struct figures *figures, const Spate__Control__Entry *entry)
{
    size_t way = entry->direction == SPATE__CONTROL__ENTRY__DIRECTION__SEND ? SEND : RECEIVE;
    figures->of[ACTIVE][way]++;
    figures->of[RATE][way] += (double)entry->rate_bps / 8;
    figures->of[REMAINING][way] += fmax((double)entry->total_bytes - (double)entry->done_bytes, 0);
    figures->of[WORST_LOSS][way] = fmax(figures->of[WORST_LOSS][way], entry->loss);
    figures->of[RECEIVERS][way] += entry->receivers;
}

static void measure(struct figures *figures, const Spate__Control__Status *status,
                    const Spate__Control__Channel *channel)
{
    take_totals(figures, SEND, status_totals(channel->sent));
    take_totals(figures, RECEIVE, status_totals(channel->received));
    *figures->of[QUEUED] = channel->queued;
    *figures->of[HEALTHY] = channel->trouble.len == 0;
    *figures->of[HOOKS_RUN] = (double)channel->hooks_run;
    *figures->of[HOOKS_FAILED] = (double)channel->hooks_failed;
    for (size_t i = 0; i < status->n_entries; i++) {
        const Spate__Control__Entry *entry = status->entries[i];
        bool is_active = entry->state == SPATE__CONTROL__ENTRY__STATE__WAITING ||
                         entry->state == SPATE__CONTROL__ENTRY__STATE__RUNNING;
        if (is_active && strcmp(entry->channel, channel->name) == 0) {
            take_active(figures, entry);
        }
    }
}

__attribute__((format(printf, 2, 3))) static void put(struct writer *writer, const char *format,
                                                      ...)
{
    va_list args;
    va_start(args, format);
    writer->failed |= evbuffer_add_vprintf(writer->out, format, args) < 0;
    va_end(args);
}

static void put_heading(struct writer *writer, struct family family)
{
    writer->family = family.name;
    put(writer, "# HELP spate_%s %s\n# TYPE spate_%s %s\n", family.name, family.help, family.name,
        family.type);
}

/* Up to the end of the sample's first label. */
static void put_sample_start(struct writer *writer, const char *label, const char *value)
{
    put(writer, "spate_%s{%s=\"", writer->family, label);
    for (;; value++) {
        size_t plain = strcspn(value, "\\\"\n");
        put(writer, "%.*s", (int)plain, value);
        value += plain;
        if (*value == '\0') {
            break;
        }
        put(writer, "\\%c", *value == '\n' ? 'n' : *value);
    }
    put(writer, "\"");
}

static void put_value(struct writer *writer, double value)
{
    put(writer, value == floor(value) ? " %.0f\n" : " %.12g\n", value);
}

static void put_single(struct writer *writer, struct family family, double value)
{
    put_heading(writer, family);
    put(writer, "spate_%s", family.name);
    put_value(writer, value);
}

static void put_daemon(struct writer *writer, const Spate__Control__Status *status)
{
    put_heading(writer, (struct family){"build_info", "gauge", "The version of spated."});
    put_sample_start(writer, "version", status->version);
    put(writer, "} 1\n");
    put_single(writer, (struct family){"uptime_seconds", "gauge", "Time since spated started."},
               (double)status->uptime_s);
    put_single(writer,
               (struct family){"budget_bytes_per_second", "gauge", "The rate budget; 0 is none."},
               (double)status->budget_bps / 8);
    put_single(writer,
               (struct family){"config_last_reload_successful", "gauge", "0 if it was refused."},
               status->config_error.len == 0);
    put_single(writer,
               (struct family){"refused_clients_total", "counter", "Control clients turned away."},
               (double)status->refused_clients);
}

static void put_figure(struct writer *writer, const char *channel, enum figure figure,
                       const struct figures *figures)
{
    bool has_direction = figure < QUEUED;
    for (unsigned way = 0; way < (has_direction ? DIRECTIONS : 1); way++) {
        put_sample_start(writer, "channel", channel);
        if (has_direction) {
            put(writer, ",direction=\"%s\"", way == SEND ? "send" : "receive");
        }
        if (series[figure].outcome != NULL) {
            put(writer, ",outcome=\"%s\"", series[figure].outcome);
        }
        put(writer, "}");
        put_value(writer, figures->of[figure][way]);
    }
}

int spate_metrics_write(const Spate__Control__Status *status, struct evbuffer *out)
{
    struct figures *figures = calloc(status->n_channels + 1, sizeof *figures);
    if (figures == NULL) {
        return -1;
    }
    for (size_t i = 0; i < status->n_channels; i++) {
        measure(&figures[i], status, status->channels[i]);
    }
    struct writer writer = {.out = out};
    put_daemon(&writer, status);
    for (enum figure figure = 0; figure < FIGURES; figure++) {
        if (series[figure].family.name != NULL) {
            put_heading(&writer, series[figure].family);
        }
        for (size_t i = 0; i < status->n_channels; i++) {
            put_figure(&writer, status->channels[i]->name, figure, &figures[i]);
        }
    }
    free(figures);
    return writer.failed ? -1 : 0;
}
