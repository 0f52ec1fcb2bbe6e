/* How a sink words its failures. Each function that takes *err returns its code. */
#ifndef SPATE_DAEMON_COMPLAINT_H
#define SPATE_DAEMON_COMPLAINT_H

#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>
#include <stdint.h>

#include "proto/error.h"

struct spate_phrase {
    char text[128];
};

/* "1.5 GiB" */
struct spate_phrase spate_phrase_size(uint64_t bytes);

/* A long path loses its start, so that it cannot push the cause out of a message. */
struct spate_phrase spate_phrase_path(ProtobufCBinaryData path);

/* `error` is an errno; ECANCELED stands for an interrupt. */
int spate_fail_to_store(const char *what, int error, struct spate_failure *err);
int spate_fail_to_output(int error, struct spate_failure *err);

/* Whether an errno tells of a failing or full disk or machine, rather than of a refusal. */
bool spate_is_breakdown(int error);

int spate_fail_as_inconsistent(struct spate_failure *err);

#endif
