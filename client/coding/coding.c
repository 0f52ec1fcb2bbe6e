/* The life of a run: its files, its memory and what it says. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/follow.h"
#include "client/cli/json_event.h"
#include "client/cli/stop_signal.h"
#include "client/coding/descriptor.h"
#include "client/coding/state.h"
#include "codec/ldpc/ldpc.h"

struct allocation {
    struct allocation *next;
    max_align_t bytes[];
};

struct coding *coding_new(struct console *console, const char *activity)
{
    struct coding *coding = calloc(1, sizeof *coding);
    if (coding != NULL) {
        coding->console = console;
        coding->figures = json_object();
        meter_start(&coding->meter, console, activity);
    }
    return coding;
}

static bool is_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static const struct infile *find_among(const struct infile *files, unsigned count,
                                       const struct stat *status)
{
    for (unsigned i = 0; i < count; i++) {
        if (is_same_file(&files[i].status, status)) {
            return &files[i];
        }
    }
    return NULL;
}

static int open_infile(struct coding *coding, struct infile *file, unsigned *count,
                       const char *path)
{
    int status = infile_open(file, path, &coding->err);
    bool is_shared = status == 0 && (strcmp(path, "-") == 0 || S_ISFIFO(file->status.st_mode)) &&
                     (find_among(coding->inputs, coding->input_count, &file->status) != NULL ||
                      find_among(coding->bases, coding->basis_count, &file->status) != NULL);
    ++*count;
    if (is_shared) {
        return spate_fail(&coding->err, SPATE_FAULT_INVALID,
                          "'%.200s' can be read only once; give a file for one of them",
                          file->name);
    }
    return status;
}

int coding_open_input(struct coding *coding, const char *path)
{
    return open_infile(coding, &coding->inputs[coding->input_count], &coding->input_count, path);
}

int coding_open_basis(struct coding *coding, const char *path)
{
    return open_infile(coding, &coding->bases[coding->basis_count], &coding->basis_count, path);
}

/* The name of another file of the run that writing this one would harm, or NULL. */
static const char *victim_of(const struct coding *coding, const struct outfile *file,
                             bool may_replace_basis)
{
    /* A terminal, a socket and /dev/null may well be at both ends. */
    bool may_be_shared = S_ISCHR(file->status.st_mode) || S_ISSOCK(file->status.st_mode);
    if (file->exists && may_be_shared) {
        return NULL;
    }
    for (const struct outfile *other = coding->outputs; other != file; other++) {
        if (file->exists ? is_same_file(&other->status, &file->status)
                         : strcmp(other->path, file->path) == 0) {
            return other->name;
        }
    }
    if (!file->exists) {
        return NULL;
    }
    const struct infile *input = find_among(coding->inputs, coding->input_count, &file->status);
    if (input == NULL && !(may_replace_basis && file->stream_fd < 0)) {
        input = find_among(coding->bases, coding->basis_count, &file->status);
    }
    return input != NULL ? input->name : NULL;
}

int coding_open_output(struct coding *coding, const char *path, bool may_replace_basis)
{
    struct outfile *file = &coding->outputs[coding->output_count++];
    coding->console->stdout_has_data |= names_stdout(path);
    if (outfile_open(file, path, &coding->err) < 0) {
        return coding->err.code;
    }
    const char *victim = victim_of(coding, file, may_replace_basis);
    if (victim != NULL) {
        return spate_fail(&coding->err, SPATE_FAULT_INVALID,
                          "'%.200s' and '%.200s' are the same file; give the output another name",
                          victim, file->name);
    }
    return 0;
}

int coding_refuse_terminal(struct coding *coding)
{
    for (unsigned i = 0; i < coding->output_count; i++) {
        if (coding->outputs[i].stream_fd >= 0 && isatty(coding->outputs[i].stream_fd)) {
            return spate_fail(&coding->err, SPATE_FAULT_INVALID,
                              "'%.200s' is a terminal, and the output is not text; name a file, "
                              "or redirect it",
                              coding->outputs[i].name);
        }
    }
    return 0;
}

/* The work looks for the signal by itself, whenever it reads or writes. */
static void stop(void *coding)
{
    (void)coding;
}

void coding_begin(struct coding *coding)
{
    stop_signal_attach(stop, coding);
}

int coding_commit(struct coding *coding)
{
    for (unsigned i = 0; i < coding->output_count; i++) {
        outfile_flush(&coding->outputs[i]);
    }
    for (unsigned i = 0; i < coding->output_count && coding->err.code == 0; i++) {
        outfile_commit(&coding->outputs[i]);
    }
    meter_erase(&coding->meter);
    return coding->err.code;
}

static void release(struct coding *coding)
{
    stop_signal_detach();
    for (unsigned i = 0; i < coding->input_count; i++) {
        infile_close(&coding->inputs[i]);
        free(coding->readers[i].source.bytes);
        free(coding->readers[i].body.bytes);
        free(coding->readers[i].soft.bytes);
    }
    for (unsigned i = 0; i < coding->basis_count; i++) {
        infile_close(&coding->bases[i]);
    }
    for (unsigned i = 0; i < coding->output_count; i++) {
        outfile_close(&coding->outputs[i]);
    }
    for (struct allocation *each = coding->allocations, *next; each != NULL; each = next) {
        next = each->next;
        free(each);
    }
    spate_arena_free(&coding->radio.arena);
    free(coding->radio.payload.bytes);
    spate_ldpc_decoder_free(coding->header_decoder);
    json_decref(coding->figures);
    free(coding);
}

