#include "client/cli/narrator.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "client/cli/phrases.h"
#include "client/cli/progress_bar.h"
#include "daemon/text/humanize.h"

#define EVERY_ADDRESS "[::]:"

/* Enough of a public key to find it in a .pub file. */
#define SIGNER_SHOWN ((int)sizeof "spate-public-key-v1:0123456789abcdef" - 1)

static void tell_accepted(struct narrator *narrator, const struct spate_event *event)
{
    if (event->outcome == SPATE_OUTCOME_QUEUED) {
        console_say(narrator->console,
                    "Queued as ID %" PRIu64 ", and not yet delivered; `spate status` follows it",
                    event->id);
    } else {
        console_say(narrator->console, "Accepted by spated as ID %" PRIu64, event->id);
    }
}

static void tell_ready(struct narrator *narrator, const struct spate_event *event)
{
    const char *doing = "Listening on ";
    const char *place = event->address;
    if (narrator->sending) {
        doing = "Looking for receivers at ";
    } else if (event->group[0] != '\0') {
        doing = "Listening to group ";
        place = event->group;
    } else if (strncmp(place, EVERY_ADDRESS, strlen(EVERY_ADDRESS)) == 0) {
        doing = "Listening on UDP port ";
        place += strlen(EVERY_ADDRESS);
    }
    if (narrator->sending && event->one_way) {
        doing = "Transmitting to ";
    }
    console_say(narrator->console, "%s%s%s%s", doing, place,
                event->interface[0] != '\0' ? " via " : "", event->interface);
}

static void tell_started(struct narrator *narrator, const struct spate_event *event)
{
    (void)snprintf(narrator->transfer, sizeof narrator->transfer, "%s", event->transfer);
    (void)snprintf(narrator->name, sizeof narrator->name, "%s", event->name);
    narrator->stream = event->stream;
    narrator->has_previewed = false;
    if (event->files > 1) {
        (void)snprintf(narrator->name, sizeof narrator->name, "%" PRIu64 " items", event->files);
    }
    console_say(narrator->console, "%s %s %s", narrator->sending ? "Sending" : "Receiving",
                phrase_contents(event).text, phrase_other_end(event, narrator->sending).text);
}

static void tell_progress(struct narrator *narrator, const struct spate_event *event)
{
    size_t columns = console_columns(narrator->console);
    bool followed =
        narrator->transfer[0] == '\0' || strcmp(narrator->transfer, event->transfer) == 0;
    if (columns > 0 && followed) {
        char line[PROGRESS_BAR_BYTES];
        struct spate_event progress = *event;
        progress.stream = narrator->stream;
        progress_bar_format(narrator->name, &progress, columns, line);
        console_draw(narrator->console, line);
    }
}

