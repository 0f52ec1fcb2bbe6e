#include "client/lib/start.h"

#include <float.h>
#include <strings.h>

#include "client/lib/fallback.h"
#include "client/lib/items.h"
#include "client/lib/task.h"
#include "codec/protect/plan.h"
#include "daemon/jobs/send_rules.h"
#include "daemon/net/resolve.h"
#include "daemon/text/suggest.h"
#include "proto/preview/medium.h"

#define SEND_FLAGS                                                                 \
    (SPATE_SEND_ONE_WAY | SPATE_SEND_REPEAT | SPATE_SEND_LOSS | SPATE_SEND_QUEUE | \
     SPATE_SEND_IMAGE | SPATE_SEND_SAMPLES | SPATE_SEND_BER | SPATE_SEND_SNR)

/* A Send, and what it points into. */
struct parts {
    Spate__Control__Send send;
    Spate__Control__Previewing previewing;
    struct spate_opened_items items;
    char to[SPATE_ADDRESS_TEXT_MAX];
    struct spate_fallback fallback;
};

static int check_required(const struct spate_send_options *options, const struct spate_order *order,
                          struct spate_failure *err)
{
    if (options->channel == NULL && (options->key_file == NULL || options->to == NULL)) {
        return spate_fail(err, SPATE_FAULT_INVALID, "`%s` is not set; set it, or name a channel",
                          options->to == NULL ? "to" : "key_file");
    }
    if (spate_order_leave_to_channel(order, options->key_file, "--key", err) < 0 ||
        spate_order_leave_to_channel(order, options->signing_key_file, "--sign", err) < 0 ||
        spate_order_leave_to_channel(order, options->fallback_count > 0, "--fallback", err) < 0) {
        return err->code;
    }
    return spate_order_leave_to_channel(order, options->to, "--to", err);
}

/* A request's 0 is no loss to an engine, but to a channel it is unset. */
static double loss_of(const struct spate_send_options *options, const Spate__Control__Send *send)
{
    bool is_one_way = (options->flags & SPATE_SEND_ONE_WAY) != 0 && options->channel == NULL;
    if (options->loss != 0) {
        return options->loss;
    }
    if ((options->flags & SPATE_SEND_LOSS) != 0) {
        return is_one_way ? 0 : DBL_MIN;
    }
    return is_one_way ? spate_send_usual_loss(send) : 0;
}

static Spate__Control__Send describe(const struct spate_send_options *options,
                                     const struct spate_opened_items *items)
{
    Spate__Control__Send send = SPATE__CONTROL__SEND__INIT;
    send.names = items->names;
    send.n_names = items->count;
    send.stream = items->is_stream;
    send.expect = options->expect;
    send.wait_ms = options->wait_ms;
    send.rate_bps = options->rate_bps;
    send.interface = (char *)options->interface;
    send.ttl = options->ttl;
    send.mtu = options->mtu;
    send.dscp = options->dscp;
    send.quorum = options->quorum;
    send.one_way = (options->flags & SPATE_SEND_ONE_WAY) != 0;
    send.repeat = (options->flags & SPATE_SEND_REPEAT) != 0;
    send.n_fallback = options->fallback_count;
    return send;
}

static int find_protection(const char *name, Spate__Control__Previewing *previewing,
                           struct spate_failure *err)
{
    struct suggestion suggestion = {.typed = name};
    for (enum spate_protection each = 0; each < SPATE_PROTECTIONS; each++) {
        const char *known = spate_protection_name(each);
        if (name == NULL || strcasecmp(name, known) == 0) {
            previewing->protection = (Spate__Control__Previewing__Protection)each;
            return 0;
        }
        suggestion_offer(&suggestion, known);
    }
    if (suggestion.best != NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "no --protection is named '%.80s'; did you mean %s?", name,
                          suggestion.best);
    }
    return spate_fail(err, SPATE_FAULT_INVALID,
                      "no --protection is named '%.80s'; see `spate send --help`", name);
}

