#include "client/lib/start.h"

#include <sodium.h>
#include <string.h>

#include "client/lib/destination.h"
#include "client/lib/fallback.h"
#include "client/lib/send_mode.h"
#include "client/lib/source_files.h"
#include "client/lib/task.h"
#include "daemon/keys/key_file.h"
#include "daemon/net/resolve.h"

static int open_send(const struct spate_send_options *options, struct spate_loaded_key *key,
                     struct spate_task **task, struct spate_failure *err)
{
    char to[SPATE_ADDRESS_TEXT_MAX];
    struct spate_fallback fallback;
    struct spate_source_files files;
    if (spate_key_file_load(options->key_file, key, err) < 0 ||
        spate_resolve(options->to, to, err) < 0 ||
        spate_fallback_resolve(options, to, &fallback, err) < 0 ||
        spate_source_files_open(options->paths, options->path_count, options->name, &files, err) <
            0) {
        return err->code;
    }

    Spate__Control__Send send = SPATE__CONTROL__SEND__INIT;
    send.key = (ProtobufCBinaryData){sizeof key->bytes, key->bytes};
    send.to = to;
    send.names = files.names;
    send.n_names = files.count;
    send.stream = files.is_stream;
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
    send.loss = spate_send_mode_loss(options);
    send.fallback = fallback.hosts;
    send.n_fallback = fallback.count;
    Spate__Control__Request request = SPATE__CONTROL__REQUEST__INIT;
    request.kind_case = SPATE__CONTROL__REQUEST__KIND_SEND;
    request.send = &send;

    int status = spate_task_open(&request, files.fds, files.count, key->warning, task, err);
    spate_source_files_close(&files);
    return status;
}

static int resolve_source(const char *text, const char *group_text,
                          char source[SPATE_ADDRESS_TEXT_MAX], struct spate_failure *err)
{
    union spate_address group = {.v6 = {0}};
    if (group_text[0] != '\0' && spate_address_parse(group_text, 0, &group, err) < 0) {
        return err->code;
    }
    return spate_resolve_beside(text, &group, source, err);
}

static int open_receive(const struct spate_receive_options *options, struct spate_loaded_key *key,
                        struct spate_task **task, struct spate_failure *err)
{
    char listen[SPATE_ADDRESS_TEXT_MAX];
    char group[SPATE_ADDRESS_TEXT_MAX];
    char source[SPATE_ADDRESS_TEXT_MAX];
    struct spate_opened_destination destination;
    if (spate_key_file_load(options->key_file, key, err) < 0 ||
        spate_resolve(options->listen, listen, err) < 0 ||
        spate_resolve(options->group, group, err) < 0 ||
        resolve_source(options->source, group, source, err) < 0 ||
        spate_opened_destination_open(options->dir, options->output, &destination, err) < 0) {
        return err->code;
    }

    Spate__Control__Receive receive = SPATE__CONTROL__RECEIVE__INIT;
    receive.key = (ProtobufCBinaryData){sizeof key->bytes, key->bytes};
    receive.listen = listen;
    receive.group = group;
    receive.source = source;
    receive.ttl = options->ttl;
    receive.dscp = options->dscp;
    receive.interface = (char *)options->interface;
    receive.output_name.data = (uint8_t *)destination.output_name;
    receive.output_name.len = strlen(destination.output_name);
    receive.has_output = destination.fd_count > 1;
    receive.output_in_order = destination.is_standard_output;
    receive.state_path.data = (uint8_t *)destination.state_path;
    receive.state_path.len = strlen(destination.state_path);
    receive.once = (options->flags & SPATE_RECEIVE_ONCE) != 0;
    receive.timeout_ms = options->timeout_ms;
    receive.max_bytes = options->max_bytes;
    Spate__Control__Request request = SPATE__CONTROL__REQUEST__INIT;
    request.kind_case = SPATE__CONTROL__REQUEST__KIND_RECEIVE;
    request.receive = &receive;

    int status =
        spate_task_open(&request, destination.fds, destination.fd_count, key->warning, task, err);
    spate_opened_destination_close(&destination);
    return status;
}

int spate_open_send_task(const struct spate_send_options *options, struct spate_task **task,
                         struct spate_failure *err)
{
    if (options->to == NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID, "`to` is not set; name a host or a group");
    }
    if (spate_send_mode_check(options, err) < 0) {
        return err->code;
    }
    struct spate_loaded_key key;
    int status = open_send(options, &key, task, err);
    sodium_memzero(&key, sizeof key);
    return status;
}

int spate_open_receive_task(const struct spate_receive_options *options, struct spate_task **task,
                            struct spate_failure *err)
{
    if ((options->flags & ~(uint64_t)SPATE_RECEIVE_ONCE) != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "`flags` has a bit unknown to libspate " SPATE_VERSION
                          "; clear it, or upgrade the library");
    }
    struct spate_loaded_key key;
    int status = open_receive(options, &key, task, err);
    sodium_memzero(&key, sizeof key);
    return status;
}
