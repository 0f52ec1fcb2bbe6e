/* Whatever an engine says, a client can show: as valid JSON, and with no control character. */
#include <stdlib.h>
#include <string.h>

#include "client/cli/json_event.h"
#include "client/lib/event_view.h"
#include "daemon/text/escape.h"
#include "daemon/web/metrics.h"
#include "daemon/web/status_json.h"
#include "tests/fuzz/fuzz.h"

static void sow(void)
{
    Spate__Control__Summary summary = SPATE__CONTROL__SUMMARY__INIT;
    summary.name = fuzz_bytes_of("<b>\x1b[2J\xff\xc3\xa9");
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_SUMMARY;
    event.summary = &summary;
    fuzz_seed_message(&event.base);

    Spate__Control__Entry entry = SPATE__CONTROL__ENTRY__INIT;
    Spate__Control__Channel channel = SPATE__CONTROL__CHANNEL__INIT;
    Spate__Control__Status status = SPATE__CONTROL__STATUS__INIT;
    entry.name = summary.name;
    status.entries = (Spate__Control__Entry *[]){&entry};
    status.n_entries = 1;
    status.channels = (Spate__Control__Channel *[]){&channel};
    status.n_channels = 1;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_STATUS;
    event.status = &status;
    fuzz_seed_message(&event.base);
}

static void check_json(json_t *object)
{
    char *text = json_dumps(object, JSON_COMPACT);
    assert(text);
    json_t *again = json_loads(text, JSON_ALLOW_NUL, NULL);
    assert(json_equal(object, again));
    json_decref(again);
    json_decref(object);
    free(text);
}

static void check_escaped(const char *text, size_t columns)
{
    char shown[64];
    assert(escape(text, columns, shown, sizeof shown) <= columns);
    for (const uint8_t *at = (const uint8_t *)shown; *at != '\0'; at++) {
        assert(at[0] >= ' ' && at[0] != 0x7f && (at[0] != 0xc2 || at[1] >= 0xa0));
    }
}

static void check_status(const Spate__Control__Status *status)
{
    struct evbuffer *metrics = evbuffer_new();
    assert(spate_metrics_write(status, metrics) == 0);
    evbuffer_free(metrics);
    check_json(spate_status_json(status));
}

static void take(void *message)
{
    static struct spate_event_view view;
    const Spate__Control__Event *event = message;
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_STATUS) {
        check_status(event->status);
    } else if (spate_event_view_show(&view, event)) {
        assert(view.event.error <= 0);
        check_escaped(view.event.name, 10);
        check_escaped(view.event.message, SIZE_MAX);
        check_json(json_event_from(&view.event, false));
        check_json(json_event_from(&view.event, true));
    }
}

FUZZ_TARGET("event", sow, .type = &spate__control__event__descriptor, .take_message = take)
