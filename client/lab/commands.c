/* spate sim and spate design. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/follow.h"
#include "client/cli/help.h"
#include "client/cli/json_event.h"
#include "client/lab/export.h"
#include "client/lab/lab.h"
#include "client/lab/output.h"
#include "client/lab/report.h"
#include "client/lab/scheme_help.h"
#include "client/lab/schemes.h"
#include "client/lab/svg.h"

static enum use use_of(const struct command *command)
{
    return command == &sim_command ? USE_SIM : USE_DESIGN;
}

static void announce(const struct experiment *experiment, struct console *console)
{
    json_t *event = json_event_new("experiment");
    json_set_text(event, "scheme", experiment->grid->scheme->name);
    json_set_count(event, "seed", experiment->seed);
    json_set_count(event, "trials", experiment->trials);
    json_set_count(event, "runs", experiment->grid->runs);
    console_emit(console, event);
}

static int check_options(const struct scheme *scheme, const struct arguments *arguments,
                         struct spate_failure *err)
{
    if (arguments->csv && arguments->json) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--csv and --json both use stdout; keep one");
    }
    if (arguments->trials > 0 && scheme->trials == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%s runs no trials; leave out --trials",
                          scheme->name);
    }
    return arguments->plot != NULL ? output_check(arguments->plot, ".svg", err) : 0;
}

static int plot(struct chart *chart, const struct scheme *scheme, const char *path,
                struct spate_failure *err)
{
    if (chart_fill(chart, err) < 0) {
        return err->code;
    }
    char title[128];
    (void)snprintf(title, sizeof title, "spate %s %s", use_name(scheme->use), scheme->name);
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (out == NULL) {
        return spate_fail_memory(err);
    }
    svg_draw(chart, title, out);
    bool is_whole = ferror(out) == 0;
    int status = fclose(out) == 0 && is_whole ? output_write(path, text, length, err)
                                              : spate_fail_memory(err);
    free(text);
    return status;
}

/* What was measured is printed even if the rest was not. */
static int measure(const struct grid *grid, const struct arguments *arguments,
                   struct console *console, struct sheet *sheet, struct spate_failure *err)
{
    struct experiment experiment = {grid, arguments->seed, grid->scheme->trials};
    if (arguments->trials > 0) {
        experiment.trials = (uint32_t)arguments->trials;
    }
    announce(&experiment, console);
    int status = lab_run(&experiment, console, sheet, err);
    if (arguments->csv && (status == 0 || sheet->length > 0)) {
        export_csv(sheet, stdout);
    } else if (!arguments->json && !arguments->quiet) {
        report_print(sheet, stdout);
    }
    for (size_t i = 0; i < sheet->note_count && arguments->csv; i++) {
        console_say(console, "%s", sheet->notes[i]);
    }
    if ((fflush(stdout) < 0 || ferror(stdout)) && status == 0 && !arguments->json) {
        return spate_fail(err, SPATE_FAULT_FILE, "cannot write to standard output: %s",
                          strerror(errno));
    }
    return status;
}

static int conduct(const struct grid *grid, const struct arguments *arguments,
                   struct console *console, struct spate_failure *err)
{
    const struct scheme *scheme = grid->scheme;
    struct sheet sheet;
    struct chart chart = {0};
    lab_lay_out(grid, &sheet);
    int status = check_options(scheme, arguments, err);
    if (status == 0 && arguments->plot != NULL) {
        status = chart_init(&chart, &sheet, arguments->x != NULL ? arguments->x : scheme->x,
                            arguments->y != NULL ? arguments->y : scheme->y, arguments->log, err);
    }
    if (status == 0) {
        status = measure(grid, arguments, console, &sheet, err);
    }
    if (status == 0 && arguments->plot != NULL) {
        status = plot(&chart, scheme, arguments->plot, err);
    }
    chart_free(&chart);
    sheet_free(&sheet);
    return status;
}

static enum exit_code run(const struct arguments *arguments, struct console *console)
{
    struct spate_failure err;
    const struct scheme *scheme =
        scheme_find(use_of(arguments->command), arguments->operands[0], &err);
    if (scheme == NULL) {
        return report_failure(console, err.code, err.message);
    }
    struct grid grid;
    int status = grid_init(&grid, scheme, arguments, &err);
    if (status == 0) {
        status = conduct(&grid, arguments, console, &err);
    }
    grid_free(&grid);
    if (status < 0) {
        return report_failure(console, err.code, err.message);
    }
    return EXIT_DELIVERED;
}

static void help(const struct arguments *arguments, FILE *out)
{
    const struct command *command = arguments->command;
    struct spate_failure err;
    const struct scheme *scheme = arguments->operand_count > 0
                                      ? scheme_find(use_of(command), arguments->operands[0], &err)
                                      : NULL;
    if (scheme != NULL) {
        scheme_help_print(command, scheme, "", out);
        return;
    }
    help_print(command, out);
    (void)fputs(command == &sim_command ? "\nSchemes:\n" : "\nTools:\n", out);
    scheme_help_list(use_of(command), out);
}

static const struct option options[] = {
    {"--trials", "N", "how many trials to run of each setting", INTO(trials), RANGE(COUNT, 1, 1e9)},
    {"--seed", "N", "the same seed gives the same results (default: 0)", INTO(seed),
     RANGE(COUNT, 0, UINT32_MAX)},
    {"--csv", NULL, "print CSV instead of a table", INTO(csv)},
    {"--plot", "FILE", "also draw the results, as SVG", INTO(plot)},
    {"--x", "COLUMN", "what to plot across", INTO(x), .needs = "--plot"},
    {"--y", "COLUMN,...", "what to plot upwards", INTO(y), .needs = "--plot"},
    {"--log", "AXES", "which are logarithmic: x, y, xy or none", INTO(log), .needs = "--plot"},
    {0},
};

const struct command sim_command = {
    .name = "sim",
    .summary = "measure a code on a simulated link",
    .operand = "SCHEME",
    .passes_options = true,
    .options = options,
    .details = "Runs Spate's own codecs over seeded channels, with no network, and prints each\n"
               "figure with its 95% confidence interval. A scheme has options of its own, which\n"
               "`spate sim SCHEME --help` shows. They take lists and sweeps.\n",
    .examples = "  spate sim picture --loss 0-40% --protection auto,equal --plot psnr.svg\n",
    .run = run,
    .help = help,
};

const struct command design_command = {
    .name = "design",
    .summary = "plan, analyse or optimise a code",
    .operand = "TOOL",
    .passes_options = true,
    .options = options,
    .details = "Computes a plan, a bound or a code. A tool has options of its own, which\n"
               "`spate design TOOL --help` shows. They take lists and sweeps.\n",
    .examples = "  spate design protection --picture photo.jpg --budget 64K --plan-for 0-40%\n",
    .run = run,
    .help = help,
};
