#include "client/lib/start.h"

#include <string.h>

#include "client/lib/destination.h"
#include "client/lib/task.h"
#include "daemon/jobs/send_rules.h"
#include "daemon/net/resolve.h"

/* A Receive, and what it points into. */
struct parts {
    Spate__Control__Receive receive;
    struct spate_opened_destination destination;
    char listen[SPATE_ADDRESS_TEXT_MAX];
    char group[SPATE_ADDRESS_TEXT_MAX];
    char source[SPATE_ADDRESS_TEXT_MAX];
    struct spate_trusted trusted;
    ProtobufCBinaryData trusted_fields[SPATE_TRUSTED_MAX];
};

static int check_required(const struct spate_receive_options *options,
                          const struct spate_order *order, struct spate_failure *err)
{
    if (options->channel == NULL && options->key_file == NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "`key_file` is not set; set it, or name a channel");
    }
    /* To go on would take from anyone what was meant to be signed. */
    if ((options->trust_files == NULL) != (options->trust_file_count == 0)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "`trust_files` and `trust_file_count` disagree; set both, or neither");
    }
    bool has_key = options->key_file != NULL || options->second_key_file != NULL;
    if (spate_order_leave_to_channel(order, has_key, "--key", err) < 0 ||
        spate_order_leave_to_channel(order, options->trust_files, "--trust", err) < 0 ||
        spate_order_leave_to_channel(order, options->listen, "--listen", err) < 0 ||
        spate_order_leave_to_channel(order, options->group, "--group", err) < 0) {
        return err->code;
    }
    return spate_order_leave_to_channel(order, options->source, "--source", err);
}

static int load_keys(const struct spate_receive_options *options, struct spate_order *order,
                     struct parts *parts, struct spate_failure *err)
{
    Spate__Control__Receive *receive = &parts->receive;
    if (spate_order_load_key(order, SPATE_GROUP_KEY, options->key_file, &receive->key, err) < 0 ||
        spate_order_load_key(order, SPATE_GROUP_KEY, options->second_key_file, &receive->second_key,
                             err) < 0) {
        return err->code;
    }
    for (size_t i = 0; i < options->trust_file_count; i++) {
        if (spate_trust_file_load(options->trust_files[i], &parts->trusted, err) < 0) {
            return err->code;
        }
    }
    for (size_t i = 0; i < parts->trusted.count; i++) {
        parts->trusted_fields[i] =
            (ProtobufCBinaryData){SPATE_RAW_KEY_BYTES, parts->trusted.keys[i]};
    }
    receive->trusted = parts->trusted_fields;
    receive->n_trusted = parts->trusted.count;
    return 0;
}

static int resolve(const struct spate_receive_options *options, struct parts *parts,
                   struct spate_failure *err)
{
    union spate_address group = {.v6 = {0}};
    if (spate_resolve(options->listen, parts->listen, err) < 0 ||
        spate_resolve(options->group, parts->group, err) < 0 ||
        (parts->group[0] != '\0' && spate_address_parse(parts->group, 0, &group, err) < 0)) {
        return err->code;
    }
    return spate_resolve_beside(options->source, &group, parts->source, err);
}

static ProtobufCBinaryData bytes_of(const char *text)
{
    return (ProtobufCBinaryData){strlen(text), (uint8_t *)text};
}

static int compose(const struct spate_receive_options *options, struct parts *parts,
                   struct spate_order *order, struct spate_failure *err)
{
    Spate__Control__Receive *receive = &parts->receive;
    struct spate_opened_destination *destination = &parts->destination;
    if (spate_job_read_link(options->link, &receive->link, err) < 0 ||
        load_keys(options, order, parts, err) < 0 || resolve(options, parts, err) < 0 ||
        spate_opened_destination_open(options, destination, err) < 0) {
        return err->code;
    }
    receive->listen = parts->listen;
    receive->group = parts->group;
    receive->source = parts->source;
    receive->ttl = options->ttl;
    receive->dscp = options->dscp;
    receive->interface = (char *)options->interface;
    receive->output_name = bytes_of(destination->output_name);
    receive->has_output = destination->has_output;
    receive->bases = (uint32_t)options->basis_count;
    receive->no_basis = (options->flags & SPATE_RECEIVE_NO_BASIS) != 0;
    receive->output_in_order = options->output_fd != NULL;
    receive->state_path = bytes_of(destination->state_path);
    receive->once = (options->flags & SPATE_RECEIVE_ONCE) != 0;
    receive->again = (options->flags & SPATE_RECEIVE_AGAIN) != 0;
    receive->timeout_ms = options->timeout_ms;
    receive->max_bytes = options->max_bytes;
    receive->quality_db = options->quality_db;
    order->request.kind_case = SPATE__CONTROL__REQUEST__KIND_RECEIVE;
    order->request.receive = receive;
    order->files = (struct spate_porter_terms){
        .fds = destination->fds,
        .count = destination->fd_count,
        .may_write = true,
        .bases = options->basis_count,
        .state_path = destination->state_path,
        .output_name = destination->output_name,
    };
    return 0;
}

int spate_open_receive_task(const struct spate_receive_options *options, struct spate_task **task,
                            struct spate_failure *err)
{
    struct spate_order order;
    if (spate_order_init(&order, options->flags,
                         SPATE_RECEIVE_ONCE | SPATE_RECEIVE_AGAIN | SPATE_RECEIVE_NO_BASIS,
                         options->socket, options->channel, err) < 0 ||
        check_required(options, &order, err) < 0) {
        return err->code;
    }
    struct parts parts = {.receive = SPATE__CONTROL__RECEIVE__INIT};
    int status = compose(options, &parts, &order, err);
    if (status == 0) {
        status = spate_task_open(&order, task, err);
        spate_opened_destination_close(&parts.destination);
    }
    spate_order_wipe(&order);
    return status;
}
