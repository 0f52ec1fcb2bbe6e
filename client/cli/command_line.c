#include "client/cli/command_line.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/option.h"
#include "daemon/keys/key_text.h"
#include "daemon/text/suggest.h"

struct parser {
    const char **next;
    const char **operands;
    struct arguments *arguments;
    bool options_ended;
    bool given[sizeof(struct arguments)]; /* by the offset of the option's field */
};

static int take_command(struct parser *parser, const char *word, struct spate_failure *err)
{
    if (strcmp(word, "help") == 0) {
        parser->arguments->help = true;
        return 0;
    }
    struct suggestion suggestion = {.typed = word};
    for (const struct command *const *command = commands; *command != NULL; command++) {
        if (strcmp((*command)->name, word) == 0) {
            parser->arguments->command = *command;
            return 0;
        }
        suggestion_offer(&suggestion, (*command)->name);
    }
    suggestion_offer(&suggestion, "--help");
    suggestion_offer(&suggestion, "--version");
    if (suggestion.best != NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "unknown command '%s'; did you mean `spate %s`?", word, suggestion.best);
    }
    return spate_fail(err, SPATE_FAULT_INVALID, "unknown command '%.80s'; see `spate --help`",
                      word);
}

/* The value in --name=value, or else the next word, unless that is an option. */
static const char *take_value(struct parser *parser, const char *word)
{
    const char *equals = strchr(word, '=');
    if (equals != NULL) {
        return equals + 1;
    }
    return *parser->next != NULL && strncmp(*parser->next, "--", 2) != 0 ? *parser->next++ : NULL;
}

static int pass_option(struct parser *parser, const char *name, const char *word,
                       struct spate_failure *err)
{
    struct arguments *arguments = parser->arguments;
    if (arguments->passed_count == MOST_PASSED) {
        return spate_fail(err, SPATE_FAULT_INVALID, "there are over %u options; give fewer",
                          MOST_PASSED);
    }
    struct passed_option *option = &arguments->passed[arguments->passed_count++];
    (void)snprintf(option->name, sizeof option->name, "%s", name);
    option->value = take_value(parser, word);
    return 0;
}

static int take_option(struct parser *parser, const char *word, struct spate_failure *err)
{
    char name[64];
    size_t length = strcspn(word, "=");
    (void)snprintf(name, sizeof name, "%.*s", (int)length, word);
    const struct command *command = parser->arguments->command;
    const struct option *option = option_find(command, name);
    if (option == NULL) {
        return command != NULL && command->passes_options ? pass_option(parser, name, word, err)
                                                          : option_fail_unknown(command, name, err);
    }

    if (option->type == OPTION_FLAG && word[length] == '=') {
        return spate_fail(err, SPATE_FAULT_INVALID, "%s takes no value; give it alone", name);
    }
    const char *value = NULL;
    if (option->type != OPTION_FLAG) {
        value = take_value(parser, word);
        if (value == NULL || value[0] == '\0') {
            return spate_fail(err, SPATE_FAULT_INVALID, "%s needs a value, as in %s %s", name, name,
                              option->value_name);
        }
        if (parser->given[option->offset] && option->type != OPTION_LIST) {
            return spate_fail(err, SPATE_FAULT_INVALID, "%s is given twice; keep one", name);
        }
    }
    parser->given[option->offset] = true;
    return option_store(option, value, parser->arguments, err);
}

static int take_word(struct parser *parser, struct spate_failure *err)
{
    const char *word = *parser->next++;
    if (!parser->options_ended && strcmp(word, "--") == 0) {
        parser->options_ended = true;
        return 0;
    }
    if (!parser->options_ended && word[0] == '-' && word[1] != '\0') {
        return take_option(parser, word, err);
    }
    if (parser->arguments->command == NULL) {
        return take_command(parser, word, err);
    }
    parser->operands[parser->arguments->operand_count++] = word;
    return 0;
}

static bool is_given(const struct parser *parser, const char *name)
{
    return parser->given[option_find(parser->arguments->command, name)->offset];
}

static int check_needs(const struct parser *parser, const struct option *option,
                       struct spate_failure *err)
{
    if (option->needs == NULL || is_given(parser, option->needs)) {
        return 0;
    }
    if (option->or_needs == NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%s does nothing without %s; give both",
                          option->name, option->needs);
    }
    return is_given(parser, option->or_needs)
               ? 0
               : spate_fail(err, SPATE_FAULT_INVALID, "%s does nothing without %s or %s; add one",
                            option->name, option->needs, option->or_needs);
}

static int check_option(struct parser *parser, const struct option *option,
                        struct spate_failure *err)
{
    const struct command *command = parser->arguments->command;
    if (parser->given[option->offset]) {
        return check_needs(parser, option, err);
    }
    if (option->unless != NULL && is_given(parser, option->unless)) {
        return 0;
    }
    const char *inherited = option->environment != NULL ? getenv(option->environment) : NULL;
    if (inherited != NULL && inherited[0] != '\0') {
        return option_store(option, inherited, parser->arguments, err);
    }
    bool has_other_usage = command->other_usage != NULL && parser->arguments->operand_count > 0;
    if (option->required && !has_other_usage) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%s needs %s %s: %s", command->name,
                          option->name, option->value_name, option->help);
    }
    return 0;
}

static int check_complete(struct parser *parser, struct spate_failure *err)
{
    const struct command *command = parser->arguments->command;
    if (command == NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID, "no command given; see `spate --help`");
    }
    size_t count = parser->arguments->operand_count;
    size_t least = command->operand != NULL;
    bool takes_more =
        command->many_operands || command->more_operands != NULL || command->other_usage != NULL;
    if (count > least && !takes_more) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "unexpected argument '%.80s'; see `spate %s --help`",
                          parser->operands[least], command->name);
    }
    for (const struct option *option = command->options; option->name != NULL; option++) {
        if (check_option(parser, option, err) < 0) {
            return err->code;
        }
    }
    if (count < least) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%s needs %s %s; see `spate %s --help`",
                          command->name, strchr("AEIOU", command->operand[0]) ? "an" : "a",
                          command->operand, command->name);
    }
    return 0;
}

/* Any other complaint about such a word would quote it. */
static int check_no_key_is_pasted(const char *const *words, struct spate_failure *err)
{
    for (; *words != NULL; words++) {
        if (spate_text_holds_key(*words)) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "a key is on the command line, where other users can see it; "
                              "give the path of its file, and replace a secret key");
        }
    }
    return 0;
}

int command_line_parse(const char **words, struct arguments *arguments, struct spate_failure *err)
{
    *arguments = (struct arguments){.operands = words};
    struct parser parser = {.next = words, .operands = words, .arguments = arguments};
    int status = check_no_key_is_pasted(words, err);
    while (*parser.next != NULL) {
        struct spate_failure later;
        if (take_word(&parser, status == 0 ? err : &later) < 0) {
            status = SPATE_FAULT_INVALID;
        }
    }
    return status < 0 ? status : check_complete(&parser, err);
}
