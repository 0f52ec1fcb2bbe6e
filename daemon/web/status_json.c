#include "daemon/web/status_json.h"

#include "daemon/web/json_fields.h"
#include "daemon/web/status_words.h"

/* Raised only by a change that a reader could not skip. */
#define FORMAT 1

static json_t *unless_failed(json_t *value, int failed)
{
    if (failed) {
        json_decref(value);
        return NULL;
    }
    return value;
}

static int set_remark(json_t *object, const char *key, ProtobufCBinaryData text)
{
    return text.len > 0 ? json_set_bytes(object, key, text.data, text.len) : 0;
}

static int set_seconds(json_t *object, const char *key, double seconds)
{
    return json_object_set_new(object, key, json_real(seconds));
}

static json_t *member_json(const Spate__Control__Member *member)
{
    json_t *object = json_object();
    int failed = json_set_text(object, "address", member->address);
    failed |= json_set_text(object, "state", status_member_word(member));
    failed |= json_set_count(object, "done_bytes", member->done_bytes);
    failed |= json_set_count(object, "rate_bps", member->rate_bps);
    failed |= json_set_share(object, "loss", member->loss);
    return unless_failed(object, failed);
}

static int set_senders_part(json_t *object, const Spate__Control__Entry *entry)
{
    int failed = json_set_count(object, "tries", entry->tries);
    failed |= set_seconds(object, "retry_seconds", (double)entry->retry_ms / 1e3);
    failed |= json_set_count(object, "receivers", entry->receivers);
    failed |= json_set_count(object, "confirmed", entry->confirmed);
    json_t *members = json_array();
    for (size_t i = 0; i < entry->n_members; i++) {
        failed |= json_array_append_new(members, member_json(entry->members[i]));
    }
    return failed | json_object_set_new(object, "members", members);
}

static json_t *entry_json(const Spate__Control__Entry *entry)
{
    json_t *object = json_object();
    int failed = json_set_count(object, "id", entry->id);
    failed |= json_set_text(object, "direction", status_direction_word(entry->direction));
    failed |= json_set_text(object, "state", status_state_word(entry));
    if (entry->state == SPATE__CONTROL__ENTRY__STATE__ENDED) {
        failed |= json_set_text(object, "outcome", status_outcome_word(entry));
    }
    if (entry->error != SPATE__CONTROL__ERROR_CODE__ERROR_NONE) {
        failed |= json_set_text(object, "error", status_error_word(entry->error));
    }
    failed |= set_remark(object, "message", entry->message);
    failed |= json_set_text(object, "channel", entry->channel);
    failed |= json_set_text(object, "user", entry->user);
    failed |= json_set_bytes(object, "name", entry->name.data, entry->name.len);
    failed |= json_set_text(object, "peer", entry->peer);
    failed |= json_set_count(object, "files", entry->files);
    failed |= json_set_count(object, "total_bytes", entry->total_bytes);
    failed |= json_set_count(object, "done_bytes", entry->done_bytes);
    failed |= set_seconds(object, "seconds", (double)entry->elapsed_us / 1e6);
    failed |= json_set_count(object, "rate_bps", entry->rate_bps);
    failed |= json_set_count(object, "share_bps", entry->share_bps);
    failed |= json_set_share(object, "loss", entry->loss);
    failed |= json_set_flag(object, "one_way", entry->one_way);
    if (entry->direction == SPATE__CONTROL__ENTRY__DIRECTION__SEND) {
        failed |= set_senders_part(object, entry);
    }
    return unless_failed(object, failed);
}

static json_t *totals_json(const Spate__Control__Totals *totals)
{
    totals = status_totals(totals);
    json_t *object = json_object();
    int failed = json_set_count(object, "delivered", totals->delivered);
    failed |= json_set_count(object, "partial", totals->partial);
    failed |= json_set_count(object, "failed", totals->failed);
    failed |= json_set_count(object, "file_bytes", totals->file_bytes);
    failed |= json_set_count(object, "wire_bytes", totals->wire_bytes);
    return unless_failed(object, failed);
}

static json_t *channel_json(const Spate__Control__Channel *channel)
{
    json_t *object = json_object();
    int failed = json_set_text(object, "name", channel->name);
    failed |= json_set_text(object, "listening", channel->listening);
    failed |= set_remark(object, "trouble", channel->trouble);
    failed |= json_set_count(object, "queued", channel->queued);
    failed |= json_set_count(object, "hooks_run", channel->hooks_run);
    failed |= json_set_count(object, "hooks_failed", channel->hooks_failed);
    failed |= json_object_set_new(object, "sent", totals_json(channel->sent));
    failed |= json_object_set_new(object, "received", totals_json(channel->received));
    return unless_failed(object, failed);
}

json_t *spate_status_json(const Spate__Control__Status *status)
{
    json_t *object = json_object();
    int failed = json_set_text(object, "event", "status");
    failed |= json_set_count(object, "format", FORMAT);
    failed |= json_set_text(object, "version", status->version);
    failed |= json_set_count(object, "uptime_seconds", status->uptime_s);
    failed |= json_set_count(object, "budget_bps", status->budget_bps);
    failed |= set_remark(object, "config_error", status->config_error);
    failed |= json_set_count(object, "refused_clients", status->refused_clients);
    failed |= json_set_count(object, "unlisted", status->unlisted);

    json_t *channels = json_array();
    for (size_t i = 0; i < status->n_channels; i++) {
        failed |= json_array_append_new(channels, channel_json(status->channels[i]));
    }
    failed |= json_object_set_new(object, "channels", channels);

    json_t *transfers = json_array();
    for (size_t i = 0; i < status->n_entries; i++) {
        failed |= json_array_append_new(transfers, entry_json(status->entries[i]));
    }
    failed |= json_object_set_new(object, "transfers", transfers);
    return unless_failed(object, failed);
}

struct writer {
    struct evbuffer *out;
    int failed; /* since jansson 2.14 overlooks a failure to write a key */
};

static int append(const char *text, size_t length, void *context)
{
    struct writer *writer = context;
    writer->failed |= evbuffer_add(writer->out, text, length);
    return writer->failed;
}

int spate_status_json_write(const Spate__Control__Status *status, struct evbuffer *out)
{
    struct writer writer = {.out = out};
    json_t *object = spate_status_json(status);
    int failed = object == NULL ? -1 : json_dump_callback(object, append, &writer, JSON_STYLE);
    json_decref(object);
    return failed | append("\n", 1, &writer);
}
