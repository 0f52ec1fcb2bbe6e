/* What a fuzz target is, and what all of them share. */
#ifndef SPATE_TESTS_FUZZ_H
#define SPATE_TESTS_FUZZ_H

#undef NDEBUG /* the assertions do the work */
#include <assert.h>
#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"
#include "tests/fuzz/script.pb-c.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* It takes either bytes, or a message of some type, which is then mutated field by field. */
struct fuzz_target {
    const char *name;
    void (*sow)(void); /* calls fuzz_seed */
    void (*take_bytes)(const uint8_t *bytes, size_t length);
    const ProtobufCMessageDescriptor *type;
    void (*take_message)(void *message);
};

/* Enters a target in the program's list. */
#define FUZZ_TARGET(...)                                              \
    static const struct fuzz_target this_target = {__VA_ARGS__};      \
    __attribute__((constructor)) static void enlist_this_target(void) \
    {                                                                 \
        fuzz_enlist(&this_target);                                    \
    }

void fuzz_enlist(const struct fuzz_target *one);

void fuzz_seed(const void *bytes, size_t length);
void fuzz_seed_text(const char *text);
void fuzz_seed_message(const ProtobufCMessage *message);

/* The path of `name` in a folder that goes when the program does. It lasts until the next call. */
const char *fuzz_path(const char *name);

/* Makes that folder if need be, empties it and opens it. */
int fuzz_empty_folder(const char *name);

void fuzz_write_file(int folder_fd, const char *name, const void *bytes, size_t length);
void fuzz_scratch(int folder_fd, const char *name, const Fuzz__Scratch *scratch);

/* Copies, with nothing to spare for an overrun to hide in. Free them. */
char *fuzz_string(const uint8_t *bytes, size_t length);
uint8_t *fuzz_pack(const ProtobufCMessage *message, size_t *length);

ProtobufCBinaryData fuzz_bytes_of(const char *text);

/* Whether a call succeeded. If not, it must have filled *err to match. */
bool fuzz_succeeded(int status, const struct spate_failure *err);

/* The lowest few hundred descriptors that are open, hashed. */
uint64_t fuzz_open_descriptors(void);

/* While this is false, which it is at first, the code under test is refused any socket. */
extern bool fuzz_allows_sockets;

#endif