/* A receiver says where to look, once. */
static void tell_preview(struct narrator *narrator, const struct spate_event *event)
{
    if (narrator->sending && event->samples > 0) {
        console_say(narrator->console,
                    "Preview of %" PRIu64 " samples with %s protection: expect an SNR of %.1f dB",
                    event->samples, event->protection, event->rsnr_db);
    } else if (narrator->sending) {
        console_say(narrator->console,
                    "Preview of %u x %u pixels with %s protection: expect %.1f dB", event->width,
                    event->height, event->protection, event->psnr_db);
    } else if (!narrator->has_previewed && event->name[0] != '\0') {
        console_say(narrator->console, "Previewing in %s", event->name);
    }
    narrator->has_previewed = true;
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

static void tell_particulars(struct console *console, const struct spate_event *summary)
{
    struct short_text total = humanize(QUANTITY_SIZE, (double)summary->total_bytes);
    if (summary->signer[0] != '\0') {
        console_say(console, "Signed by %.*s...", SIGNER_SHOWN, summary->signer);
    }
    if (summary->resumed_bytes > 0) {
        console_say(console, "Resumed: %s had arrived earlier",
                    humanize(QUANTITY_SIZE, (double)summary->resumed_bytes).text);
    }
    if (summary->reused_bytes > 0) {
        console_say(console, "Updated: %s of %s was there already, and %s was sent",
                    humanize(QUANTITY_SIZE, (double)summary->reused_bytes).text, total.text,
                    humanize(QUANTITY_SIZE, (double)summary->wire_bytes).text);
    }
    if (summary->missing_bytes > 0 && summary->missing_bytes <= summary->total_bytes) {
        console_say(console, "Missing: %s of %s",
                    humanize(QUANTITY_SIZE, (double)summary->missing_bytes).text, total.text);
    }
    if (summary->socket_drops > 0) {
        console_say(console,
                    "Lost in this host, not on the path: its socket overflowed %" PRIu64
                    " time%s; see `spate doctor`",
                    summary->socket_drops, summary->socket_drops > 1 ? "s" : "");
    }
}

static const char *verb_for(const struct narrator *narrator, const struct spate_event *summary)
{
    if (!narrator->sending) {
        return "Received";
    }
    return summary->one_way ? "Sent" : "Delivered";
}

/* That is what was asked for, so it is no complaint. */
static void tell_only_preview(struct narrator *narrator, const struct spate_event *summary)
{
    struct phrase from = phrase_other_end(summary, false);
    struct short_text time = humanize(QUANTITY_TIME, 1e3 * (double)summary->elapsed_us);
    if (narrator->sending) {
        console_say(narrator->console, "Finished %s in %s: %s", summary->name, time.text,
                    summary->message);
    } else {
        console_say(narrator->console, "Received %s at %.1f dB %s in %s: %s", summary->name,
                    summary->samples > 0 ? summary->rsnr_db : summary->psnr_db, from.text,
                    time.text, summary->message);
    }
}

static void tell_summary(struct narrator *narrator, const struct spate_event *event)
{
    if (strcmp(narrator->transfer, event->transfer) == 0) {
        narrator->transfer[0] = narrator->name[0] = '\0';
    }
    roll_call_tell(&narrator->roll_call, event, narrator->console);
    tell_particulars(narrator->console, event);
    if (event->error == SPATE_ERROR_PREVIEW) {
        tell_only_preview(narrator, event);
        return;
    }
    if (event->outcome == SPATE_OUTCOME_DELIVERED || event->confirmed > 0) {
        console_say(narrator->console, "%s %s %s %s", verb_for(narrator, event),
                    phrase_contents(event).text, phrase_other_end(event, narrator->sending).text,
                    phrase_performance(event, narrator->sending).text);
    }
    if (event->outcome != SPATE_OUTCOME_DELIVERED) {
        tell_failure(narrator, event);
    }
}

static void tell_notice(struct narrator *narrator, const struct spate_event *event)
{
    if (strcmp(event->topic, "resuming") == 0) {
        console_say(narrator->console, "%c%s", toupper((unsigned char)event->message[0]),
                    event->message + (event->message[0] != '\0'));
    } else if (!narrator->console->json) {
        console_complain(narrator->console, "warning: %s", event->message);
    }
}

void narrate(struct narrator *narrator, const struct spate_event *event)
{
    switch (event->kind) {
    case SPATE_EVENT_ACCEPTED:
        tell_accepted(narrator, event);
        break;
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
        roll_call_note(&narrator->roll_call, event);
        break;
    case SPATE_EVENT_SUMMARY:
        tell_summary(narrator, event);
        break;
    case SPATE_EVENT_PREVIEW:
        tell_preview(narrator, event);
        break;
    case SPATE_EVENT_NOTICE:
        tell_notice(narrator, event);
        break;
    case SPATE_EVENT_FINISHED:
        if (event->outcome != SPATE_OUTCOME_DELIVERED && event->outcome != SPATE_OUTCOME_QUEUED &&
            event->error != SPATE_ERROR_PREVIEW) {
            tell_failure(narrator, event);
        }
        break;
    }
}
