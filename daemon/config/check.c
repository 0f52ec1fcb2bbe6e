/* Finds the settings that make no sense together. No I/O. */
#include <net/if.h>
#include <stdio.h>
#include <string.h>

#include "daemon/config/schema.h"
#include "daemon/control/connect.h"
#include "daemon/jobs/send_rules.h"
#include "daemon/net/resolve.h"
#include "proto/link/fit.h"
#include "proto/update/basis.h"

/* An unset or a faulty address is left AF_UNSPEC. */
static union spate_address read_address(const char *name, const struct spate_setting *setting,
                                        uint16_t port, struct spate_faults *faults)
{
    union spate_address address = {.v6 = {0}};
    struct spate_failure why;
    if (setting->count > 0 &&
        spate_address_parse(spate_setting_text(setting), port, &address, &why) < 0) {
        spate_faults_add(faults, setting->line, "%s: %s", name, why.message);
        address.any.sa_family = AF_UNSPEC;
    }
    return address;
}

static bool is_given(const union spate_address *address)
{
    return address->any.sa_family != AF_UNSPEC;
}

static void check_http(struct spate_daemon_config *daemon, struct spate_faults *faults)
{
    const char *text = spate_setting_text(&daemon->http);
    const char *port = text + (text[0] == ':');
    char on_loopback[SPATE_ADDRESS_TEXT_MAX];
    if (port[strspn(port, "0123456789")] == '\0') {
        (void)snprintf(on_loopback, sizeof on_loopback, "127.0.0.1:%s", port);
        text = on_loopback;
    } else if (strncasecmp(text, "localhost:", strlen("localhost:")) == 0) {
        (void)snprintf(on_loopback, sizeof on_loopback, "127.0.0.1%s", strchr(text, ':'));
        text = on_loopback;
    }
    struct spate_failure why;
    if (daemon->http.count > 0 &&
        spate_address_parse(text, SPATE_DEFAULT_PORT, &daemon->http_address, &why) < 0) {
        spate_faults_add(faults, daemon->http.line, "http: %s", why.message);
    }
}

static void check_daemon(struct spate_daemon_config *daemon, struct spate_faults *faults)
{
    struct sockaddr_un address;
    struct spate_failure why;
    if (daemon->socket.count > 0 &&
        spate_control_address(spate_setting_text(&daemon->socket), &address, &why) < 0) {
        spate_faults_add(faults, daemon->socket.line, "%s", why.message);
    }
    check_http(daemon, faults);
}

static void forbid(const struct spate_setting *setting, bool when, const char *message,
                   struct spate_faults *faults)
{
    if (setting->line > 0 && when) {
        spate_faults_add(faults, setting->line, "%s", message);
    }
}

/* Returns where it listens, with the port that either address gives. */
static union spate_address check_receiving(const struct spate_channel_config *channel,
                                           struct spate_faults *faults)
{
    union spate_address group = read_address("group", &channel->group, 0, faults);
    uint16_t port = is_given(&group) ? spate_address_port(&group) : 0;
    uint16_t usual_port = port ? port : SPATE_DEFAULT_PORT;
    union spate_address local = read_address("listen", &channel->listen, usual_port, faults);
    union spate_address source = read_address("source", &channel->source, 0, faults);
    forbid(&channel->group, is_given(&group) && !spate_address_is_multicast(&group),
           "group is not a multicast address; choose one in 239.0.0.0/8 or ff00::/8, or use `to`",
           faults);
    forbid(&channel->listen, is_given(&local) && spate_address_is_multicast(&local),
           "listen is a multicast address; give it as `group`", faults);
    forbid(&channel->listen, is_given(&local) && port != 0 && port != spate_address_port(&local),
           "group and listen name different ports; give the port once", faults);
    forbid(&channel->source, !channel->group.line, "source does nothing without `group`; add that",
           faults);
    forbid(&channel->source, is_given(&source) && spate_address_port(&source) != 0,
           "source takes no port, since a sender uses any; give the host alone", faults);
    forbid(&channel->on_receive, !channel->dir.line, "on-receive needs a `dir`; add one", faults);
    forbid(&channel->basis, !channel->dir.line, "basis needs a `dir`; add one", faults);
    forbid(&channel->basis, channel->basis.count > SPATE_MOST_COPIES,
           "only two old copies can be used; remove a basis", faults);
    forbid(&channel->basis, channel->update.line && channel->update.number == 0,
           "basis does nothing with `update = no`; remove one", faults);
    forbid(&channel->hook_timeout, !channel->on_receive.line,
           "hook-timeout does nothing without `on-receive`; add that", faults);
    if (!is_given(&local)) {
        local = (union spate_address){.v6 = {.sin6_family = AF_INET6}};
        spate_address_set_port(&local, usual_port);
    }
    return local;
}

