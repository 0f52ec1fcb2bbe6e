/* Any text is a configuration, or has faults on lines that exist, and no fault quotes a key. */
#include "daemon/config/config.h"

#include <string.h>

#include "tests/fuzz/fuzz.h"

static void sow(void)
{
    fuzz_seed_text("[daemon]\nsocket=s\nstate=/s\nrate=500M\nusers=a, @b\nhttp=[::1]:9\n"
                   "max-clients=9\nmax-queue=1G\n");
    fuzz_seed_text("\xef\xbb\xbf[Channel a] ; ours\r\nkey = \"k #1\"\r\nsecond_key=l\r\ndir=d\r\n"
                   "listen=:9\r\ngroup=233.252.0.1\r\nsource=192.0.2.1\r\ntrust=p\r\ntrust=q\r\n"
                   "max-size=1M\r\non-receive=/h 'a b' c\r\nhook-timeout=1s\r\nusers=*\r\n");
    fuzz_seed_text("[channel a]\nkey=k\nto=h:9\noutbox=o\nsent=s\nsign=s\nrate=1M\none-way=yes\n"
                   "loss=5%\nmtu=900\n[channel b]\nkey=k\ngroup=ff02::1\ninterface=i\nttl=2\n"
                   "dscp=8\nmax-rate=1M\nexpect=2\nwait=1s\nquorum=50%\n");
    fuzz_seed((const uint8_t[]){0xff, 0xfe, '[', 0, 'x', 0, ']', 0, 0x3d, 0xd8, 0, 0xde}, 12);

    char text[sizeof "[channel a]\nkey=" + SPATE_KEY_TEXT_MAX] = "[channel a]\nkey=";
    spate_key_to_text(SPATE_GROUP_KEY, (const uint8_t *)"^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^",
                      text + strlen(text));
    fuzz_seed_text(text);
}

static void check_faults(const struct spate_faults *faults, size_t most_lines)
{
    for (size_t i = 0; i < faults->count; i++) {
        const struct spate_line_fault *fault = &faults->each[i];
        assert(fault->line <= most_lines && (i == 0 || fault[-1].line <= fault->line));
        assert(fault->message[0] != '\0' && !strstr(fault->message, "spate-group-key-v1:5e5e"));
    }
}

static void check_path(const struct spate_setting *setting)
{
    assert(setting->count == 0 || spate_setting_text(setting)[0] == '/');
}

static void check_channel(const struct spate_config *config,
                          const struct spate_channel_config *channel)
{
    assert(spate_channel_name_is_valid(channel->name));
    assert(spate_config_channel(config, channel->name) == channel);
    assert(channel->key.count == 1 && spate_setting_count(&channel->ttl, 0) <= UINT8_MAX);
    check_path(&channel->key);
    check_path(&channel->dir);
    check_path(&channel->outbox);
    check_path(&channel->on_receive);
}

static void take(const uint8_t *bytes, size_t length)
{
    static struct spate_faults faults;
    faults.count = faults.errors = 0;
    struct spate_config *config = spate_config_parse(bytes, length, "/etc", &faults);
    assert(config || faults.errors > 0);
    size_t lines = 1;
    for (size_t i = 0; i < length; i++) {
        lines += bytes[i] == '\n' || bytes[i] == '\r';
    }
    check_faults(&faults, lines);
    for (size_t i = 0; faults.errors == 0 && i < config->channel_count; i++) {
        check_channel(config, config->channels[i]);
    }
    spate_config_release(config);
}

FUZZ_TARGET("config", sow, .take_bytes = take)
