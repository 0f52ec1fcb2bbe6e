/* spate encode and spate decode. */
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/follow.h"
#include "client/cli/help.h"
#include "client/cli/json_event.h"
#include "client/cli/stop_signal.h"
#include "client/coding/sigmf.h"
#include "client/coding/state.h"
#include "client/lab/grid.h"
#include "client/lab/scheme_help.h"
#include "client/lab/schemes.h"
#include "daemon/text/humanize.h"

/* What is asked of the scheme, once that is known. */
struct errand {
    const struct arguments *arguments;
    bool is_encoding;
    const char *const *paths;
    size_t path_count;
    const struct direction *direction;
};

static unsigned one_or(unsigned count)
{
    return count > 0 ? count : 1;
}

static const char *operands_of(const struct direction *direction)
{
    return direction->operands != NULL ? direction->operands : "IN OUT";
}

static int check_counts(struct coding *coding, const struct errand *errand)
{
    const struct direction *direction = errand->direction;
    const char *scheme = coding->scheme->name;
    const char *verb = errand->arguments->command->name;
    size_t bases = errand->arguments->basis.count;
    struct spate_failure *err = &coding->err;
    if (errand->path_count != one_or(direction->inputs) + one_or(direction->outputs)) {
        spate_fail(err, SPATE_FAULT_INVALID, "to %s, %s takes %s, with - for a pipe", verb, scheme,
                   operands_of(direction));
        if (errand->path_count > 2 && direction->most_bases > bases) {
            spate_failure_append(err, ", and another copy of the file after --basis");
        }
    } else if (bases < direction->least_bases) {
        spate_fail(err, SPATE_FAULT_INVALID, "to %s, %s needs --basis FILE, a copy of the file",
                   verb, scheme);
    } else if (bases > 0 && direction->most_bases == 0) {
        spate_fail(err, SPATE_FAULT_INVALID, "to %s, %s takes no --basis", verb, scheme);
    } else if (bases > direction->most_bases) {
        spate_fail(err, SPATE_FAULT_INVALID, "to %s, %s takes at most %u of --basis", verb, scheme,
                   direction->most_bases);
    }
    if (err->code < 0) {
        spate_failure_append(err, "; see `spate encode %s --help`", scheme);
    }
    return err->code;
}

/* Free the grid after a failure too. The settings point into it. */
static void *read_settings(struct coding *coding, const struct errand *errand, struct grid *grid)
{
    if (grid_init(grid, coding->scheme, errand->arguments, &coding->err) < 0) {
        return NULL;
    }
    for (size_t i = 0; i < grid->count; i++) {
        if (grid->dimensions[i].size > 1) {
            spate_fail(&coding->err, SPATE_FAULT_INVALID, "%s takes one value here, not a list",
                       grid->dimensions[i].parameter->name);
        }
    }
    void *settings = coding_alloc(coding, 1, coding->scheme->settings_bytes);
    if (settings != NULL) {
        grid_fill(grid, 0, settings);
    }
    return settings;
}

static void check_identity(struct coding *coding, unsigned input)
{
    const struct scheme *found = coding_identify(coding, input);
    if (found != NULL && coding->scheme != NULL && found != coding->scheme) {
        spate_fail(&coding->err, SPATE_FAULT_FILE, "'%.200s' was encoded with %s, not with %s",
                   coding->inputs[input].name, found->name, coding->scheme->name);
    } else if (found != NULL) {
        coding->scheme = found;
    }
}

static void open_input(struct coding *coding, const struct errand *errand)
{
    unsigned input = coding->input_count;
    const char *path = errand->paths[input];
    if (errand->is_encoding) {
        coding_open_input(coding, path);
    } else if ((coding->radio.is_on ? sigmf_open_input : coding_open_input)(coding, path) == 0) {
        check_identity(coding, input);
    }
}

static void open_output(struct coding *coding, const struct errand *errand, const char *path)
{
    if (errand->is_encoding && coding->radio.is_on) {
        char description[64];
        (void)snprintf(description, sizeof description, "spate encode %s", coding->scheme->name);
        sigmf_open_output(coding, path, description);
    } else if (errand->is_encoding && names_iq_samples(path)) {
        spate_fail(&coding->err, SPATE_FAULT_INVALID,
                   "%s writes bits, but `spate decode` would take '%.200s' for I/Q samples; give "
                   "the output another ending, such as .spate",
                   coding->scheme->name, path);
    } else {
        coding_open_output(coding, path, !errand->is_encoding);
    }
}