static void check_sending(const struct spate_channel_config *channel, struct spate_faults *faults)
{
    const char *to_text = spate_setting_text(&channel->to);
    union spate_address to = {.v6 = {0}};
    if (!spate_is_host_name(to_text)) {
        to = read_address("to", &channel->to, SPATE_DEFAULT_PORT, faults);
    }
    bool to_group = channel->to.line ? is_given(&to) && spate_address_is_multicast(&to)
                                     : channel->group.line > 0;
    bool one_way = channel->one_way.number > 0;
    forbid(&channel->to,
           is_given(&to) && (spate_address_is_wildcard(&to) || spate_address_port(&to) == 0),
           "to is nobody's address; give a host or a multicast group", faults);
    forbid(&channel->outbox, !channel->to.line && !channel->group.line,
           "outbox has nowhere to send; add `to` or `group`", faults);
    forbid(&channel->sent, !channel->outbox.line, "sent does nothing without `outbox`; add that",
           faults);
    forbid(&channel->expect, channel->expect.number > 1 && !to_group,
           "one host cannot be that many receivers; send to a `group`", faults);
    forbid(&channel->one_way, one_way && !channel->rate.line,
           "one-way cannot find the rate; add `rate`", faults);
    forbid(&channel->loss, !one_way, "loss needs `one-way = yes`; add that", faults);
    const struct spate_setting *answered[] = {&channel->expect, &channel->wait, &channel->quorum};
    for (size_t i = 0; i < sizeof answered / sizeof answered[0]; i++) {
        forbid(answered[i], one_way, "nobody answers a one-way transfer; remove this line", faults);
    }
}

static void check_link(const struct spate_channel_config *channel, struct spate_faults *faults)
{
    Spate__Control__Link link = SPATE__CONTROL__LINK__LINK_PLAIN;
    struct spate_failure why;
    if (channel->link.count > 0 &&
        spate_job_read_link(spate_setting_text(&channel->link), &link, &why) < 0) {
        spate_faults_add(faults, channel->link.line, "%s", why.message);
        return;
    }
    bool is_blind = link != SPATE__CONTROL__LINK__LINK_PLAIN && channel->one_way.number > 0;
    forbid(&channel->ber, !is_blind, "ber needs a `link` and `one-way = yes`; add them", faults);
    forbid(&channel->snr, !is_blind, "snr needs a `link` and `one-way = yes`; add them", faults);
    forbid(&channel->snr, channel->ber.line > 0, "ber and snr say the same; keep one", faults);
    forbid(&channel->snr,
           link == SPATE__CONTROL__LINK__LINK_NOISY &&
               channel->snr.number < SPATE_LINK_LEAST_HARD_SNR_DB,
           "so low an snr needs soft values; choose `link = soft`", faults);
    forbid(&channel->one_way, is_blind && !channel->ber.line && !channel->snr.line,
           "one-way cannot measure the link; add `ber` or `snr`", faults);
}

/* Members of groups share a port. Others can only if each has an address of its own. */
static bool collide(const struct spate_channel_config *one, const union spate_address *one_at,
                    const struct spate_channel_config *other, const union spate_address *other_at)
{
    uint16_t port = spate_address_port(one_at);
    if (!one->dir.line || !other->dir.line || port == 0 || port != spate_address_port(other_at)) {
        return false;
    }
    if (one->group.line || other->group.line) {
        return !one->group.line || !other->group.line;
    }
    bool are_apart =
        one->interface.line && other->interface.line &&
        strcmp(spate_setting_text(&one->interface), spate_setting_text(&other->interface)) != 0;
    return !are_apart &&
           (spate_address_is_wildcard(one_at) || spate_address_is_wildcard(other_at) ||
            spate_address_equal(one_at, other_at));
}

void spate_config_check(struct spate_config *config, struct spate_faults *faults)
{
    union spate_address places[SPATE_MAX_CHANNELS];
    check_daemon(&config->daemon, faults);
    for (size_t i = 0; i < config->channel_count; i++) {
        const struct spate_channel_config *channel = config->channels[i];
        if (!channel->key.line) {
            spate_faults_add(faults, channel->line,
                             "channel %s has no key; make one with `spate keygen`, and add "
                             "`key = FILE`",
                             channel->name);
        }
        forbid(&channel->interface, strlen(spate_setting_text(&channel->interface)) >= IF_NAMESIZE,
               "no interface has so long a name; choose one that `ip link` lists", faults);
        places[i] = check_receiving(channel, faults);
        check_sending(channel, faults);
        check_link(channel, faults);
        for (size_t k = 0; k < i; k++) {
            if (collide(channel, &places[i], config->channels[k], &places[k])) {
                spate_faults_add(faults, channel->line,
                                 "channels %s and %s both listen on port %u; give one another "
                                 "port, as in `listen = :7284`",
                                 config->channels[k]->name, channel->name,
                                 spate_address_port(&places[i]));
                break;
            }
        }
    }
}