static int describe_preview(const struct spate_send_options *options, struct parts *parts,
                            struct spate_failure *err)
{
    bool has_picture = (options->flags & SPATE_SEND_IMAGE) != 0;
    bool has_samples = (options->flags & SPATE_SEND_SAMPLES) != 0;
    if (has_picture && has_samples) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a file is either an --image or --samples; keep one");
    }
    if (!has_picture && !has_samples) {
        bool is_set =
            options->budget_bytes > 0 || options->budget_bpp != 0 || options->protection != NULL;
        return is_set ? spate_fail(err, SPATE_FAULT_INVALID,
                                   "a budget or a protection is for a preview; add "
                                   "SPATE_SEND_IMAGE or SPATE_SEND_SAMPLES")
                      : 0;
    }
    Spate__Control__Previewing *previewing = parts->send.previewing = &parts->previewing;
    spate__control__previewing__init(previewing);
    previewing->medium = has_samples ? SPATE__CONTROL__PREVIEWING__MEDIUM__SAMPLES
                                     : SPATE__CONTROL__PREVIEWING__MEDIUM__PICTURE;
    previewing->budget_bytes = options->budget_bytes;
    previewing->budget_bpp = options->budget_bpp;
    /* Where nobody has said what is lost, it may be nothing. */
    previewing->loss_range = options->loss == 0 ? 1 : options->loss_range;
    return find_protection(options->protection, previewing, err);
}

static int describe_link(const struct spate_send_options *options, Spate__Control__Send *send,
                         struct spate_failure *err)
{
    bool has_ber = (options->flags & SPATE_SEND_BER) != 0 || options->ber != 0;
    bool has_snr = (options->flags & SPATE_SEND_SNR) != 0 || options->snr_db != 0;
    if (has_ber && has_snr) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--ber and --snr say the same; keep one");
    }
    if (has_ber) {
        send->noise_case = SPATE__CONTROL__SEND__NOISE_BER;
        send->ber = options->ber;
    } else if (has_snr) {
        send->noise_case = SPATE__CONTROL__SEND__NOISE_SNR_DB;
        send->snr_db = options->snr_db;
    }
    return spate_job_read_link(options->link, &send->link, err);
}

static int compose(const struct spate_send_options *options, struct parts *parts,
                   struct spate_order *order, struct spate_failure *err)
{
    Spate__Control__Send *send = &parts->send;
    *send = describe(options, &parts->items);
    if (describe_preview(options, parts, err) < 0 || describe_link(options, send, err) < 0) {
        return err->code;
    }
    send->loss = loss_of(options, send);
    /* What a channel will add to the options, only spated knows. */
    if ((options->channel == NULL && spate_send_check_options(send, err) < 0) ||
        spate_order_load_key(order, SPATE_GROUP_KEY, options->key_file, &send->key, err) < 0 ||
        spate_order_load_key(order, SPATE_SIGNING_KEY, options->signing_key_file,
                             &send->signing_key, err) < 0 ||
        spate_resolve(options->to, parts->to, err) < 0 ||
        spate_fallback_resolve(options, parts->to, &parts->fallback, err) < 0) {
        return err->code;
    }
    send->to = parts->to;
    send->fallback = parts->fallback.hosts;
    send->n_fallback = parts->fallback.count;
    order->request.kind_case = SPATE__CONTROL__REQUEST__KIND_SEND;
    order->request.send = send;
    order->files =
        (struct spate_porter_terms){.fds = parts->items.fds, .count = parts->items.count};
    return 0;
}

int spate_open_send_task(const struct spate_send_options *options, struct spate_task **task,
                         struct spate_failure *err)
{
    struct spate_order order;
    struct parts parts = {0};
    if (spate_order_init(&order, options->flags, SEND_FLAGS, options->socket, options->channel,
                         err) < 0 ||
        check_required(options, &order, err) < 0 ||
        spate_items_open(options->items, options->item_count, &parts.items, err) < 0) {
        return err->code;
    }
    int status =
        compose(options, &parts, &order, err) < 0 ? err->code : spate_task_open(&order, task, err);
    spate_order_wipe(&order);
    spate_items_close(&parts.items);
    return status;
}
