#include "daemon/jobs/receive_setup.h"

#include <string.h>

#include "daemon/jobs/send_rules.h"
#include "proto/transfer/block.h"

/* Either address may give the port. */
static int read_addresses(const Spate__Control__Receive *request, union spate_address *local,
                          union spate_address *group, struct spate_failure *err)
{
    uint16_t port = 0;
    if (request->group[0] != '\0') {
        if (spate_address_parse(request->group, 0, group, err) < 0) {
            return err->code;
        }
        port = spate_address_port(group);
    }
    const char *listen = request->listen[0] != '\0' ? request->listen : "[::]";
    if (spate_address_parse(listen, port ? port : SPATE_DEFAULT_PORT, local, err) < 0) {
        return err->code;
    }
    if (spate_address_is_multicast(local)) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%s is a multicast group; give it to --group",
                          listen);
    }
    if (port != 0 && port != spate_address_port(local)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--group and --listen name different ports; give the port once");
    }
    if (request->group[0] != '\0') {
        spate_address_set_port(group, spate_address_port(local));
    }
    return 0;
}

static int read_source(const Spate__Control__Receive *request, union spate_address *source,
                       struct spate_failure *err)
{
    if (request->group[0] == '\0') {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--source does nothing without --group; give both");
    }
    if (spate_address_parse(request->source, 0, source, err) < 0) {
        return err->code;
    }
    if (spate_address_port(source) != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--source takes no port, since a sender uses any; give the host alone");
    }
    return 0;
}

static int read_destination(const Spate__Control__Receive *request,
                            struct spate_destination *destination, struct spate_failure *err)
{
    const ProtobufCBinaryData *name = &request->output_name;
    if (name->len > 0 && !spate_name_is_valid(name->data, name->len)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "the output's name must have 1 to %u bytes and no '/'; choose another",
                          SPATE_MAX_NAME_BYTES);
    }
    if (!request->has_output && name->len > 0) {
        memcpy(destination->output_name, name->data, name->len);
    }
    const ProtobufCBinaryData *state = &request->state_path;
    if (state->len >= sizeof destination->state_path ||
        (state->len > 0 && !spate_path_is_valid(state->data, state->len))) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "the state folder's path is not a plain one; set XDG_STATE_HOME to a "
                          "path without '..'");
    }
    if (request->has_output && state->len > 0) {
        memcpy(destination->state_path, state->data, state->len);
    }
    destination->output_in_order = request->output_in_order;
    destination->max_bytes = request->max_bytes;
    destination->no_basis = request->no_basis;
    return 0;
}

int spate_receive_setup(const Spate__Control__Receive *request, struct spate_udp **udp,
                        union spate_address *group, struct spate_destination *destination,
                        struct spate_failure *err)
{
    union spate_address local;
    union spate_address source;
    bool has_source = request->source[0] != '\0';
    struct spate_udp_options options = {request->interface, request->ttl, request->dscp};
    if (read_destination(request, destination, err) < 0 ||
        spate_job_check_time("--timeout", request->timeout_ms, err) < 0 ||
        spate_job_check_link(request->link, err) < 0 ||
        read_addresses(request, &local, group, err) < 0 ||
        (has_source && read_source(request, &source, err) < 0)) {
        return err->code;
    }
    return spate_udp_open_for_source(&local, request->group[0] != '\0' ? group : NULL,
                                     has_source ? &source : NULL, &options, udp, err);
}
