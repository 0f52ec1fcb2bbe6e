#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/config/config.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

/* Every setting there is. Add to it, but never change a line: users have files like it. */
static const char GOLDEN[] = "[daemon]\n"
                             "socket = /run/s\n"
                             "state = state/\n"
                             "rate = 500M\n"
                             "users = ann, @staff\n"
                             "users = 1001\n"
                             "http = 7284\n"
                             "max-clients = 8\n"
                             "max-queue = 2G\n"
                             "\n"
                             "[channel lab]\n"
                             "key = lab.key\n"
                             "second-key = /keys/old key\n"
                             "group = 239.77.0.1:9000\n"
                             "interface = eth0\n"
                             "ttl = 4\n"
                             "dscp = 10\n"
                             "max-rate = 100M\n"
                             "users = *\n"
                             "dir = \"/srv/a # b\" # where it lands\n"
                             "listen = 192.0.2.1\n"
                             "source = 192.0.2.2\n"
                             "max-size = 1M\n"
                             "trust = a.pub\n"
                             "trust = ann's.pub\n"
                             "on-receive = hook --note='a ; b' \"\" c#d\n"
                             "hook-timeout = 2min\n"
                             "outbox = out\n"
                             "sent = sent\n"
                             "sign = id\n"
                             "expect = 3\n"
                             "wait = 5s\n"
                             "quorum = 95%\n"
                             "mtu = 1400\n"
                             "tries = 3\n"
                             "max-incoming = 20\n"
                             "\n"
                             "; the other way\n"
                             "[channel diode]\n"
                             "key = diode.key\n"
                             "to = collector.example.org:9001\n"
                             "one-way = yes\n"
                             "rate = 9M\n"
                             "loss = 0%\n";

static struct spate_faults faults;

static struct spate_config *parse_bytes(const void *text, size_t length)
{
    memset(&faults, 0, sizeof faults);
    return spate_config_parse(text, length, "/etc/spate", &faults);
}

static void assert_words(const struct spate_setting *setting, const char *expected)
{
    char joined[256] = "";
    for (size_t i = 0, at = 0; i < setting->count; i++) {
        at += (size_t)snprintf(joined + at, sizeof joined - at, "<%s>", setting->words[i].text);
    }
    assert_string_equal(joined, expected);
}

static void assert_golden(const void *text, size_t length)
{
    struct spate_config *config = parse_bytes(text, length);
    assert_string_equal(faults.each[0].message, "");
    assert_int_equal(config->channel_count, 2);
    const struct spate_daemon_config *daemon = &config->daemon;
    const struct spate_channel_config *lab = spate_config_channel(config, "LAB");
    const struct spate_channel_config *diode = spate_config_channel(config, "diode");
    char http[SPATE_ADDRESS_TEXT_MAX];
    assert_string_equal(spate_address_format(&daemon->http_address, http), "127.0.0.1:7284");
    assert_words(&daemon->state, "</etc/spate/state>");
    assert_words(&daemon->users, "<ann><@staff><1001>");
    assert_int_equal(spate_setting_count(&daemon->rate, 0), 500000000);
    assert_int_equal(spate_setting_count(&daemon->max_queue, 0), UINT64_C(2) << 30);
    assert_string_equal(lab->name, "lab");
    assert_words(&lab->second_key, "</keys/old key>");
    assert_words(&lab->dir, "</srv/a # b>");
    assert_words(&lab->trust, "</etc/spate/a.pub></etc/spate/ann's.pub>");
    assert_int_equal(lab->trust.words[1].line, 25);
    assert_words(&lab->on_receive, "</etc/spate/hook><--note=a ; b><><c#d>");
    assert_int_equal(spate_setting_count(&lab->hook_timeout, 0), UINT64_C(120000000000));
    assert_true(lab->quorum.number == 0.95 && lab->one_way.number == 0);
    assert_true(diode->one_way.number == 1 && diode->loss.line > 0 && diode->loss.number == 0);
    assert_int_equal(spate_setting_count(&diode->mtu, 1500), 1500);
    spate_config_release(config);
}

static void assert_golden_with(const char *start, const char *old, const char *new)
{
    static char text[8192];
    char *end = stpcpy(text, start);
    const char *rest = GOLDEN;
    for (const char *found; (found = strstr(rest, old)); rest = found + strlen(old)) {
        end = stpcpy(mempcpy(end, rest, (size_t)(found - rest)), new);
    }
    assert_true(rest != GOLDEN);
    assert_golden(text, (size_t)(stpcpy(end, rest) - text));
}

static void reads_a_file_however_it_was_saved(void **state)
{
    (void)state;
    assert_golden(GOLDEN, strlen(GOLDEN));
    assert_golden(GOLDEN, strlen(GOLDEN) - 1);
    assert_golden_with("\xef\xbb\xbf", "\n", "\r\n");
    assert_golden_with("", "\n", "\r");
    assert_golden_with("  ", "\n", " \t\n\t ");
    assert_golden_with("", " = ", "=");
    assert_golden_with("", " = ", ": ");
    assert_golden_with("", " = ", "\xc2\xa0=\xc2\xa0");
    assert_golden_with("", "\"", "\xe2\x80\x9d");
    assert_golden_with("", "max-", "Max_");
    assert_golden_with("", "[channel lab]", "[ Channel  \"Lab\" ] ; ours");
    assert_golden_with("", "ann, @staff", "\"ann, @staff\"");
    assert_golden_with("", "yes", "TRUE");

    for (size_t is_big = 0; is_big < 2; is_big++) {
        uint8_t wide[2 * sizeof GOLDEN] = {0};
        wide[is_big] = 0xff;
        wide[!is_big] = 0xfe;
        for (size_t i = 0; GOLDEN[i] != '\0'; i++) {
            wide[2 + 2 * i + is_big] = (uint8_t)GOLDEN[i];
        }
        assert_golden(wide, sizeof wide);
        assert_golden(wide + 2, sizeof wide - 2);
    }
}

