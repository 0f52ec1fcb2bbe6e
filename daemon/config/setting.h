/* One setting's value, read by its rule. No I/O. */
#ifndef SPATE_DAEMON_CONFIG_SETTING_H
#define SPATE_DAEMON_CONFIG_SETTING_H

#include <stddef.h>
#include <stdint.h>

#include "daemon/text/quantity.h"
#include "proto/error.h"

#define SPATE_MOST_WORDS 256U

enum spate_setting_type {
    SPATE_SETTING_TEXT,
    SPATE_SETTING_PATH,
    SPATE_SETTING_NUMBER,
    SPATE_SETTING_SWITCH,
    SPATE_SETTING_COMMAND, /* a path, then arguments */
    /* These may be repeated. */
    SPATE_SETTING_PATHS, /* one on each line */
    SPATE_SETTING_NAMES, /* parted by commas or spaces */
};

struct spate_rule {
    const char *name;
    size_t offset; /* of the setting in its section */
    enum spate_setting_type type;
    enum quantity quantity;
    double least;
    double most;
};

struct spate_word {
    char *text;
    unsigned line;
};

/* All zero is unset. */
struct spate_setting {
    unsigned line;
    double number; /* of a switch, 0 or 1 */
    struct spate_word *words;
    size_t count;
};

struct spate_setting *spate_setting_in(void *section, const struct spate_rule *rule);

/* `value` has no comment, and no space at its ends. Paths are made absolute from `folder`. */
int spate_setting_read(struct spate_setting *setting, const struct spate_rule *rule,
                       const char *value, unsigned line, const char *folder,
                       struct spate_failure *err);

void spate_setting_free(struct spate_setting *setting);

/* Its first word, or "" if it is unset. */
const char *spate_setting_text(const struct spate_setting *setting);

/* Rounded; `otherwise` if it is unset. */
uint64_t spate_setting_count(const struct spate_setting *setting, uint64_t otherwise);

#endif
