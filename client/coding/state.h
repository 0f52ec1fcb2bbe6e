/* One run of `spate encode`, `spate decode` or `spate channel` on files, as the commands see it. */
#ifndef SPATE_CODING_STATE_H
#define SPATE_CODING_STATE_H

#include "client/coding/header.h"
#include "client/coding/infile.h"
#include "client/coding/outfile.h"
#include "client/lab/meter.h"
#include "codec/radio/burst.h"

#define MOST_NOTES 4U

/* Memory that is used again for each chunk. */
struct room {
    uint8_t *bytes;
    size_t capacity;
};

/* How far an input has been cut into chunks, or read as them. */
struct chunk_reader {
    uint32_t count;
    uint64_t offset;
    uint64_t check; /* of the last */
    bool has_ended;
    enum form form;  /* 0 until a header has been read */
    bool has_header; /* that of the next chunk has been */
    struct header header;
    struct room source, body, soft;
};

/* For FRAMING_BURSTS. */
struct radio {
    bool is_on;
    uint64_t samples; /* written */
    struct spate_arena arena;
    struct spate_finder *finder;
    double frequency; /* of the burst at hand, as it was sighted */
    struct spate_burst_reception reception;
    struct room payload;
};

struct coding {
    struct spate_failure err;
    struct console *console;
    struct meter meter;
    uint64_t finished_bytes; /* of the first input, before the chunk in hand */
    const struct scheme *scheme;

    unsigned input_count, basis_count, output_count; /* that must be closed */
    struct infile inputs[MOST_FILES], bases[MOST_FILES];
    struct outfile outputs[MOST_FILES];
    bool has_metadata; /* the last output is that of the one before */
    struct chunk_reader readers[MOST_FILES];
    struct radio radio;
    uint64_t checks[MOST_FILES]; /* of the last chunk put in each output */
    uint64_t delivered;          /* chunks */
    struct spate_ldpc_decoder *header_decoder;

    bool is_lossy, is_partial;
    struct allocation *allocations;
    unsigned note_count;
    char notes[MOST_NOTES][SPATE_MESSAGE_MAX];
    json_t *figures;
};

/* Returns NULL when memory is short. */
struct coding *coding_new(struct console *console, const char *activity);

/* Each returns 0 or a fault. Outputs come last, and may not be one of the other files, except
 * that with `may_replace_basis` a file can be mended in place. */
int coding_open_input(struct coding *coding, const char *path);
int coding_open_basis(struct coding *coding, const char *path);
int coding_open_output(struct coding *coding, const char *path, bool may_replace_basis);

/* Binary output would garble one. */
int coding_refuse_terminal(struct coding *coding);

/* From here on, Ctrl-C lets the work clean up. */
void coding_begin(struct coding *coding);

/* Gives the outputs their names, unless there has been a failure. Returns 0 or the fault. */
int coding_commit(struct coding *coding);

/* Tells how it ended, and frees it. */
enum exit_code coding_end(struct coding *coding);

/* Shows that all which has been taken of the first input is done with. */
void coding_show_reading(struct coding *coding);

/* Zeros, or NULL after a failure. */
uint8_t *room_take(struct coding *coding, struct room *room, size_t bytes);

/* The row whose coder has this id, or NULL. */
const struct scheme *scheme_numbered(unsigned id);

/* Reads the first header of an input, and returns the scheme that it names, or NULL. */
const struct scheme *coding_identify(struct coding *coding, unsigned input);

/* Fails if a decoder of chunks left any of them undone. */
void coding_check_finished(struct coding *coding);

#endif
