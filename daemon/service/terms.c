#include "daemon/service/terms.h"

#include "daemon/jobs/send_rules.h"

enum { USUAL_INCOMING = 16 };

int spated_terms_check(const Spate__Control__Request *request, struct spate_failure *err)
{
    bool overreaches = false;
    if (request->kind_case == SPATE__CONTROL__REQUEST__KIND_SEND) {
        const Spate__Control__Send *send = request->send;
        overreaches = send->key.len > 0 || send->signing_key.len > 0 || send->to[0] != '\0' ||
                      send->n_fallback > 0;
    } else {
        const Spate__Control__Receive *receive = request->receive;
        overreaches = receive->key.len > 0 || receive->second_key.len > 0 ||
                      receive->n_trusted > 0 || receive->listen[0] != '\0' ||
                      receive->group[0] != '\0' || receive->source[0] != '\0';
    }
    if (overreaches) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a channel has its own keys and addresses; leave out --key, --sign, "
                          "--trust, --to, --fallback, --group, --listen and --source");
    }
    return 0;
}

static ProtobufCBinaryData key_if(const struct spate_setting *setting, const uint8_t *bytes)
{
    return (ProtobufCBinaryData){setting->line > 0 ? SPATE_RAW_KEY_BYTES : 0, (uint8_t *)bytes};
}

/* Where a channel says how its packets leave, a client has no say. */
static void set_text(char **field, const struct spate_setting *setting)
{
    if (setting->line > 0) {
        *field = (char *)spate_setting_text(setting);
    }
}

static void set_number(uint32_t *field, const struct spate_setting *setting)
{
    *field = (uint32_t)spate_setting_count(setting, *field);
}

static void set_link(Spate__Control__Link *field, const struct spate_setting *setting)
{
    struct spate_failure checked_at_loading;
    if (setting->line > 0) {
        (void)spate_job_read_link(spate_setting_text(setting), field, &checked_at_loading);
    }
}

static void fill_noise(const struct spate_channel_config *config, Spate__Control__Send *send)
{
    if (send->noise_case != SPATE__CONTROL__SEND__NOISE__NOT_SET) {
        return;
    }
    if (config->ber.line > 0) {
        send->noise_case = SPATE__CONTROL__SEND__NOISE_BER;
        send->ber = config->ber.number;
    } else if (config->snr.line > 0) {
        send->noise_case = SPATE__CONTROL__SEND__NOISE_SNR_DB;
        send->snr_db = config->snr.number;
    }
}

static uint64_t unless_set(uint64_t asked, const struct spate_setting *setting)
{
    return asked != 0 ? asked : spate_setting_count(setting, 0);
}

static void fill_mode(const struct spate_channel_config *config, Spate__Control__Send *send)
{
    send->rate_bps = unless_set(send->rate_bps, &config->rate);
    send->mtu = (uint32_t)unless_set(send->mtu, &config->mtu);
    send->one_way |= config->one_way.number > 0;
    if (send->one_way) {
        double loss = config->loss.line > 0 ? config->loss.number : spate_send_usual_loss(send);
        send->loss = send->loss != 0 ? send->loss : loss;
        fill_noise(config, send);
        return;
    }
    send->expect = (uint32_t)unless_set(send->expect, &config->expect);
    send->quorum = send->quorum != 0 ? send->quorum : config->quorum.number;
    if (send->wait_ms == 0) {
        send->wait_ms = spate_setting_count(&config->wait, 0) / SPATE_MS;
    }
}

static int fail_without_destination(const struct spated_channel *channel, struct spate_failure *err)
{
    if (!channel->config) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "channel %s is no longer configured; restore it, or cancel this send",
                          channel->name);
    }
    if (!channel->config->to.line) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "channel %s has nowhere to send; give it a `to` or a `group`",
                          channel->name);
    }
    if (channel->lookup_trouble.code != 0) {
        *err = channel->lookup_trouble;
        return err->code;
    }
    return spate_fail(err, SPATE_FAULT_NETWORK, "'%s' is still being looked up; try again shortly",
                      spate_setting_text(&channel->config->to));
}

int spated_terms_for_send(const struct spated_channel *channel, Spate__Control__Send *send,
                          struct spate_failure *err)
{
    const struct spate_channel_config *config = channel->config;
    if (channel->name[0] == '\0') {
        return 0;
    }
    if (!config) {
        return fail_without_destination(channel, err);
    }
    send->key = key_if(&config->key, config->key_bytes);
    send->signing_key = key_if(&config->sign, config->signing_key_bytes);
    send->to = (char *)channel->destination;
    send->origin = config->dir.line && !config->to.line ? channel->origin : 0;
    set_text(&send->interface, &config->interface);
    set_number(&send->ttl, &config->ttl);
    set_number(&send->dscp, &config->dscp);
    set_link(&send->link, &config->link);
    fill_mode(config, send);
    return send->to[0] != '\0' ? 0 : fail_without_destination(channel, err);
}

void spated_terms_for_receive(const struct spated_channel *channel,
                              struct spated_receive_terms *terms)
{
    const struct spate_channel_config *config = channel->config;
    Spate__Control__Receive *receive = &terms->receive;
    if (!config) {
        return;
    }
    receive->key = key_if(&config->key, config->key_bytes);
    receive->second_key = key_if(&config->second_key, config->second_key_bytes);
    receive->trusted = terms->trusted;
    receive->n_trusted = config->trusted.count;
    for (size_t i = 0; i < config->trusted.count; i++) {
        terms->trusted[i] = key_if(&config->trust, config->trusted.keys[i]);
    }
    receive->max_incoming = (uint32_t)spate_setting_count(&config->max_incoming, USUAL_INCOMING);
    receive->origin = channel->origin;
    set_text(&receive->group, &config->group);
    set_text(&receive->listen, &config->listen);
    set_text(&receive->source, &config->source);
    set_text(&receive->interface, &config->interface);
    set_number(&receive->ttl, &config->ttl);
    set_number(&receive->dscp, &config->dscp);
    set_link(&receive->link, &config->link);
    receive->no_basis |= config->update.line > 0 && config->update.number == 0;
    uint64_t most = spate_setting_count(&config->max_size, 0);
    if (receive->max_bytes == 0 || (most > 0 && most < receive->max_bytes)) {
        receive->max_bytes = most;
    }
}
