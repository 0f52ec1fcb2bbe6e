#include "client/lib/event_view.h"

#include <sodium.h>

void spate_event_view_reset(struct spate_event_view *view, enum spate_event_kind kind)
{
    view->transfer[0] = view->signer[0] = view->name[0] = view->message[0] = '\0';
    view->event = (struct spate_event){
        .kind = kind,
        .transfer = view->transfer,
        .signer = view->signer,
        .name = view->name,
        .message = view->message,
        .topic = "",
        .address = "",
        .group = "",
        .code = "",
        .cipher = "",
        .interface = "",
        .protection = "",
    };
}

static void copy_text(char *text, size_t size, ProtobufCBinaryData bytes)
{
    size_t length = bytes.len < size ? bytes.len : size - 1;
    for (size_t i = 0; i < length; i++) {
        text[i] = (char)(bytes.data[i] != 0 ? bytes.data[i] : '?');
    }
    text[length] = '\0';
}

static struct spate_event *about_transfer(struct spate_event_view *view, enum spate_event_kind kind,
                                          ProtobufCBinaryData id)
{
    spate_event_view_reset(view, kind);
    size_t most = sizeof view->transfer / 2;
    if (id.len > 0) {
        sodium_bin2hex(view->transfer, sizeof view->transfer, id.data,
                       id.len < most ? id.len : most);
    }
    return &view->event;
}

static void set_result(struct spate_event_view *view, Spate__Control__Outcome outcome,
                       Spate__Control__ErrorCode error, ProtobufCBinaryData message)
{
    view->event.outcome = (enum spate_outcome)outcome;
    view->event.error = (int)error >= 0 ? -(int)error : SPATE_ERROR_PROTOCOL;
    copy_text(view->message, sizeof view->message, message);
}

static void show_started(struct spate_event_view *view, const Spate__Control__Started *started)
{
    struct spate_event *event = about_transfer(view, SPATE_EVENT_STARTED, started->transfer);
    copy_text(view->name, sizeof view->name, started->name);
    event->files = started->files;
    event->total_bytes = started->total_bytes;
    event->address = started->peer;
    event->receivers = started->receivers;
    event->code = started->code;
    event->stream = started->stream;
    event->one_way = started->one_way;
}

static void show_progress(struct spate_event_view *view, const Spate__Control__Progress *progress)
{
    struct spate_event *event = about_transfer(view, SPATE_EVENT_PROGRESS, progress->transfer);
    event->done_bytes = progress->done_bytes;
    event->total_bytes = progress->total_bytes;
    event->elapsed_us = progress->elapsed_us;
    event->rate_bps = progress->rate_bps;
    event->loss = progress->loss;
    event->ber = progress->ber;
    event->receivers = progress->receivers;
    event->confirmed = progress->confirmed;
}

static void show_receiver(struct spate_event_view *view, const Spate__Control__Receiver *receiver)
{
    struct spate_event *event = about_transfer(view, SPATE_EVENT_RECEIVER, receiver->transfer);
    Spate__Control__Outcome outcome = SPATE__CONTROL__OUTCOME__OUTCOME_FAILED;
    if (receiver->confirmed) {
        outcome = SPATE__CONTROL__OUTCOME__OUTCOME_DELIVERED;
    } else if (receiver->error == SPATE__CONTROL__ERROR_CODE__ERROR_PREVIEW) {
        outcome = SPATE__CONTROL__OUTCOME__OUTCOME_PARTIAL;
    }
    set_result(view, outcome, receiver->error, receiver->message);
    event->address = receiver->address;
    event->loss = receiver->loss;
    event->ber = receiver->ber;
    event->slow = receiver->slow;
    event->unicast = receiver->unicast;
}

static void show_summary(struct spate_event_view *view, const Spate__Control__Summary *summary)
{
    struct spate_event *event = about_transfer(view, SPATE_EVENT_SUMMARY, summary->transfer);
    set_result(view, summary->outcome, summary->error, summary->message);
    copy_text(view->name, sizeof view->name, summary->name);
    event->files = summary->files;
    event->total_bytes = summary->total_bytes;
    event->done_bytes = summary->done_bytes;
    event->elapsed_us = summary->elapsed_us;
    event->packets = summary->packets;
    event->repair_packets = summary->repair_packets;
    event->wire_bytes = summary->wire_bytes;
    event->loss = summary->loss;
    event->ber = summary->ber;
    event->receivers = summary->receivers;
    event->confirmed = summary->confirmed;
    event->cipher = summary->cipher;
    event->address = summary->peer;
    event->resumed_bytes = summary->resumed_bytes;
    event->reused_bytes = summary->reused_bytes;
    event->missing_bytes = summary->missing_bytes;
    event->socket_drops = summary->socket_drops;
    event->expected = summary->expected;
    event->one_way = summary->one_way;
    event->psnr_db = summary->psnr_db;
    event->samples = summary->samples;
    event->rsnr_db = summary->rsnr_db;
    if (summary->signer.len == SPATE_RAW_KEY_BYTES) {
        spate_key_to_text(SPATE_PUBLIC_KEY, summary->signer.data, view->signer);
    }
}

static void show_preview(struct spate_event_view *view, const Spate__Control__Preview *preview)
{
    struct spate_event *event = about_transfer(view, SPATE_EVENT_PREVIEW, preview->transfer);
    copy_text(view->name, sizeof view->name, preview->name);
    event->psnr_db = preview->psnr_db;
    event->width = preview->width;
    event->height = preview->height;
    event->samples = preview->samples;
    event->rsnr_db = preview->rsnr_db;
    event->protection = preview->protection;
}

bool spate_event_view_show(struct spate_event_view *view, const Spate__Control__Event *message)
{
    switch (message->kind_case) {
    case SPATE__CONTROL__EVENT__KIND_ACCEPTED:
        spate_event_view_reset(view, SPATE_EVENT_ACCEPTED);
        view->event.id = message->accepted->id;
        if (message->accepted->queued) {
            view->event.outcome = SPATE_OUTCOME_QUEUED;
        }
        return true;
    case SPATE__CONTROL__EVENT__KIND_READY:
        spate_event_view_reset(view, SPATE_EVENT_READY);
        view->event.address = message->ready->address;
        view->event.group = message->ready->group;
        view->event.interface = message->ready->interface;
        return true;
    case SPATE__CONTROL__EVENT__KIND_STARTED:
        show_started(view, message->started);
        return true;
    case SPATE__CONTROL__EVENT__KIND_PROGRESS:
        show_progress(view, message->progress);
        return true;
    case SPATE__CONTROL__EVENT__KIND_RECEIVER:
        show_receiver(view, message->receiver);
        return true;
    case SPATE__CONTROL__EVENT__KIND_SUMMARY:
        show_summary(view, message->summary);
        return true;
    case SPATE__CONTROL__EVENT__KIND_PREVIEW:
        show_preview(view, message->preview);
        return true;
    case SPATE__CONTROL__EVENT__KIND_NOTICE:
        spate_event_view_reset(view, SPATE_EVENT_NOTICE);
        view->event.topic = message->notice->topic;
        copy_text(view->message, sizeof view->message, message->notice->message);
        return true;
    case SPATE__CONTROL__EVENT__KIND_FINISHED:
        spate_event_view_reset(view, SPATE_EVENT_FINISHED);
        set_result(view, message->finished->outcome, message->finished->error,
                   message->finished->message);
        return true;
    default:
        return false;
    }
}
