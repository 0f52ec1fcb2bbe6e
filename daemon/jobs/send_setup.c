#include "daemon/jobs/send_setup.h"

#include "daemon/jobs/dispatch.h"
#include "daemon/jobs/limits.h"
#include "daemon/jobs/send_rules.h"

enum { USUAL_MTU = 1500 };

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
    return spate_send_check_options(request, err);
}

static int choose_mtu(uint32_t asked, uint32_t route, uint32_t *mtu, struct spate_failure *err)
{
    if (route == 0) {
        route = SPATE_LARGEST_MTU;
    }
    *mtu = asked ? asked : spate_min32(USUAL_MTU, route);
    if (route < SPATE_LEAST_MTU || *mtu > route) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "the route carries packets of only %u bytes; lower --mtu (to %u at "
                          "least), or raise the interface's MTU",
                          route, SPATE_LEAST_MTU);
    }
    return 0;
}

static struct spate_link_terms link_of(const Spate__Control__Send *request, uint32_t datagram_bytes)
{
    struct spate_link_terms link = {
        .kind = (enum spate_link_kind)request->link,
        .datagram_bytes = spate_min32(datagram_bytes, SPATE_SLICE_MOST_BYTES),
    };
    if (request->noise_case == SPATE__CONTROL__SEND__NOISE_BER) {
        spate_link_expect_ber(&link, request->ber);
    } else if (request->noise_case == SPATE__CONTROL__SEND__NOISE_SNR_DB) {
        spate_link_expect_snr(&link, request->snr_db);
    }
    return link;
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
    randombytes_buf(settings->salt, sizeof settings->salt);
    if (request->link == SPATE__CONTROL__LINK__LINK_PLAIN) {
        spate_offer_fit(&settings->offer, mtu - settings->header_bytes);
    } else {
        settings->link = link_of(request, mtu - settings->header_bytes);
        settings->offer.previews =
            spate_send_has_budget(request) ? SPATE_PREVIEWS_ONLY : SPATE_PREVIEWS_NONE;
        spate_link_fit(&settings->link, to_group, request->loss, &settings->offer);
    }
    settings->packet_bytes =
        (uint32_t)spate_address_wire_bytes(to, spate_offer_datagram_bytes(&settings->offer));
    return read_fallback(request, to, settings, err);
}
