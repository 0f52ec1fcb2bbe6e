#include "daemon/config/config.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/config/schema.h"

struct spate_config *spate_config_hold(struct spate_config *config)
{
    config->holders++;
    return config;
}

static void free_settings(void *section, const struct spate_rule *rules)
{
    for (; rules->name; rules++) {
        spate_setting_free(spate_setting_in(section, rules));
    }
}

void spate_config_release(struct spate_config *config)
{
    if (!config || --config->holders > 0) {
        return;
    }
    for (size_t i = 0; i < config->channel_count; i++) {
        free_settings(config->channels[i], spate_channel_rules);
        sodium_memzero(config->channels[i], sizeof *config->channels[i]);
        free(config->channels[i]);
    }
    free_settings(&config->daemon, spate_daemon_rules);
    free(config);
}

bool spate_channel_name_is_valid(const char *name)
{
    size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-_");
    return length > 0 && length <= SPATE_CHANNEL_NAME_BYTES && name[length] == '\0';
}

const struct spate_channel_config *spate_config_channel(const struct spate_config *config,
                                                        const char *name)
{
    for (size_t i = 0; i < config->channel_count; i++) {
        if (strcasecmp(config->channels[i]->name, name) == 0) {
            return config->channels[i];
        }
    }
    return NULL;
}
