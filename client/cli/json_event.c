#include "client/cli/json_event.h"

#include <math.h>

#include "daemon/web/status_words.h"

json_t *json_event_new(const char *kind)
{
    return json_pack("{ss}", "event", kind);
}

static const char *outcome_name(const struct spate_event *event, bool sending)
{
    if (event->outcome == SPATE_OUTCOME_DELIVERED) {
        return sending && event->one_way ? "sent" : "delivered";
    }
    if (event->outcome == SPATE_OUTCOME_QUEUED) {
        return "queued";
    }
    return event->outcome == SPATE_OUTCOME_PARTIAL ? "partial" : "failed";
}

static void set_result(json_t *object, const struct spate_event *event, bool sending)
{
    json_set_text(object, "outcome", outcome_name(event, sending));
    if (event->error != 0) {
        json_set_text(object, "error", status_error_word((Spate__Control__ErrorCode)-event->error));
    }
    if (event->message[0] != '\0') {
        json_set_text(object, "message", event->message);
    }
}

static void set_contents(json_t *object, const struct spate_event *event)
{
    json_set_text(object, "name", event->name);
    json_set_count(object, "files", event->files);
    json_set_count(object, "total_bytes", event->total_bytes);
    json_set_text(object, "peer", event->address);
}

static void set_damage(json_t *object, const struct spate_event *event)
{
    json_set_share(object, "loss", event->loss);
    if (event->ber > 0) {
        json_object_set_new(object, "ber", json_real(round(1e6 * event->ber) / 1e6));
    }
}

static void set_standing(json_t *object, const struct spate_event *event, bool sending)
{
    json_object_set_new(object, "seconds", json_real((double)event->elapsed_us / 1e6));
    set_damage(object, event);
    if (sending) {
        json_set_count(object, "receivers", event->receivers);
        json_set_count(object, "confirmed", event->confirmed);
    }
}

static void set_dimensions(json_t *object, const struct spate_event *event)
{
    if (event->samples > 0) {
        json_set_count(object, "samples", event->samples);
    } else {
        json_set_count(object, "width", event->width);
        json_set_count(object, "height", event->height);
    }
}

static void set_quality(json_t *object, const struct spate_event *event)
{
    double db = event->samples > 0 ? event->rsnr_db : event->psnr_db;
    json_object_set_new(object, event->samples > 0 ? "rsnr_db" : "psnr_db",
                        json_real(round(100 * db) / 100));
}

static json_t *about_transfer(const char *kind, const struct spate_event *event)
{
    json_t *object = json_event_new(kind);
    json_set_text(object, "transfer", event->transfer);
    return object;
}

static void set_totals(json_t *object, const struct spate_event *summary, bool sending)
{
    json_set_count(object, "packets", summary->packets);
    json_set_count(object, "repair_packets", summary->repair_packets);
    json_set_count(object, "wire_bytes", summary->wire_bytes);
    json_set_text(object, "cipher", summary->cipher);
    if (summary->signer[0] != '\0') {
        json_set_text(object, "signer", summary->signer);
    }
    json_set_flag(object, "one_way", summary->one_way);
    json_set_count(object, "resumed_bytes", summary->resumed_bytes);
    json_set_count(object, "reused_bytes", summary->reused_bytes);
    if (sending) {
        json_set_count(object, "expected", summary->expected);
    } else {
        json_set_count(object, "missing_bytes", summary->missing_bytes);
        json_set_count(object, "socket_drops", summary->socket_drops);
    }
    if (summary->psnr_db > 0 || summary->samples > 0) {
        set_quality(object, summary);
    }
}

json_t *json_event_from(const struct spate_event *event, bool sending)
{
    json_t *object = NULL;
    switch (event->kind) {
    case SPATE_EVENT_ACCEPTED:
        object = json_event_new("accepted");
        json_set_count(object, "id", event->id);
        json_set_flag(object, "queued", event->outcome == SPATE_OUTCOME_QUEUED);
        break;
    case SPATE_EVENT_READY:
        object = json_event_new("ready");
        json_set_text(object, "address", event->address);
        if (event->group[0] != '\0') {
            json_set_text(object, "group", event->group);
        }
        if (event->interface[0] != '\0') {
            json_set_text(object, "interface", event->interface);
        }
        break;
    case SPATE_EVENT_STARTED:
        object = about_transfer("started", event);
        set_contents(object, event);
        json_set_text(object, "code", event->code);
        if (sending) {
            json_set_count(object, "receivers", event->receivers);
        }
        json_set_flag(object, "stream", event->stream);
        json_set_flag(object, "one_way", event->one_way);
        break;
    case SPATE_EVENT_PROGRESS:
        object = about_transfer("progress", event);
        json_set_count(object, "done_bytes", event->done_bytes);
        json_set_count(object, "total_bytes", event->total_bytes);
        json_set_count(object, "rate_bps", event->rate_bps);
        set_standing(object, event, sending);
        break;
    case SPATE_EVENT_RECEIVER:
        object = about_transfer("receiver", event);
        json_set_text(object, "address", event->address);
        set_result(object, event, sending);
        set_damage(object, event);
        json_set_flag(object, "slow", event->slow);
        json_set_flag(object, "unicast", event->unicast);
        break;
    case SPATE_EVENT_SUMMARY:
        object = about_transfer("summary", event);
        set_result(object, event, sending);
        set_contents(object, event);
        set_standing(object, event, sending);
        set_totals(object, event, sending);
        break;
    case SPATE_EVENT_PREVIEW:
        object = about_transfer("preview", event);
        json_set_text(object, "name", event->name);
        set_dimensions(object, event);
        set_quality(object, event);
        if (sending) {
            json_set_text(object, "protection", event->protection);
        }
        break;
    case SPATE_EVENT_NOTICE:
        object = json_event_new("notice");
        json_set_text(object, "topic", event->topic);
        json_set_text(object, "message", event->message);
        break;
    case SPATE_EVENT_FINISHED:
        object = json_event_new("finished");
        if (event->id != 0) {
            json_set_count(object, "id", event->id);
        }
        set_result(object, event, sending);
        break;
    }
    return object;
}
