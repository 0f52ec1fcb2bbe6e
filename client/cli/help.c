#include "client/cli/help.h"

#include <string.h>

void help_print_entry(const char *term, const char *text, FILE *out)
{
    do {
        size_t length = strlen(text);
        const char *space = length > HELP_WIDTH - HELP_COLUMN
                                ? memrchr(text, ' ', HELP_WIDTH - HELP_COLUMN + 1)
                                : NULL;
        length = space != NULL ? (size_t)(space - text) : length;
        (void)fprintf(out, "  %-*s %.*s\n", HELP_COLUMN - 3, term, (int)length, text);
        text += length + (space != NULL);
        term = "";
    } while (*text != '\0');
}

static void print_options(const struct option *option, FILE *out)
{
    for (; option->name != NULL; option++) {
        int used = fprintf(out, "  %s", option->name);
        if (option->short_name != NULL) {
            used += fprintf(out, ", %s", option->short_name);
        }
        if (option->value_name != NULL) {
            used += fprintf(out, " %s", option->value_name);
        }
        (void)fprintf(out, "%*s%s\n", HELP_COLUMN - used, "", option->help);
        if (option->environment != NULL) {
            (void)fprintf(out, "%*s(default: $%s)\n", HELP_COLUMN, "", option->environment);
        }
    }
}

void help_print_options(const struct command *command, FILE *out)
{
    print_options(command->options, out);
    print_options(common_options, out);
}

static void print_overview(FILE *out)
{
    (void)fputs("Spate delivers files, encrypted, over links that lose packets.\n\n"
                "Usage: spate COMMAND [options]\n\nCommands:\n",
                out);
    for (const struct command *const *command = commands; *command != NULL; command++) {
        help_print_entry((*command)->name, (*command)->summary, out);
    }
    (void)fputs("\nOptions:\n", out);
    print_options(common_options, out);
    (void)fputs("\nExample:\n"
                "  spate keygen lab.key                    then copy the key to both hosts\n"
                "  spate receive --key lab.key --once      on 192.0.2.7\n"
                "  spate send --key lab.key --to 192.0.2.7 disk.img\n\n"
                "Exit status: 0 verified delivery, 1 failure, 2 usage, 3 partial: receivers are\n"
                "missing, or there is only a likeness. With --one-way, a sender's 0 means only\n"
                "that all was sent; with --queue, only that spated has a copy.\n"
                "`spate COMMAND --help` tells more.\n",
                out);
}

static void print_usage(const struct command *command, FILE *out)
{
    (void)fprintf(out, "Usage: spate %s", command->name);
    for (const struct option *option = command->options; option->name != NULL; option++) {
        if (option->required) {
            (void)fprintf(out, " %s %s", option->name, option->value_name);
        }
    }
    (void)fputs(" [options]", out);
    if (command->operand != NULL) {
        (void)fprintf(out, " %s%s", command->operand, command->many_operands ? "..." : "");
    }
    if (command->more_operands != NULL) {
        (void)fprintf(out, " %s", command->more_operands);
    }
    if (command->other_usage != NULL) {
        (void)fprintf(out, "\n       spate %s [options] %s", command->name, command->other_usage);
    }
}

void help_print(const struct command *command, FILE *out)
{
    if (command == NULL) {
        print_overview(out);
        return;
    }
    print_usage(command, out);
    (void)fprintf(out, "\n\n%s\nOptions:\n", command->details);
    help_print_options(command, out);
    (void)fprintf(out, "\nExamples:\n%s", command->examples);
}
