#include "daemon/jobs/events.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const uint64_t PROGRESS_INTERVAL_NS = 200 * SPATE_MS;
static const double RATE_MEMORY = 0.85; /* about a second and a half */

#define TELL(listener, KIND, member, message)                      \
    do {                                                           \
        Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT; \
        event.kind_case = SPATE__CONTROL__EVENT__KIND_##KIND;      \
        event.member = (message);                                  \
        (listener).on_event((listener).context, &event);           \
    } while (0)

/* protobuf-c has no const fields, but only reads these. */
static ProtobufCBinaryData text(const char *words)
{
    return (ProtobufCBinaryData){strlen(words), (uint8_t *)words};
}

static ProtobufCBinaryData transfer_id(struct spate_account *account)
{
    return (ProtobufCBinaryData){sizeof account->transfer.bytes, account->transfer.bytes};
}

static ProtobufCBinaryData first_name(struct spate_account *account)
{
    return (ProtobufCBinaryData){account->offer.name_bytes, account->offer.name};
}

static Spate__Control__ErrorCode error_code(const struct spate_failure *failure)
{
    return (Spate__Control__ErrorCode)-failure->code;
}

struct spate_failure spate_failure_of(Spate__Control__ErrorCode error, ProtobufCBinaryData message)
{
    struct spate_failure failure;
    spate_fail(&failure, -(int)error, "%.*s", (int)spate_min(message.len, SPATE_MESSAGE_MAX),
               message.len > 0 ? (const char *)message.data : "");
    return failure;
}

void spate_tell_ready(struct spate_job *job, const union spate_address *address,
                      const union spate_address *group)
{
    char address_text[SPATE_ADDRESS_TEXT_MAX];
    char group_text[SPATE_ADDRESS_TEXT_MAX] = "";
    spate_address_format(address, address_text);
    if (group) {
        union spate_address joined = *group;
        spate_address_set_port(&joined, spate_address_port(address)); /* it may have been 0 */
        spate_address_format(&joined, group_text);
    }
    Spate__Control__Ready ready = SPATE__CONTROL__READY__INIT;
    ready.address = address_text;
    ready.group = group_text;
    ready.interface = (char *)spate_udp_interface(job->udp);
    TELL(job->listener, READY, ready, &ready);
}

void spate_tell_started(struct spate_job *job, struct spate_account *account, uint32_t receivers)
{
    char peer[SPATE_ADDRESS_TEXT_MAX];
    spate_address_format(&account->peer, peer);
    Spate__Control__Started started = SPATE__CONTROL__STARTED__INIT;
    started.transfer = transfer_id(account);
    started.name = first_name(account);
    started.files = account->offer.files;
    started.total_bytes = account->offer.total_bytes;
    started.peer = peer;
    started.receivers = receivers;
    started.code = account->offer.code == SPATE_CODE_LDPC ? "ldpc" : "fountain";
    started.stream = account->offer.stream;
    started.one_way = account->offer.one_way;
    account->measured_ns = job->now_ns;
    TELL(job->listener, STARTED, started, &started);
}

uint64_t spate_progress_deadline(const struct spate_account *account)
{
    return account->measured_ns + PROGRESS_INTERVAL_NS;
}

void spate_skip_progress(const struct spate_job *job, struct spate_account *account)
{
    account->measured_ns = job->now_ns;
}

void spate_tell_progress(struct spate_job *job, struct spate_account *account,
                         Spate__Control__Progress *progress)
{
    uint64_t bytes = spate_excess(progress->done_bytes, account->measured_bytes);
    uint64_t elapsed_ns =
        spate_min(job->now_ns - account->measured_ns, progress->elapsed_us * SPATE_US);
    account->recent_bytes = account->recent_bytes * RATE_MEMORY + (double)bytes;
    account->recent_seconds = account->recent_seconds * RATE_MEMORY + spate_seconds(elapsed_ns);
    account->measured_bytes = progress->done_bytes;
    account->measured_ns = job->now_ns;

    progress->transfer = transfer_id(account);
    progress->wire_bytes = account->wire_bytes;
    progress->total_bytes = account->offer.total_bytes;
    if (account->recent_seconds > 0) {
        progress->rate_bps = (uint64_t)(8 * account->recent_bytes / account->recent_seconds);
    }
    TELL(job->listener, PROGRESS, progress, progress);
}

void spate_tell_receiver(struct spate_job *job, struct spate_account *account,
                         const union spate_address *address, Spate__Control__Receiver *receiver,
                         const struct spate_failure *failure)
{
    char address_text[SPATE_ADDRESS_TEXT_MAX];
    spate_address_format(address, address_text);
    Spate__Control__Receiver whole = *receiver;
    whole.transfer = transfer_id(account);
    whole.address = address_text;
    whole.confirmed = failure->code == 0;
    whole.error = error_code(failure);
    whole.message = text(failure->message);
    TELL(job->listener, RECEIVER, receiver, &whole);
}

void spate_tell_summary(struct spate_job *job, struct spate_account *account,
                        Spate__Control__Summary *summary, const struct spate_failure *failure)
{
    char peer[SPATE_ADDRESS_TEXT_MAX];
    spate_address_format(&account->peer, peer);
    Spate__Control__Summary whole = *summary;
    whole.transfer = transfer_id(account);
    whole.error = error_code(failure);
    whole.message = text(failure->message);
    whole.name = first_name(account);
    whole.files = account->offer.files;
    whole.one_way = account->offer.one_way;
    whole.wire_bytes = account->wire_bytes;
    whole.peer = peer;
    whole.signer =
        (ProtobufCBinaryData){account->is_signed ? sizeof account->signer : 0, account->signer};
    TELL(job->listener, SUMMARY, summary, &whole);
}

Spate__Control__Preview spate_describe_preview(struct spate_dimensions dimensions, double db)
{
    Spate__Control__Preview preview = SPATE__CONTROL__PREVIEW__INIT;
    preview.width = dimensions.width;
    preview.height = dimensions.height;
    preview.samples = dimensions.samples;
    *(dimensions.samples > 0 ? &preview.rsnr_db : &preview.psnr_db) = db;
    return preview;
}

void spate_tell_preview(struct spate_job *job, struct spate_account *account,
                        Spate__Control__Preview *preview)
{
    preview->transfer = transfer_id(account);
    TELL(job->listener, PREVIEW, preview, preview);
}

void spate_tell_withdrawn(struct spate_job *job, struct spate_account *account)
{
    Spate__Control__Withdrawn withdrawn = SPATE__CONTROL__WITHDRAWN__INIT;
    withdrawn.transfer = transfer_id(account);
    TELL(job->listener, WITHDRAWN, withdrawn, &withdrawn);
}

void spate_tell_notice(struct spate_job *job, const char *kind, const char *format, ...)
{
    char message[SPATE_MESSAGE_MAX];
    va_list args;
    va_start(args, format);
    (void)vsnprintf(message, sizeof message, format, args);
    va_end(args);

    Spate__Control__Notice notice = SPATE__CONTROL__NOTICE__INIT;
    notice.topic = (char *)kind;
    notice.message = text(message);
    TELL(job->listener, NOTICE, notice, &notice);
}

void spate_tell_finished(struct spate_job_listener listener, Spate__Control__Outcome outcome,
                         const struct spate_failure *failure)
{
    Spate__Control__Finished finished = SPATE__CONTROL__FINISHED__INIT;
    finished.outcome = outcome;
    finished.error = error_code(failure);
    finished.message = text(failure->message);
    TELL(listener, FINISHED, finished, &finished);
}