static int open_files(struct coding *coding, const struct errand *errand)
{
    const struct values *bases = &errand->arguments->basis;
    while (coding->input_count < one_or(errand->direction->inputs) && coding_goes_on(coding)) {
        open_input(coding, errand);
    }
    for (size_t i = 0; i < bases->count && coding_goes_on(coding); i++) {
        coding_open_basis(coding, bases->each[i]);
    }
    for (size_t i = coding->input_count; i < errand->path_count && coding_goes_on(coding); i++) {
        open_output(coding, errand, errand->paths[i]);
    }
    return coding_goes_on(coding) && errand->is_encoding ? coding_refuse_terminal(coding)
                                                         : coding->err.code;
}

static void check_result(struct coding *coding, const struct errand *errand)
{
    /* A scheme that was denied its basis will have blamed the data. */
    for (unsigned i = 0; i < coding->basis_count; i++) {
        infile_recall_failure(&coding->bases[i]);
    }
    if (stop_signal_caught()) {
        spate_fail(&coding->err, SPATE_FAULT_CANCELLED, "interrupted");
    }
    for (unsigned i = 0; errand->is_encoding && i < coding->input_count; i++) {
        if (coding_goes_on(coding) && infile_has_changed(&coding->inputs[i])) {
            spate_fail(&coding->err, SPATE_FAULT_CHANGED,
                       "'%.200s' changed while it was read; encode it when nothing is writing it",
                       coding->inputs[i].name);
        }
    }
    if (!errand->is_encoding && coding->scheme->coder->framing != FRAMING_SCATTERED) {
        coding_check_finished(coding);
    }
}

static void summarize(struct coding *coding, const struct errand *errand)
{
    struct spate_failure inputs = {0}; /* as texts that can be appended to */
    struct spate_failure outputs = {0};
    uint64_t input_bytes = 0;
    uint64_t output_bytes = 0;
    for (unsigned i = 0; i < coding->input_count; i++) {
        const struct infile *file = &coding->inputs[i];
        spate_failure_append(&inputs, "%s%s (%s)", i > 0 ? " and " : "", file->name,
                             humanize(QUANTITY_SIZE, (double)file->taken).text);
        input_bytes += file->taken;
    }
    for (unsigned i = 0; i < coding->output_count - coding->has_metadata; i++) {
        const struct outfile *file = &coding->outputs[i];
        spate_failure_append(&outputs, "%s%s (%s)", i > 0 ? " and " : "", file->name,
                             humanize(QUANTITY_SIZE, (double)file->bytes).text);
        output_bytes += file->bytes;
    }
    if (coding->radio.samples > 0) {
        spate_failure_append(&outputs, ", which is %" PRIu64 " samples", coding->radio.samples);
        coding_figure(coding, "samples", (double)coding->radio.samples);
    }
    console_say(coding->console, "%s %s to %s", errand->is_encoding ? "Encoded" : "Decoded",
                inputs.message, outputs.message);
    json_t *event = json_event_new(errand->is_encoding ? "encoded" : "decoded");
    json_set_text(event, "scheme", coding->scheme->name);
    json_set_count(event, "input_bytes", input_bytes);
    json_set_count(event, "output_bytes", output_bytes);
    json_object_update_missing(event, coding->figures);
    console_emit(coding->console, event);
}

static void carry_out(struct coding *coding, struct errand *errand)
{
    const struct coder *coder = coding->scheme->coder;
    coding->radio.is_on = coder->framing == FRAMING_BURSTS;
    errand->direction = errand->is_encoding ? &coder->encode : &coder->decode;
    struct grid grid = {0};
    const void *settings = errand->is_encoding ? read_settings(coding, errand, &grid) : NULL;
    if (coding_goes_on(coding) && check_counts(coding, errand) == 0 &&
        open_files(coding, errand) == 0) {
        coding_begin(coding);
        errand->direction->run(coding, settings, &coding->err);
        check_result(coding, errand);
        if (coding_commit(coding) == 0) {
            summarize(coding, errand);
        }
    }
    grid_free(&grid);
}

static bool is_scheme_and_no_file(const char *word)
{
    struct spate_failure err;
    return scheme_find(USE_ENCODE, word, &err) != NULL && access(word, F_OK) < 0;
}

static void choose_scheme(struct coding *coding, const struct arguments *arguments)
{
    const char *word = arguments->operands[0];
    coding->scheme = scheme_find(USE_ENCODE, word, &coding->err);
    if (coding->scheme == NULL && arguments->operand_count < 3 &&
        (strcmp(word, "-") == 0 || access(word, F_OK) == 0)) {
        spate_fail(&coding->err, SPATE_FAULT_INVALID,
                   "encode needs a SCHEME before '%.200s'; `spate encode --help` lists them", word);
    }
}

