/* A row in the table of schemes, and all that it needs of the lab. A row declares its parameters
 * and its columns, and is run once for each combination of the values that were asked for. */
#ifndef SPATE_LAB_SCHEME_H
#define SPATE_LAB_SCHEME_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "client/cli/command.h"
#include "proto/channel/channel.h"
#include "proto/error.h"

#define MOST_PARAMETERS 20U
#define MOST_FIGURES 16U
#define MOST_VALUES 256U

/* All the values of a parameter at once, for a row that goes through them by itself. */
struct series {
    uint32_t count;
    double each[MOST_VALUES];
};

enum parameter_type { PARAMETER_WHOLE, PARAMETER_REAL, PARAMETER_TEXT, PARAMETER_SERIES };

struct parameter {
    const char *name; /* NULL ends a list */
    const char *value_name;
    const char *help;
    const char *preset; /* as it would be typed; with NULL the field stays zero unless given */
    size_t offset;
    enum parameter_type type;
    enum quantity quantity;
    double least, most;         /* use RANGE */
    double step;                /* of a sweep that names none; with 0, a round one is chosen */
    const char *const *choices; /* ends with NULL; the value is the index of one */

    /* With this a text is a list, which is swept. It vets each value before any is run. */
    int (*check)(const char *text, struct spate_failure *err);
};

/* Binds a parameter to a field of the file's `struct settings`, whose type says how it is read. */
#define SETTING(field) SETTING_IN(struct settings, field)
/* clang-format off */
#define SETTING_IN(settings, field)                                                                \
    .offset = offsetof(settings, field),                                                           \
    .type = _Generic(((settings *)NULL)->field, uint32_t: PARAMETER_WHOLE, double: PARAMETER_REAL, \
                     const char *: PARAMETER_TEXT, struct series: PARAMETER_SERIES)
/* clang-format on */

enum figure_kind {
    FIGURE_KEY,        /* tells apart the lines of one run: lab_at or lab_at_name */
    FIGURE_MEAN,       /* of independent samples, with Student's interval: lab_add */
    FIGURE_PROPORTION, /* of independent events, with Wilson's interval: lab_count */
    FIGURE_EXACT,      /* computed, so it has no interval: lab_add or lab_write */
};

/* A column of the results. One that a run leaves empty is not shown. */
struct figure {
    const char *name;  /* in the table, CSV and JSON, such as "psnr_db"; NULL ends a list */
    const char *title; /* in the help and on an axis, such as "PSNR (dB)" */
    enum figure_kind kind;
    int decimals;  /* for people; with 0, a whole number in full and any other to four digits */
    bool is_share; /* a percentage, for people */
    bool is_log;   /* on an axis */
    bool is_path;  /* a plot joins its points in the order written, and does not mark them */
};

enum use { USE_SIM, USE_DESIGN, USE_ENCODE };

struct lab;

struct scheme {
    enum use use; /* a name may have one row for each */
    const char *name;
    const char *summary;
    const char *details;
    const char *examples;
    const struct parameter *parameters;
    size_t settings_bytes;
    const struct figure *figures;
    uint32_t trials;   /* unless --trials is given; 0 if it runs none */
    const char *x, *y; /* the columns to plot; a parameter's is its name less the dashes */

    /* Returns 0 or a fault. SPATE_FAULT_INVALID is for settings that do not go together. */
    int (*run)(struct lab *lab, const void *settings, struct spate_failure *err);

    const struct coder *coder; /* for USE_ENCODE: see client/coding/coding.h */
};

/* The families, in client/schemes/. Each ends with NULL. */
extern const struct scheme *const adding_schemes[];
extern const struct scheme *const coset_schemes[];
extern const struct scheme *const fading_schemes[];
extern const struct scheme *const feedback_schemes[];
extern const struct scheme *const fountain_schemes[];
extern const struct scheme *const ftn_schemes[];
extern const struct scheme *const harq_schemes[];
extern const struct scheme *const hybrid_schemes[];
extern const struct scheme *const joint_schemes[];
extern const struct scheme *const layered_schemes[];
extern const struct scheme *const ldpc_schemes[];
extern const struct scheme *const mtq_schemes[];
extern const struct scheme *const multiedge_schemes[];
extern const struct scheme *const parity_schemes[];
extern const struct scheme *const picture_schemes[];
extern const struct scheme *const planes_schemes[];
extern const struct scheme *const protect_schemes[];
extern const struct scheme *const rcm_schemes[];
extern const struct scheme *const soft_schemes[];
extern const struct scheme *const syndrome_schemes[];

/* Starts the next trial, or returns false after the last one or Ctrl-C. A row may loop on it more
 * than once, and then meets the same trials again. */
bool lab_trial(struct lab *lab);

/* For long work outside trials: shows that this share of the run is done. False after Ctrl-C. */
bool lab_progress(struct lab *lab, double done);

/* Set by Ctrl-C, for a codec that can be told to give up. */
const atomic_bool *lab_interruption(const struct lab *lab);

/* It depends on --seed and the trial's number alone, so all settings meet the same luck. */
struct spate_random *lab_random(struct lab *lab);

/* A link, seeded from that, which loses packets in runs of `burst`, or singly with 0. */
struct spate_channel lab_channel(struct lab *lab, double loss, double burst);
bool lab_arrives(struct spate_channel *channel);

/* Choose the line that the calls below write to. `figure` is an index into the row's figures. */
void lab_at(struct lab *lab, unsigned figure, double value);
void lab_at_name(struct lab *lab, unsigned figure, const char *name);

void lab_add(struct lab *lab, unsigned figure, double value);
void lab_count(struct lab *lab, unsigned figure, uint64_t hits, uint64_t tries);
__attribute__((format(printf, 3, 4))) void lab_write(struct lab *lab, unsigned figure,
                                                     const char *format, ...);

/* A remark below the table. */
__attribute__((format(printf, 2, 3))) void lab_note(struct lab *lab, const char *format, ...);

#endif
