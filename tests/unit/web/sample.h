/* A made-up Status with something of every kind. */
#ifndef SPATE_TESTS_WEB_SAMPLE_H
#define SPATE_TESTS_WEB_SAMPLE_H

#include "proto/schema/control.pb-c.h"

#define BYTES(literal) ((ProtobufCBinaryData){sizeof(literal) - 1, (uint8_t *)(literal)})

enum { GROUP_SEND = 2, SAMPLE_ENTRIES = 9, SAMPLE_MEMBERS = 256 };

/* Its group send lists four of its members; raise n_members for more. */
struct sample {
    Spate__Control__Status status;
    Spate__Control__Totals totals[2];
    Spate__Control__Channel channels[3], *channel_list[3];
    Spate__Control__Entry entries[SAMPLE_ENTRIES], *entry_list[SAMPLE_ENTRIES];
    Spate__Control__Member members[SAMPLE_MEMBERS], *member_list[SAMPLE_MEMBERS];
    char addresses[SAMPLE_MEMBERS][24];
};

void sample_fill(struct sample *sample);

/* Fails the test unless the file holds this text. */
void assert_golden(const char *path, const char *text);

#endif
