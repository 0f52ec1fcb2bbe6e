#include "client/cli/narrator.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "client/cli/humanize.h"
#include "client/cli/progress_bar.h"

/* --json names them all. */
#define MISSING_RECEIVERS_NAMED 20U

#define MEASURABLE_BYTES 16384U
#define EVERY_ADDRESS "[::]:"

struct phrase {
    char text[NAME_MAX + 96];
};

/* "a.iso and 2 more files (1.5 GiB)" */
static struct phrase contents(const struct spate_event *event)
{
    char others[48] = "";
    if (event->files > 1) {
        (void)snprintf(others, sizeof others, " and %" PRIu64 " more file%s", event->files - 1,
                       event->files > 2 ? "s" : "");
    }
    struct phrase phrase;
    (void)snprintf(phrase.text, sizeof phrase.text, "%.*s%s (%s)", NAME_MAX, event->name, others,
                   humanize(QUANTITY_SIZE, (double)event->total_bytes).text);
    return phrase;
}

/* "from 192.0.2.1:9", "to 192.0.2.1:9", "to 3 receivers" or "to 2 of 3 receivers" */
static struct phrase other_end(const struct narrator *narrator, const struct spate_event *event)
{
    struct phrase phrase;
    if (!narrator->sending || event->receivers <= 1) {
        (void)snprintf(phrase.text, sizeof phrase.text, "%s %s", narrator->sending ? "to" : "from",
                       event->address);
    } else if (event->kind == SPATE_EVENT_SUMMARY && event->confirmed < event->receivers) {
        (void)snprintf(phrase.text, sizeof phrase.text, "to %u of %u receivers", event->confirmed,
                       event->receivers);
    } else {
        (void)snprintf(phrase.text, sizeof phrase.text, "to %u receivers", event->receivers);
    }
    return phrase;
}

static void tell_ready(struct narrator *narrator, const struct spate_event *event)
{
    if (narrator->sending) {
        console_say(narrator->console, "Looking for receivers at %s", event->address);
    } else if (event->group[0] != '\0') {
        console_say(narrator->console, "Listening to group %s", event->group);
    } else if (strncmp(event->address, EVERY_ADDRESS, strlen(EVERY_ADDRESS)) == 0) {
        console_say(narrator->console, "Listening on UDP port %s",
                    event->address + strlen(EVERY_ADDRESS));
    } else {
        console_say(narrator->console, "Listening on %s", event->address);
    }
}

static void tell_started(struct narrator *narrator, const struct spate_event *event)
{
    (void)snprintf(narrator->transfer, sizeof narrator->transfer, "%s", event->transfer);
    (void)snprintf(narrator->name, sizeof narrator->name, "%s", event->name);
    if (event->files > 1) {
        (void)snprintf(narrator->name, sizeof narrator->name, "%" PRIu64 " files", event->files);
    }
    console_say(narrator->console, "%s %s %s", narrator->sending ? "Sending" : "Receiving",
                contents(event).text, other_end(narrator, event).text);
}

static void tell_progress(struct narrator *narrator, const struct spate_event *event)
{
    size_t columns = console_columns(narrator->console);
    bool followed =
        narrator->transfer[0] == '\0' || strcmp(narrator->transfer, event->transfer) == 0;
    if (columns > 0 && followed) {
        char line[PROGRESS_BAR_BYTES];
        progress_bar_format(narrator->name, event, columns, line);
        console_draw(narrator->console, line);
    }
}

static void tell_missing(struct narrator *narrator)
{
    console_say(narrator->console, "Not confirmed by %s: %s", narrator->missing.address,
                narrator->missing.reason);
}

/* Each is told one event late, because the summary may repeat a lone receiver's reason. */
static void tell_receiver(struct narrator *narrator, const struct spate_event *event)
{
    struct missing_receivers *missing = &narrator->missing;
    if (event->outcome == SPATE_OUTCOME_DELIVERED || event->error == SPATE_ERROR_CANCELLED ||
        ++missing->count > MISSING_RECEIVERS_NAMED) {
        return;
    }
    if (missing->count > 1) {
        tell_missing(narrator);
    }
    (void)snprintf(missing->address, sizeof missing->address, "%s", event->address);
    (void)snprintf(missing->reason, sizeof missing->reason, "%s", event->message);
}

static void finish_telling_receivers(struct narrator *narrator, const struct spate_event *summary)
{
    unsigned count = narrator->missing.count;
    if (count > 1 || (count == 1 && strstr(summary->message, narrator->missing.reason) == NULL)) {
        tell_missing(narrator);
    }
    if (count > MISSING_RECEIVERS_NAMED) {
        console_say(narrator->console, "Not confirmed by %u more; --json names them all",
                    count - MISSING_RECEIVERS_NAMED);
    }
}

/* "in 2 s: 98 Mbit/s, 10% loss". Of a few packets, the rate and the loss would mean nothing. */
static struct phrase performance(const struct spate_event *summary)
{
    double ns = (double)summary->elapsed_us * 1e3;
    struct phrase phrase;
    size_t length = (size_t)snprintf(phrase.text, sizeof phrase.text, "in %s",
                                     humanize(QUANTITY_TIME, ns).text);
    if (summary->total_bytes >= MEASURABLE_BYTES && ns > 0) {
        double rate = (double)summary->total_bytes * 8 * NS_PER_SECOND / ns;
        (void)snprintf(phrase.text + length, sizeof phrase.text - length, ": %s, %s loss",
                       humanize(QUANTITY_RATE, rate).text,
                       humanize(QUANTITY_SHARE, summary->loss).text);
    }
    return phrase;
}

/* A failed transfer's Summary and the Finished after it carry the same message. */
static void tell_failure(struct narrator *narrator, const struct spate_event *event)
{
    const char *message = event->message[0] != '\0' ? event->message : "the transfer failed";
    if (event->kind == SPATE_EVENT_SUMMARY || strcmp(message, narrator->last_failure) != 0) {
        console_complain(narrator->console, "%s", message);
    }
    (void)snprintf(narrator->last_failure, sizeof narrator->last_failure, "%s", message);
}

static void tell_summary(struct narrator *narrator, const struct spate_event *event)
{
    if (strcmp(narrator->transfer, event->transfer) == 0) {
        narrator->transfer[0] = narrator->name[0] = '\0';
    }
    finish_telling_receivers(narrator, event);
    if (event->outcome != SPATE_OUTCOME_FAILED) {
        console_say(narrator->console, "%s %s %s %s", narrator->sending ? "Delivered" : "Received",
                    contents(event).text, other_end(narrator, event).text, performance(event).text);
    }
    if (event->outcome != SPATE_OUTCOME_DELIVERED) {
        tell_failure(narrator, event);
    }
}

void narrate(struct narrator *narrator, const struct spate_event *event)
{
    switch (event->kind) {
    case SPATE_EVENT_READY:
        tell_ready(narrator, event);
        break;
    case SPATE_EVENT_STARTED:
        tell_started(narrator, event);
        break;
    case SPATE_EVENT_PROGRESS:
        tell_progress(narrator, event);
        break;
    case SPATE_EVENT_RECEIVER:
        tell_receiver(narrator, event);
        break;
    case SPATE_EVENT_SUMMARY:
        tell_summary(narrator, event);
        break;
    case SPATE_EVENT_NOTICE:
        if (!narrator->console->json) {
            console_complain(narrator->console, "warning: %s", event->message);
        }
        break;
    case SPATE_EVENT_FINISHED:
        if (event->outcome != SPATE_OUTCOME_DELIVERED) {
            tell_failure(narrator, event);
        }
        break;
    }
}
