#include "client/cli/json_event.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/text/escape.h"

json_t *json_event_new(const char *kind)
{
    return json_pack("{ss}", "event", kind);
}

void json_event_set_count(json_t *object, const char *key, uint64_t count)
{
    json_int_t value = count > INT64_MAX ? INT64_MAX : (json_int_t)count;
    json_object_set_new(object, key, json_integer(value));
}

void json_event_set_text(json_t *object, const char *key, const char *text)
{
    if (json_object_set_new(object, key, json_string(text)) == 0) {
        return;
    }
    size_t length = strlen(text);
    size_t size = 4 * length + 4;
    char *rewritten = calloc(size, 1);
    if (rewritten == NULL) {
        return;
    }
    escape(text, SIZE_MAX, rewritten, size);
    json_object_set_new(object, key, json_string(rewritten));

    char hex_key[32];
    (void)snprintf(hex_key, sizeof hex_key, "%s_hex", key);
    for (size_t i = 0; i < length; i++) {
        (void)snprintf(rewritten + 2 * i, 3, "%02x", (unsigned char)text[i]);
    }
    json_object_set_new(object, hex_key, json_string(rewritten));
    free(rewritten);
}

static const char *error_name(int code)
{
    static const char *const names[] = {
        [-SPATE_ERROR_INVALID] = "invalid",   [-SPATE_ERROR_LIMIT] = "limit",
        [-SPATE_ERROR_MEMORY] = "memory",     [-SPATE_ERROR_FILE] = "file",
        [-SPATE_ERROR_NO_SPACE] = "no_space", [-SPATE_ERROR_CHANGED] = "changed",
        [-SPATE_ERROR_KEY] = "key",           [-SPATE_ERROR_NETWORK] = "network",
        [-SPATE_ERROR_TIMEOUT] = "timeout",   [-SPATE_ERROR_PEER] = "peer",
        [-SPATE_ERROR_PROTOCOL] = "protocol", [-SPATE_ERROR_CANCELLED] = "cancelled",
    };
    return code < 0 && code >= SPATE_ERROR_CANCELLED ? names[-code] : "other";
}

static const char *outcome_name(const struct spate_event *event, bool sending)
{
    if (event->outcome == SPATE_OUTCOME_DELIVERED) {
        return sending && event->one_way ? "sent" : "delivered";
    }
    return event->outcome == SPATE_OUTCOME_PARTIAL ? "partial" : "failed";
}

static void set_flag(json_t *object, const char *key, bool value)
{
    json_object_set_new(object, key, json_boolean(value));
}

static void set_result(json_t *object, const struct spate_event *event, bool sending)
{
    json_event_set_text(object, "outcome", outcome_name(event, sending));
    if (event->error != 0) {
        json_event_set_text(object, "error", error_name(event->error));
    }
    if (event->message[0] != '\0') {
        json_event_set_text(object, "message", event->message);
    }
}

static void set_contents(json_t *object, const struct spate_event *event)
{
    json_event_set_text(object, "name", event->name);
    json_event_set_count(object, "files", event->files);
    json_event_set_count(object, "total_bytes", event->total_bytes);
    json_event_set_text(object, "peer", event->address);
}

static void set_loss(json_t *object, const struct spate_event *event)
{
    json_object_set_new(object, "loss", json_real(round(event->loss * 1e6) / 1e6));
}

static void set_standing(json_t *object, const struct spate_event *event, bool sending)
{
    json_object_set_new(object, "seconds", json_real((double)event->elapsed_us / 1e6));
    set_loss(object, event);
    if (sending) {
        json_event_set_count(object, "receivers", event->receivers);
        json_event_set_count(object, "confirmed", event->confirmed);
    }
}

static json_t *about_transfer(const char *kind, const struct spate_event *event)
{
    json_t *object = json_event_new(kind);
    json_event_set_text(object, "transfer", event->transfer);
    return object;
}

static void set_totals(json_t *object, const struct spate_event *summary, bool sending)
{
    json_event_set_count(object, "packets", summary->packets);
    json_event_set_count(object, "repair_packets", summary->repair_packets);
    json_event_set_count(object, "wire_bytes", summary->wire_bytes);
    json_event_set_text(object, "cipher", summary->cipher);
    set_flag(object, "one_way", summary->one_way);
    json_event_set_count(object, "resumed_bytes", summary->resumed_bytes);
    if (sending) {
        json_event_set_count(object, "expected", summary->expected);
    } else {
        json_event_set_count(object, "missing_bytes", summary->missing_bytes);
        json_event_set_count(object, "socket_drops", summary->socket_drops);
    }
}

json_t *json_event_from(const struct spate_event *event, bool sending)
{
    json_t *object = NULL;
    switch (event->kind) {
    case SPATE_EVENT_READY:
        object = json_event_new("ready");
        json_event_set_text(object, "address", event->address);
        if (event->group[0] != '\0') {
            json_event_set_text(object, "group", event->group);
        }
        if (event->interface[0] != '\0') {
            json_event_set_text(object, "interface", event->interface);
        }
        break;
    case SPATE_EVENT_STARTED:
        object = about_transfer("started", event);
        set_contents(object, event);
        json_event_set_text(object, "code", event->code);
        if (sending) {
            json_event_set_count(object, "receivers", event->receivers);
        }
        set_flag(object, "stream", event->stream);
        set_flag(object, "one_way", event->one_way);
        break;
    case SPATE_EVENT_PROGRESS:
        object = about_transfer("progress", event);
        json_event_set_count(object, "done_bytes", event->done_bytes);
        json_event_set_count(object, "total_bytes", event->total_bytes);
        json_event_set_count(object, "rate_bps", event->rate_bps);
        set_standing(object, event, sending);
        break;
    case SPATE_EVENT_RECEIVER:
        object = about_transfer("receiver", event);
        json_event_set_text(object, "address", event->address);
        set_result(object, event, sending);
        set_loss(object, event);
        set_flag(object, "slow", event->slow);
        set_flag(object, "unicast", event->unicast);
        break;
    case SPATE_EVENT_SUMMARY:
        object = about_transfer("summary", event);
        set_result(object, event, sending);
        set_contents(object, event);
        set_standing(object, event, sending);
        set_totals(object, event, sending);
        break;
    case SPATE_EVENT_NOTICE:
        object = json_event_new("notice");
        json_event_set_text(object, "topic", event->topic);
        json_event_set_text(object, "message", event->message);
        break;
    case SPATE_EVENT_FINISHED:
        object = json_event_new("finished");
        set_result(object, event, sending);
        break;
    }
    return object;
}
