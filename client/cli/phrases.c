#include "client/cli/phrases.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "daemon/text/humanize.h"

/* Of a few packets, the rate and the loss would mean nothing. */
#define MEASURABLE_BYTES 16384U

struct phrase phrase_contents(const struct spate_event *event)
{
    struct short_text size = humanize(QUANTITY_SIZE, (double)event->total_bytes);
    struct phrase phrase;
    if (event->files > 1) {
        (void)snprintf(phrase.text, sizeof phrase.text,
                       "%" PRIu64 " items (%s, starting with %.*s)", event->files, size.text,
                       NAME_MAX, event->name);
    } else {
        (void)snprintf(phrase.text, sizeof phrase.text, "%.*s (%s)", NAME_MAX, event->name,
                       event->stream ? "a stream" : size.text);
    }
    return phrase;
}

struct phrase phrase_other_end(const struct spate_event *event, bool sending)
{
    uint32_t wanted = event->expected > event->receivers ? event->expected : event->receivers;
    struct phrase phrase;
    bool is_group = strcmp(event->code, "fountain") == 0;
    if (sending && wanted == 1 && is_group) {
        (void)snprintf(phrase.text, sizeof phrase.text, "to 1 receiver");
    } else if (!sending || wanted <= 1) {
        (void)snprintf(phrase.text, sizeof phrase.text, "%s%s %s", event->one_way ? "one-way " : "",
                       sending ? "to" : "from", event->address);
    } else if (event->kind == SPATE_EVENT_SUMMARY && event->confirmed < wanted) {
        (void)snprintf(phrase.text, sizeof phrase.text, "to %u of %u receivers", event->confirmed,
                       wanted);
    } else {
        (void)snprintf(phrase.text, sizeof phrase.text, "to %u receivers", wanted);
    }
    return phrase;
}

/* Only a receiver knows whether its own socket is to blame. */
static const char *place_of_loss(const struct spate_event *summary, bool sending)
{
    return sending || summary->loss == 0 || summary->socket_drops > 0 ? "" : " on the path";
}

struct phrase phrase_performance(const struct spate_event *summary, bool sending)
{
    double ns = (double)summary->elapsed_us * 1e3;
    double bytes = (double)summary->total_bytes - (double)summary->resumed_bytes;
    struct phrase phrase;
    size_t length = (size_t)snprintf(phrase.text, sizeof phrase.text, "in %s",
                                     humanize(QUANTITY_TIME, ns).text);
    char *rest = phrase.text + length;
    size_t room = sizeof phrase.text - length;
    if (sending && summary->one_way) {
        (void)snprintf(rest, room, ": %s on the wire",
                       humanize(QUANTITY_SIZE, (double)summary->wire_bytes).text);
    } else if (bytes >= MEASURABLE_BYTES && ns > 0 && summary->reused_bytes == 0) {
        (void)snprintf(rest, room, ": %s, %s loss%s",
                       humanize(QUANTITY_RATE, bytes * 8 * NS_PER_SECOND / ns).text,
                       humanize(QUANTITY_SHARE, summary->loss).text,
                       place_of_loss(summary, sending));
    }
    if (summary->ber > 0) {
        length = strlen(phrase.text);
        (void)snprintf(phrase.text + length, sizeof phrase.text - length, ", %.2g%% bit errors",
                       100 * summary->ber);
    }
    return phrase;
}
