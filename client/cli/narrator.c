#include "client/cli/narrator.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "client/cli/humanize.h"
#include "client/cli/progress_bar.h"

/* --json names them all. */
#define MISSING_RECEIVERS_NAMED 20U

struct phrase {
    char text[NAME_MAX + 80];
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

/* Held back for a lone receiver and after a cancel, where the last line says the same. */
static void tell_receiver(struct narrator *narrator, const struct spate_event *event)
{
    if (event->outcome == SPATE_OUTCOME_DELIVERED || event->error == SPATE_ERROR_CANCELLED ||
        narrator->receivers <= 1) {
        return;
    }
    if (++narrator->missing_receivers <= MISSING_RECEIVERS_NAMED) {
        console_say(narrator->console, "Not confirmed by %s: %s", event->address, event->message);
    }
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
    if (narrator->missing_receivers > MISSING_RECEIVERS_NAMED) {
        console_say(narrator->console, "Not confirmed by %u more; --json names them all",
                    narrator->missing_receivers - MISSING_RECEIVERS_NAMED);
    }
    if (event->outcome != SPATE_OUTCOME_FAILED) {
        double seconds = (double)event->elapsed_us / 1e6;
        double rate = seconds > 0 ? (double)event->total_bytes * 8 / seconds : 0;
        console_say(narrator->console, "%s %s %s in %s: %s, %s loss, verified",
                    narrator->sending ? "Delivered" : "Received", contents(event).text,
                    other_end(narrator, event).text,
                    humanize(QUANTITY_TIME, seconds * NS_PER_SECOND).text,
                    humanize(QUANTITY_RATE, rate).text, humanize(QUANTITY_SHARE, event->loss).text);
    }
    if (event->outcome != SPATE_OUTCOME_DELIVERED) {
        tell_failure(narrator, event);
    }
}

void narrate(struct narrator *narrator, const struct spate_event *event)
{
    if (event->receivers > narrator->receivers) {
        narrator->receivers = event->receivers;
    }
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
