#include "daemon/jobs/send_setup.h"

#include <inttypes.h>

#include "daemon/jobs/dispatch.h"

enum { LEAST_MTU = 200, USUAL_MTU = 1500, LARGEST_MTU = 9000 };

static const double HEAVIEST_LOSS = 0.9;
static const uint64_t HIGHEST_RATE = UINT64_C(100000000000);

/* 0 always stands for the default. */
static int check_range(const char *option, uint64_t value, uint64_t low, uint64_t high,
                       struct spate_failure *err)
{
    if (value != 0 && (value < low || value > high)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "%s is %" PRIu64 "; choose from %" PRIu64 " to %" PRIu64, option, value,
                          low, high);
    }
    return 0;
}

static int check_one_way(const Spate__Control__Send *request, struct spate_failure *err)
{
    if (request->rate_bps == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--one-way cannot find the rate; give --rate");
    }
    if (request->expect > 0 || request->wait_ms > 0 || request->quorum != 0 ||
        request->n_fallback > 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "nobody answers a --one-way transfer; leave out --expect, --wait, "
                          "--quorum and --fallback");
    }
    if (!(request->loss >= 0 && request->loss <= HEAVIEST_LOSS)) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "--loss is at most 90%%; use --repeat for more");
    }
    if (request->repeat && request->stream) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a stream cannot be repeated; save it to a file first");
    }
    return 0;
}

static int read_fallback(const Spate__Control__Send *request, const union spate_address *to,
                         struct spate_sender_settings *settings, struct spate_failure *err)
{
    if (request->n_fallback > SPATE_MAX_FALLBACK) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "--fallback takes at most %u hosts; list fewer",
                          SPATE_MAX_FALLBACK);
    }
    for (size_t i = 0; i < request->n_fallback; i++) {
        union spate_address host;
        if (spate_address_parse(request->fallback[i], spate_address_port(to), &host, err) < 0) {
            return err->code;
        }
        if (!settings->to_group || host.any.sa_family != to->any.sa_family ||
            spate_address_is_multicast(&host) || spate_address_is_wildcard(&host)) {
            return spate_fail(
                err, SPATE_FAULT_INVALID,
                "cannot fall back to %s; send to a group, and list hosts of the same IP version",
                request->fallback[i]);
        }
        settings->fallback[settings->fallback_count++] = spate_origin_of(&host);
    }
    return 0;
}

static int check(const Spate__Control__Send *request, const union spate_address *to,
                 struct spate_failure *err)
{
    if (spate_address_is_wildcard(to) || spate_address_port(to) == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s is nobody's address; give a host or a multicast group", request->to);
    }
    if (request->expect > 1 && !spate_address_is_multicast(to)) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "%s is one host, so %u receivers cannot answer; send to a multicast group", request->to,
            request->expect);
    }
    if (check_range("--expect", request->expect, 1, SPATE_MAX_RECEIVERS, err) < 0 ||
        check_range("--rate", request->rate_bps, SPATE_LOWEST_RATE, HIGHEST_RATE, err) < 0 ||
        check_range("--mtu", request->mtu, LEAST_MTU, LARGEST_MTU, err) < 0) {
        return err->code;
    }
    if (!(request->quorum >= 0 && request->quorum <= 1)) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "--quorum is a share; choose one up to 100%%");
    }
    if (request->one_way) {
        return check_one_way(request, err);
    }
    if (request->repeat || request->loss != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--loss and --repeat need --one-way; add it");
    }
    return spate_job_check_time("--wait", request->wait_ms, err);
}

static int choose_mtu(uint32_t asked, uint32_t route, uint32_t *mtu, struct spate_failure *err)
{
    if (route == 0) {
        route = LARGEST_MTU;
    }
    *mtu = asked ? asked : spate_min32(USUAL_MTU, route);
    if (route < LEAST_MTU || *mtu > route) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "the route carries packets of only %u bytes; lower --mtu (to %d at "
                          "least), or raise the interface's MTU",
                          route, LEAST_MTU);
    }
    return 0;
}

int spate_send_setup(const Spate__Control__Send *request, union spate_address *to,
                     struct spate_udp **udp, struct spate_sender_settings *settings,
                     struct spate_failure *err)
{
    struct spate_udp_options options = {request->interface, request->ttl, request->dscp};
    uint32_t mtu = 0;
    if (spate_address_parse(request->to, SPATE_DEFAULT_PORT, to, err) < 0 ||
        check(request, to, err) < 0 || spate_udp_open_toward(to, &options, udp, err) < 0 ||
        choose_mtu(request->mtu, spate_udp_route_mtu(*udp), &mtu, err) < 0) {
        return err->code;
    }
    bool to_group = spate_address_is_multicast(to);
    *settings = (struct spate_sender_settings){
        .offer = {.code = to_group || request->one_way ? SPATE_CODE_FOUNTAIN : SPATE_CODE_LDPC,
                  .one_way = request->one_way,
                  .dscp = request->dscp,
                  .origin = request->origin},
        .to_group = to_group,
        .expect = request->expect,
        .wait_ns = request->wait_ms * SPATE_MS,
        .quorum = request->quorum,
        .rate_bps = request->rate_bps,
        .header_bytes = spate_address_header_bytes(to),
        .has_aes = spate_cipher_available(SPATE_AES_256_GCM),
        .one_way = {.loss = request->loss, .repeat = request->repeat},
    };
    randombytes_buf(&settings->one_way.seed, sizeof settings->one_way.seed);
    spate_offer_fit(&settings->offer, mtu - settings->header_bytes);
    settings->packet_bytes =
        (uint32_t)spate_address_wire_bytes(to, spate_offer_datagram_bytes(&settings->offer));
    return read_fallback(request, to, settings, err);
}