static enum exit_code report_success(struct coding *coding)
{
    static const char partial[] = "the input was damaged or cut short, so the output is a poorer "
                                  "likeness than was encoded";
    for (unsigned i = 0; i < coding->note_count; i++) {
        json_t *note = json_event_new("note");
        json_set_text(note, "message", coding->notes[i]);
        console_emit(coding->console, note);
        console_say(coding->console, "%s", coding->notes[i]);
    }
    json_t *event = json_event_new("finished");
    json_set_text(event, "outcome", coding->is_partial ? "partial" : "delivered");
    if (coding->is_partial) {
        json_set_text(event, "error", "preview");
        json_set_text(event, "message", partial);
        console_complain(coding->console, "%s", partial);
    }
    console_emit(coding->console, event);
    return coding->is_partial ? EXIT_PARTIAL : EXIT_DELIVERED;
}

enum exit_code coding_end(struct coding *coding)
{
    coding->console->line_in_use |= stop_signal_caught();
    enum exit_code code = coding->err.code < 0 ? report_failure(coding->console, coding->err.code,
                                                                coding->err.message)
                                               : report_success(coding);
    release(coding);
    return code;
}

unsigned coding_basis_count(const struct coding *coding)
{
    return coding->basis_count;
}

size_t coding_read_basis(struct coding *coding, unsigned basis, void *bytes, size_t length)
{
    size_t had = infile_read(&coding->bases[basis], bytes, length);
    memset((uint8_t *)bytes + had, 0, length - had);
    return had;
}

const char *coding_input_name(const struct coding *coding, unsigned input)
{
    return coding->inputs[input].name;
}

const char *coding_basis_name(const struct coding *coding, unsigned basis)
{
    return coding->bases[basis].name;
}

struct infile *coding_input(struct coding *coding, unsigned input)
{
    return &coding->inputs[input];
}

struct infile *coding_basis(struct coding *coding, unsigned basis)
{
    return &coding->bases[basis];
}

struct outfile *coding_output(struct coding *coding, unsigned output)
{
    return &coding->outputs[output];
}

const struct header *coding_header(const struct coding *coding)
{
    return &coding->readers[0].header;
}

bool coding_is_soft(const struct coding *coding)
{
    return coding->readers[0].form == FORM_SOFT;
}

void *coding_alloc(struct coding *coding, size_t count, size_t size)
{
    if (!coding_goes_on(coding)) {
        return NULL;
    }
    bool fits = size == 0 || count < SIZE_MAX / 2 / size;
    struct allocation *made = fits ? calloc(1, sizeof *made + count * size) : NULL;
    if (made == NULL) {
        spate_fail_memory(&coding->err);
        return NULL;
    }
    made->next = coding->allocations;
    coding->allocations = made;
    return made->bytes;
}

uint8_t *room_take(struct coding *coding, struct room *room, size_t bytes)
{
    if (!coding_goes_on(coding)) {
        return NULL;
    }
    if (bytes < room->capacity) {
        return memset(room->bytes, 0, bytes);
    }
    free(room->bytes);
    room->bytes = calloc(bytes + 1, 1);
    room->capacity = room->bytes != NULL ? bytes + 1 : 0;
    if (room->bytes == NULL) {
        spate_fail_memory(&coding->err);
    }
    return room->bytes;
}

bool coding_goes_on(struct coding *coding)
{
    return all_is_well(&coding->err);
}

bool coding_progress(struct coding *coding, double done)
{
    meter_show(&coding->meter, done);
    return coding_goes_on(coding);
}

bool coding_chunk_progress(struct coding *coding, double done)
{
    const struct infile *input = &coding->inputs[0];
    double bytes =
        (double)coding->finished_bytes + done * (double)(input->taken - coding->finished_bytes);
    if (input->is_seekable) {
        meter_show(&coding->meter, bytes / (double)input->bytes);
    } else {
        meter_show_bytes(&coding->meter, (uint64_t)bytes);
    }
    return coding_goes_on(coding);
}

void coding_show_reading(struct coding *coding)
{
    coding->finished_bytes = coding->inputs[0].taken;
    coding_chunk_progress(coding, 0);
}

void coding_note(struct coding *coding, const char *format, ...)
{
    if (coding->note_count < MOST_NOTES) {
        va_list args;
        va_start(args, format);
        (void)vsnprintf(coding->notes[coding->note_count++], SPATE_MESSAGE_MAX, format, args);
        va_end(args);
    }
}

void coding_figure(struct coding *coding, const char *name, double value)
{
    bool is_count = value >= 0 && value < 0x1p53 && value == (double)(uint64_t)value;
    json_object_set_new(coding->figures, name,
                        is_count ? json_integer((json_int_t)value) : json_real(value));
}
