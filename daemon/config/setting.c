#include "daemon/config/setting.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/text/humanize.h"

struct spate_setting *spate_setting_in(void *section, const struct spate_rule *rule)
{
    return (struct spate_setting *)((char *)section + rule->offset);
}

/* Takes a word off the front of *text, up to any of `ends` that is not in quotes. A quote counts
 * only at a word's start or after '=', so that an apostrophe in a path is just that. */
static int take_word(const char **text, const char *ends, char word[PATH_MAX],
                     struct spate_failure *err)
{
    const char *at = *text;
    size_t length = 0;
    char quote = '\0';
    for (; *at != '\0' && (quote || !strchr(ends, *at)); at++) {
        if (*at == quote) {
            quote = '\0';
        } else if (!quote && strchr("\"'", *at) && (at == *text || at[-1] == '=')) {
            quote = *at;
        } else if (length == PATH_MAX - 1) {
            return spate_fail(err, SPATE_FAULT_LIMIT, "is over %d bytes; shorten it", PATH_MAX - 1);
        } else {
            word[length++] = *at;
        }
    }
    if (quote) {
        return spate_fail(err, SPATE_FAULT_INVALID, "has a quote that is not closed; add the %c",
                          quote);
    }
    word[length] = '\0';
    *text = at + strspn(at, ends);
    return 0;
}

static int make_absolute(char path[PATH_MAX], const char *folder, struct spate_failure *err)
{
    char whole[PATH_MAX];
    if (path[0] == '~') {
        return spate_fail(err, SPATE_FAULT_INVALID, "starts with '~'; write the whole path");
    }
    if (path[0] != '/') {
        if (snprintf(whole, sizeof whole, "%s/%s", folder, path) >= PATH_MAX) {
            return spate_fail(err, SPATE_FAULT_LIMIT, "is too long a path; shorten it");
        }
        memcpy(path, whole, strlen(whole) + 1);
    }
    for (size_t length = strlen(path); length > 1 && path[length - 1] == '/';) {
        path[--length] = '\0';
    }
    return 0;
}

static int add_word(struct spate_setting *setting, const char *word, unsigned line,
                    struct spate_failure *err)
{
    if (setting->count == SPATE_MOST_WORDS) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "has over %u parts; give fewer",
                          SPATE_MOST_WORDS);
    }
    struct spate_word *words = reallocarray(setting->words, setting->count + 1, sizeof *words);
    setting->words = words ? words : setting->words;
    char *text = words ? strdup(word) : NULL;
    if (!text) {
        return spate_fail_memory(err);
    }
    words[setting->count++] = (struct spate_word){text, line};
    return 0;
}

/* Quotes keep a name with spaces together, but no name has a comma. */
static int add_names(struct spate_setting *setting, char *names, unsigned line,
                     struct spate_failure *err)
{
    int status = 0;
    for (const char *name; status == 0 && (name = strsep(&names, ","));) {
        status = add_word(setting, name + strspn(name, " "), line, err);
    }
    return status;
}

static int read_number(const struct spate_rule *rule, const char *word, double *number,
                       struct spate_failure *err)
{
    struct spate_failure why;
    if (quantity_parse(rule->quantity, word, number, &why) < 0) {
        return spate_fail(err, why.code, "'%.80s' %s", word, why.message);
    }
    if (*number < rule->least || *number > rule->most) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "'%.80s' is out of range; choose %s to %s", word,
                          humanize_limit(rule->quantity, rule->least).text,
                          humanize_limit(rule->quantity, rule->most).text);
    }
    return 0;
}

static int read_switch(const char *word, double *number, struct spate_failure *err)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (strcasecmp(word, words[i]) == 0) {
            *number = (double)(i % 2);
            return 0;
        }
    }
    return spate_fail(err, SPATE_FAULT_INVALID, "'%.80s' is neither yes nor no; choose one", word);
}

static int keep(struct spate_setting *setting, const struct spate_rule *rule, char word[PATH_MAX],
                unsigned line, const char *folder, struct spate_failure *err)
{
    bool is_argument = rule->type == SPATE_SETTING_COMMAND && setting->count > 0;
    if (word[0] == '\0' && !is_argument) {
        return spate_fail(err, SPATE_FAULT_INVALID, "is empty; give a value, or remove the line");
    }
    switch (rule->type) {
    case SPATE_SETTING_NUMBER:
        return read_number(rule, word, &setting->number, err);
    case SPATE_SETTING_SWITCH:
        return read_switch(word, &setting->number, err);
    case SPATE_SETTING_TEXT:
        return add_word(setting, word, line, err);
    case SPATE_SETTING_NAMES:
        return add_names(setting, word, line, err);
    default:
        if (!is_argument && make_absolute(word, folder, err) < 0) {
            return err->code;
        }
        return add_word(setting, word, line, err);
    }
}

int spate_setting_read(struct spate_setting *setting, const struct spate_rule *rule,
                       const char *value, unsigned line, const char *folder,
                       struct spate_failure *err)
{
    if (setting->line > 0 && rule->type < SPATE_SETTING_PATHS) {
        return spate_fail(err, SPATE_FAULT_INVALID, "is set on line %u already; remove one",
                          setting->line);
    }
    setting->line = line;
    const char *ends = rule->type == SPATE_SETTING_COMMAND ? " \t" : "";
    ends = rule->type == SPATE_SETTING_NAMES ? " \t," : ends;
    do {
        char word[PATH_MAX] = "";
        if (take_word(&value, ends, word, err) < 0 ||
            keep(setting, rule, word, line, folder, err) < 0) {
            return err->code;
        }
    } while (*value != '\0');
    return 0;
}

void spate_setting_free(struct spate_setting *setting)
{
    for (size_t i = 0; i < setting->count; i++) {
        free(setting->words[i].text);
    }
    free(setting->words);
}

const char *spate_setting_text(const struct spate_setting *setting)
{
    return setting->count > 0 ? setting->words[0].text : "";
}

uint64_t spate_setting_count(const struct spate_setting *setting, uint64_t otherwise)
{
    return setting->line > 0 ? (uint64_t)round(setting->number) : otherwise;
}