#define CHANNEL "[channel a]\nkey = k\n"

static void names_each_fault_and_its_line(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        unsigned line;
        const char *words;
    } cases[] = {
        {"rate = 1M", 1, "in no section"},
        {"[deamon]\nrate = 1M", 1, "no section [deamon]"},
        {"[daemon\nrate = 1M", 1, "alone on its line"},
        {"[daemon] rate = 1M", 1, "alone on its line"},
        {"[]", 1, "alone on its line"},
        {"[daemon]\n\nrate 1M", 3, "NAME = VALUE"},
        {"[daemon]\nrate\nstate = s", 2, "NAME = VALUE"},
        {"[daemon]\n= 1", 2, "no setting ''"},
        {"[daemon]\nrate =", 2, "rate is empty"},
        {"[daemon]\nrate = 1", 2, "out of range"},
        {"[daemon]\nrate = 1M\nrate = 2M", 3, "on line 2 already"},
        {"[daemon]\nkey = k", 2, "belongs in a [channel NAME]"},
        {"[daemon]\nhttp = 70000", 2, "http: "},
        {"[daemon]\nstate = ~/s", 2, "whole path"},
        {"[daemon]\nstate = \"s", 2, "not closed"},
        {"[channel]", 1, "1 to 32"},
        {"[channel a/b]", 1, "1 to 32"},
        {"[channel aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa]", 1, "1 to 32"},
        {"\n[channel a]", 2, "has no key"},
        {CHANNEL "[channel A]", 3, "on line 1 already"},
        {CHANNEL "http = 1", 3, "belongs in [daemon]"},
        {CHANNEL "one-way = maybe", 3, "neither yes nor no"},
        {CHANNEL "one-way = yes", 3, "add `rate`"},
        {CHANNEL "one-way = yes\nrate = 1M\nwait = 1s", 5, "nobody answers"},
        {CHANNEL "loss = 5%", 3, "needs `one-way"},
        {CHANNEL "group = 192.0.2.1", 3, "not a multicast"},
        {CHANNEL "listen = 239.1.1.1", 3, "give it as `group`"},
        {CHANNEL "group = 239.1.1.1:1\nlisten = :2", 4, "different ports"},
        {CHANNEL "to = 10.1.2", 3, "to: "},
        {CHANNEL "to = host\nexpect = 2", 4, "one host"},
        {CHANNEL "outbox = o", 3, "nowhere to send"},
        {CHANNEL "on-receive = x", 3, "needs a `dir`"},
        {CHANNEL "dir = a\n[channel b]\nkey = k\ndir = b\ngroup = 239.1.1.1", 4, "port 7283"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        spate_config_release(parse_bytes(cases[i].text, strlen(cases[i].text)));
        assert_contains(faults.each[0].message, cases[i].words);
        assert_int_equal(faults.each[0].line, cases[i].line);
        assert_int_equal(faults.errors, 1);
    }
}

static void groups_and_separate_addresses_may_share_a_port(void **state)
{
    (void)state;
    static const char *const texts[] = {
        CHANNEL "dir = a\ngroup = 239.1.1.1\n[channel b]\nkey = k\ndir = b\ngroup = 239.1.1.2",
        CHANNEL "dir = a\nlisten = 192.0.2.1\n[channel b]\nkey = k\ndir = b\nlisten = 192.0.2.2",
        "",
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        spate_config_release(parse_bytes(texts[i], strlen(texts[i])));
        assert_int_equal(faults.errors, 0);
    }
}

static void refuses_what_is_past_its_limits(void **state)
{
    (void)state;
    static char text[32768];
    size_t length = 0;
    for (unsigned i = 0; i < SPATE_MAX_CHANNELS + 100; i++) {
        length += (size_t)sprintf(text + length, "[channel c%u]\nkey = k\n", i);
    }
    spate_config_release(parse_bytes(text, length));
    assert_contains(faults.each[0].message, "over 256 channels");
    assert_int_equal(faults.errors, 100);
    assert_int_equal(faults.count, SPATE_MOST_FAULTS);

    memset(stpcpy(text, "[daemon]\nstate = "), 'a', 9000);
    spate_config_release(parse_bytes(text, 9000));
    assert_contains(faults.each[0].message, "over 8192 bytes");
    spate_config_release(parse_bytes(text, 5000));
    assert_contains(faults.each[0].message, "over 4095 bytes");

    assert_null(parse_bytes("[daemon]\0\n", 10));
    assert_contains(faults.each[0].message, "not text");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_a_file_however_it_was_saved),
        cmocka_unit_test(names_each_fault_and_its_line),
        cmocka_unit_test(groups_and_separate_addresses_may_share_a_port),
        cmocka_unit_test(refuses_what_is_past_its_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
