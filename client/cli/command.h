/* The table that drives dispatch, option parsing and --help. */
#ifndef SPATE_CLI_COMMAND_H
#define SPATE_CLI_COMMAND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "client/cli/console.h"
#include "daemon/text/quantity.h"

#define MOST_REPEATS 256U

/* The values of an option that may be given again and again. */
struct values {
    size_t count;
    const char *each[MOST_REPEATS];
};

#define MOST_PASSED 32U

/* An option that the command knows better than its table does. */
struct passed_option {
    char name[64];
    const char *value; /* NULL if none follows */
};

/* Numbers that may be zero are kept as typed, so that NULL can say that none was. */
struct damage_arguments {
    const char *ber, *burst_ber, *burst_share, *snr, *feedback_ber, *feedback_snr;
    uint64_t burst_bits, fading_bits;
    bool fading, soft;
};

struct air_arguments {
    bool iq;
    double gain_db, phase, frequency;
    uint64_t shift;
    const char *add;
};

/* What the command line says. Whatever it does not say is zero. */
struct arguments {
    const struct command *command;
    const char *const *operands;
    size_t operand_count;
    struct passed_option passed[MOST_PASSED];
    size_t passed_count;
    struct damage_arguments damage;
    struct air_arguments air;
    bool csv;
    uint64_t trials;
    const char *plot, *x, *y, *log;
    bool help, version, json, quiet, once, again, one_way, repeat, signing, daemon, queue, watch;
    const char *key, *to, *listen, *group, *interface, *dir, *output, *name;
    uint64_t expect, ttl, mtu, dscp, seed, rate_bps, max_bytes, queue_bytes;
    uint64_t wait_ns, timeout_ns, delay_ns, jitter_ns, duration_ns;
    double loss, feedback_loss, duplicate, burst, quorum;
    const char *source, *sign, *socket, *channel;
    bool image, samples;
    const char *budget, *protection, *losses; /* which have forms of their own */
    double quality_db;
    const char *scheme;
    uint64_t packet_bytes;
    bool close_gaps;
    struct values fallback, keys, trust, basis;
    const char *link, *worst_ber, *worst_snr; /* for which 0 is not unset */
};

enum option_type { OPTION_FLAG, OPTION_TEXT, OPTION_WHOLE, OPTION_REAL, OPTION_LIST };

struct option {
    const char *name; /* NULL ends a list */
    const char *value_name;
    const char *help;
    size_t offset; /* in struct arguments */
    enum option_type type;
    enum quantity quantity;
    double least, most;
    const char *short_name;
    const char *environment; /* a variable that can stand for it */
    const char *needs;       /* another option, without which it would do nothing */
    const char *or_needs;    /* one that will do in its place */
    const char *unless;      /* another option, with which it is neither required nor inherited */
    bool required;
};

/* The field's own type says how an option is stored, so the table cannot disagree with it. */
#define INTO(field) \
    .offset = offsetof(struct arguments, field),                                                   \
    .type = _Generic(((struct arguments *)NULL)->field, bool: OPTION_FLAG,                         \
                     const char *: OPTION_TEXT, uint64_t: OPTION_WHOLE, double: OPTION_REAL,        \
                     struct values: OPTION_LIST)

#define RANGE(kind, from, to) .quantity = QUANTITY_##kind, .least = (from), .most = (to)

/* These two need daemon/jobs/limits.h. */
#define RATE_RANGE RANGE(RATE, SPATE_LOWEST_RATE, SPATE_HIGHEST_RATE)
#define TIME_RANGE RANGE(TIME, NS_PER_MS, SPATE_LONGEST_TIME_MS *NS_PER_MS)

#define TTL_RANGE RANGE(COUNT, 1, 255)
#define DSCP_RANGE RANGE(COUNT, 0, 63)

#define KEY_UNLESS_CHANNEL .required = true, .environment = "SPATE_KEY_FILE", .unless = "--channel"

struct command {
    const char *name;
    const char *summary;
    const char *operand; /* its name in the help; NULL if the command takes none */
    bool many_operands;
    const char *more_operands; /* their names, if others follow it, which the command counts */
    const char *other_usage;   /* operands that may stand in place of the required options */
    bool passes_options;       /* those that are not in its list, which depend on the operand */
    const struct option *options;
    const char *details;
    const char *examples;
    enum exit_code (*run)(const struct arguments *arguments, struct console *console);
    void (*help)(const struct arguments *arguments, FILE *out); /* if it has one of its own */
};

extern const struct command keygen_command, send_command, receive_command, status_command,
    cancel_command, doctor_command, channel_command, sim_command, design_command, encode_command,
    decode_command;

/* Both end with a null entry. */
extern const struct command *const commands[];
extern const struct option common_options[];

#endif