static enum exit_code run(const struct arguments *arguments, struct console *console)
{
    bool is_encoding = arguments->command == &encode_command;
    struct errand errand = {arguments, is_encoding, arguments->operands + is_encoding,
                            arguments->operand_count - is_encoding, NULL};
    console->stdout_has_data =
        errand.path_count > 1 && names_stdout(errand.paths[errand.path_count - 1]);
    struct coding *coding = coding_new(console, is_encoding ? "Encoding" : "Decoding");
    if (coding == NULL) {
        return report_failure(console, SPATE_FAULT_MEMORY, "out of memory");
    }
    if (is_encoding) {
        choose_scheme(coding, arguments);
    } else if (arguments->scheme != NULL) {
        coding->scheme = scheme_find(USE_ENCODE, arguments->scheme, &coding->err);
    } else if (errand.path_count < 2) {
        spate_fail(&coding->err, SPATE_FAULT_INVALID,
                   "decode takes IN OUT, with - for a pipe; see `spate decode --help`");
    } else if (errand.path_count > 2 && is_scheme_and_no_file(errand.paths[0])) {
        spate_fail(&coding->err, SPATE_FAULT_INVALID,
                   "decode reads the scheme from its input; leave out '%s'", errand.paths[0]);
    } else {
        coding->radio.is_on = names_iq_samples(errand.paths[0]);
        open_input(coding, &errand);
    }
    if (coding_goes_on(coding)) {
        carry_out(coding, &errand);
    }
    return coding_end(coding);
}

static void help_with_schemes(const struct arguments *arguments, FILE *out)
{
    help_print(arguments->command, out);
    (void)fputs("\nSchemes:\n", out);
    scheme_help_list(USE_ENCODE, out);
}

static void encode_help(const struct arguments *arguments, FILE *out)
{
    static const struct option no_basis[] = {{0}};
    struct spate_failure err;
    const struct scheme *scheme =
        arguments->operand_count > 0 ? scheme_find(USE_ENCODE, arguments->operands[0], &err) : NULL;
    if (scheme == NULL) {
        help_with_schemes(arguments, out);
        return;
    }
    struct command shown = encode_command;
    shown.options = scheme->coder->encode.most_bases > 0 ? shown.options : no_basis;
    scheme_help_print(&shown, scheme, operands_of(&scheme->coder->encode), out);
}

static const struct option encode_options[] = {
    {"--basis", "FILE", "the decoder's copy, for a scheme that can use it", INTO(basis)},
    {0},
};

static const struct option decode_options[] = {
    {"--basis", "FILE", "a damaged or older copy of the file; may be repeated", INTO(basis)},
    {"--scheme", "NAME", "the one to expect; I/Q samples may need it", INTO(scheme)},
    {0},
};

const struct command encode_command = {
    .name = "encode",
    .summary = "protect or compress a file with one of the codes",
    .operand = "SCHEME",
    .more_operands = "IN OUT",
    .passes_options = true,
    .options = encode_options,
    .details = "Codes the file IN as OUT, with no network, for `spate decode`. Either may be -\n"
               "for a pipe. Nothing is encrypted. A scheme has options of its own, which\n"
               "`spate encode SCHEME --help` shows.\n",
    .examples = "  spate encode fountain --parity 10% big.iso big.parity\n"
                "  tar c notes | spate encode ldpc --ber 3% - notes.spate\n",
    .run = run,
    .help = encode_help,
};

const struct command decode_command = {
    .name = "decode",
    .summary = "get back a file that was encoded, or mend one",
    .operand = "IN",
    .more_operands = "OUT",
    .other_usage = "PART1 PART2 OUT1 OUT2",
    .options = decode_options,
    .details = "Decodes what `spate encode` wrote, though it may be damaged. IN names its own\n"
               "scheme, and may hold bits, soft values or I/Q samples. OUT is replaced only once\n"
               "it is verified, so it may be the --basis. Either may be - for a pipe. A lossy\n"
               "scheme exits 3 if damage made its output poorer. The second form is for the\n"
               "scheme syndrome-pair, and rcm-pair takes IN OUT1 OUT2. I/Q samples are known by\n"
               "--scheme, or by a name that ends in .cf32, .cfile, .sigmf-data or .sigmf-meta.\n",
    .examples = "  spate decode --basis damaged.iso big.parity big.iso\n"
                "  spate decode notes.spate - | tar x\n"
                "  spate decode --scheme rcm recording.dat notes.txt\n",
    .run = run,
    .help = help_with_schemes,
};
