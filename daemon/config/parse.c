/* Reads the sections and settings of a configuration, through inih. No I/O. */
#include <ctype.h>
#include <ini.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/config/lines.h"
#include "daemon/config/schema.h"
#include "daemon/text/suggest.h"

enum { LONGEST_LINE = 8192, LONGEST_WORD = 64 };

struct parser {
    struct spate_config *config;
    const char *folder;
    struct spate_faults *faults;
    struct spate_lines lines;
    bool is_unread;    /* inih has had a line, and has made nothing of it yet */
    bool after_header; /* that line opens a section */

    bool in_section;
    void *section; /* NULL in one that is faulty, whose lines are passed over */
    const struct spate_rule *rules;
};

#define FAULT(parser, ...) spate_faults_add((parser)->faults, (parser)->lines.number, __VA_ARGS__)

static void lower(const char *text, char out[LONGEST_WORD])
{
    size_t length = strnlen(text, LONGEST_WORD - 1);
    for (size_t i = 0; i < length; i++) {
        out[i] = (char)((unsigned char)text[i] < 0x80 ? tolower(text[i]) : text[i]);
    }
    out[length] = '\0';
}

static void open_channel(struct parser *parser, const char *name)
{
    struct spate_config *config = parser->config;
    size_t length = strlen(name);
    const struct spate_channel_config *twin = spate_config_channel(config, name);
    struct spate_channel_config *channel = NULL;
    if (!spate_channel_name_is_valid(name)) {
        FAULT(parser,
              "a channel's name is 1 to %u letters, digits, '-' and '_', as in [channel lab]",
              SPATE_CHANNEL_NAME_BYTES);
    } else if (twin) {
        FAULT(parser, "channel %s begins on line %u already; rename one", name, twin->line);
    } else if (config->channel_count == SPATE_MAX_CHANNELS) {
        FAULT(parser, "there are over %u channels; remove some", SPATE_MAX_CHANNELS);
    } else if (!(channel = calloc(1, sizeof *channel))) {
        FAULT(parser, "memory is short; free some");
    } else {
        memcpy(channel->name, name, length);
        channel->line = parser->lines.number;
        config->channels[config->channel_count++] = channel;
    }
    parser->section = channel;
    parser->rules = spate_channel_rules;
}

static void open_section(struct parser *parser, const char *header)
{
    static const char *const gaps = " \t\":";
    char words[LONGEST_WORD];
    lower(header + strspn(header, gaps), words);
    for (size_t length = strlen(words); length > 0 && strchr(gaps, words[length - 1]);) {
        words[--length] = '\0';
    }
    size_t first = strcspn(words, gaps);
    parser->in_section = true;
    parser->section = NULL;
    if (strcmp(words, "daemon") == 0) {
        parser->section = &parser->config->daemon;
        parser->rules = spate_daemon_rules;
    } else if (first == strlen("channel") && strncmp(words, "channel", first) == 0) {
        open_channel(parser, words + first + strspn(words + first, gaps));
    } else {
        FAULT(parser, "there is no section [%s]; write [daemon] or [channel NAME]", header);
    }
}

static const struct spate_rule *find_rule(const struct spate_rule *rules, const char *name)
{
    while (rules->name && strcmp(rules->name, name) != 0) {
        rules++;
    }
    return rules->name ? rules : NULL;
}

static void refuse_unknown(struct parser *parser, const char *name)
{
    bool in_channel = parser->rules == spate_channel_rules;
    struct suggestion suggestion = {.typed = name};
    for (const struct spate_rule *rule = parser->rules; rule->name; rule++) {
        suggestion_offer(&suggestion, rule->name);
    }
    if (find_rule(in_channel ? spate_daemon_rules : spate_channel_rules, name)) {
        FAULT(parser, "%s belongs in %s; move it there", name,
              in_channel ? "[daemon]" : "a [channel NAME]");
    } else if (suggestion.best) {
        FAULT(parser, "there is no setting '%s'; did you mean %s?", name, suggestion.best);
    } else {
        FAULT(parser, "there is no setting '%s'; `man spated.conf` lists them", name);
    }
}

static void take_setting(struct parser *parser, const char *typed_name, const char *value)
{
    char name[LONGEST_WORD];
    lower(typed_name, name);
    for (char *at = name; (at = strchr(at, '_'));) {
        *at = '-';
    }
    const struct spate_rule *rule = find_rule(parser->rules, name);
    struct spate_failure why;
    if (!rule) {
        refuse_unknown(parser, name);
    } else if (spate_setting_read(spate_setting_in(parser->section, rule), rule, value,
                                  parser->lines.number, parser->folder, &why) < 0) {
        FAULT(parser, "%s%s %s", name, why.code == SPATE_FAULT_MEMORY ? ":" : "", why.message);
    }
}

static int on_pair(void *context, const char *section, const char *name, const char *value)
{
    struct parser *parser = context;
    parser->is_unread = false;
    if (name[0] == '\0' && value[0] == '\0' && section[0] != '\0' && !parser->in_section) {
        open_section(parser, section);
    } else if (!parser->in_section) {
        FAULT(parser, "this line is in no section; put [daemon] or [channel NAME] above it");
    } else if (parser->section) {
        take_setting(parser, name, value);
    }
    return 1;
}

static bool is_fit_to_read(struct parser *parser, const char *line)
{
    if (strlen(line) > LONGEST_LINE) {
        FAULT(parser, "the line is over %d bytes; shorten it", LONGEST_LINE);
    } else if (spate_text_holds_key(line)) {
        FAULT(parser, "the line holds a key itself; keep that in a file, and name the file here");
    } else if (line[0] == '[' && (line[1] == ']' || strchr(line, ']') != strchr(line, '\0') - 1)) {
        FAULT(parser, "a section begins with [daemon] or [channel NAME], alone on its line");
        parser->in_section = true;
        parser->section = NULL;
    } else {
        return true;
    }
    return false;
}

/* inih reports neither an empty section nor any fault but the first. So it gets an empty setting
 * after each header, and a line that it has not handed back is taken to be faulty. */
static char *feed(char *buffer, int size, void *context)
{
    struct parser *parser = context;
    const char *line = "=";
    if (parser->after_header) {
        parser->after_header = false;
        parser->in_section = false;
    } else {
        if (parser->is_unread) {
            FAULT(parser, "this is neither a setting nor a section; write NAME = VALUE");
        }
        do {
            line = spate_lines_next(&parser->lines);
        } while (line && !is_fit_to_read(parser, line));
        if (!line) {
            return NULL;
        }
        parser->after_header = line[0] == '[';
    }
    parser->is_unread = true;
    (void)snprintf(buffer, (size_t)size, "%s", line);
    return buffer;
}

struct spate_config *spate_config_parse(const uint8_t *text, size_t length, const char *folder,
                                        struct spate_faults *faults)
{
    struct parser parser = {.folder = folder, .faults = faults};
    struct spate_failure why;
    if (spate_lines_open(&parser.lines, text, length, &why) < 0) {
        spate_faults_add(faults, 0, "%s", why.message);
        return NULL;
    }
    parser.config = calloc(1, sizeof *parser.config);
    if (parser.config) {
        spate_config_hold(parser.config);
        ini_max_line = LONGEST_LINE + 3;
        ini_allow_inline_comments = false; /* it would find them inside quotes */
        (void)ini_parse_stream(feed, &parser, on_pair, &parser);
        spate_config_check(parser.config, faults);
    } else {
        spate_faults_add(faults, 0, "memory is short; free some");
    }
    spate_lines_close(&parser.lines);
    return parser.config;
}
