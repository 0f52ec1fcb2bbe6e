#include "client/lab/scheme_help.h"

#include <string.h>

#include "client/admin/table.h"
#include "client/cli/help.h"
#include "client/lab/schemes.h"
#include "daemon/text/humanize.h"

void scheme_help_list(enum use use, FILE *out)
{
    for (size_t i = 0; scheme_at(use, i) != NULL; i++) {
        help_print_entry(scheme_at(use, i)->name, scheme_at(use, i)->summary, out);
    }
}

static void print_limits(const struct parameter *parameter, FILE *out)
{
    struct spate_failure limits = {0}; /* as a text that can be appended to */
    for (size_t i = 0; parameter->choices != NULL && parameter->choices[i] != NULL; i++) {
        spate_failure_append(&limits, "%s%s", i > 0 ? ", " : "", parameter->choices[i]);
    }
    if (parameter->choices == NULL && parameter->type != PARAMETER_TEXT) {
        spate_failure_append(&limits, "%s to %s",
                             humanize_limit(parameter->quantity, parameter->least).text,
                             humanize_limit(parameter->quantity, parameter->most).text);
    }
    if (parameter->preset != NULL) {
        spate_failure_append(&limits, "%sdefault: %s", limits.message[0] != '\0' ? "; " : "",
                             parameter->preset);
    }
    if (limits.message[0] != '\0') {
        char text[sizeof limits.message + 2];
        (void)snprintf(text, sizeof text, "(%s)", limits.message);
        print_paragraph(out, HELP_COLUMN, HELP_WIDTH, text);
    }
}

static void print_results(const struct scheme *scheme, FILE *out)
{
    (void)fputs("\nColumns:\n", out);
    for (const struct figure *figure = scheme->figures; figure->name != NULL; figure++) {
        help_print_entry(figure->name, figure->title, out);
    }
    (void)fputs("\nValues may be listed or swept, as in 1,2,5 or 0-40%:5% or 16-1024:x2.\n", out);
    if (scheme->trials > 0) {
        (void)fprintf(out, "Unless told otherwise, it runs %u trials of each setting.\n",
                      scheme->trials);
    }
    if (scheme->x != NULL) {
        (void)fprintf(out, "--plot draws %s against %s.\n", scheme->y, scheme->x);
    }
}

void scheme_help_print(const struct command *command, const struct scheme *scheme,
                       const char *operands, FILE *out)
{
    (void)fprintf(out, "Usage: spate %s %s [options]%s%s\n\n%s\nOptions:\n", command->name,
                  scheme->name, operands[0] != '\0' ? " " : "", operands, scheme->details);
    for (const struct parameter *each = scheme->parameters; each->name != NULL; each++) {
        char term[64];
        (void)snprintf(term, sizeof term, "%s %s", each->name, each->value_name);
        help_print_entry(term, each->help, out);
        print_limits(each, out);
    }
    help_print_options(command, out);

    if (scheme->figures != NULL && scheme->figures->name != NULL) {
        print_results(scheme, out);
    }
    (void)fprintf(out, "\nExamples:\n%s", scheme->examples);
}
