/* One program holds every target, and libFuzzer's main runs the one that is named:
 *
 *     fuzz TARGET [-FLAG=VALUE...] [CORPUS]    grows the corpus from the target's seeds
 *     fuzz TARGET FILE                         runs one input again */
#include <fcntl.h>
#include <limits.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/text/escape.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/mutate.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t length, size_t room, unsigned seed);

enum { MOST_TARGETS = 32 };

static const struct fuzz_target *targets[MOST_TARGETS];
static size_t target_count;
static const struct fuzz_target *target;
static char scratch[PATH_MAX / 2];
static int seeds_fd;

void fuzz_enlist(const struct fuzz_target *one)
{
    assert(target_count < MOST_TARGETS);
    targets[target_count++] = one;
}

const char *fuzz_path(const char *name)
{
    static char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s", scratch, name);
    return path;
}

static void remove_scratch(void)
{
    close(fuzz_empty_folder("."));
    rmdir(scratch);
}

/* In memory by default, since the sink syncs what it writes. */
static void make_scratch(void)
{
    const char *parent = getenv("TMPDIR");
    (void)snprintf(scratch, sizeof scratch, "%s/spate-fuzz-XXXXXX", parent ? parent : "/dev/shm");
    assert(mkdtemp(scratch) && atexit(remove_scratch) == 0);
}

void fuzz_seed(const void *bytes, size_t length)
{
    static unsigned count;
    char name[16];
    (void)snprintf(name, sizeof name, "%u", count++);
    fuzz_write_file(seeds_fd, name, bytes, length);
}

void fuzz_seed_text(const char *text)
{
    fuzz_seed(text, strlen(text));
}

void fuzz_seed_message(const ProtobufCMessage *message)
{
    size_t length = 0;
    uint8_t *bytes = fuzz_pack(message, &length);
    fuzz_seed(bytes, length);
    free(bytes);
}

static void choose_target(const char *name)
{
    for (size_t i = 0; i < target_count; i++) {
        target = strcmp(targets[i]->name, name) == 0 ? targets[i] : target;
    }
    if (!target) {
        (void)fprintf(stderr, "fuzz: first name a target, as in tests/fuzz/targets\n");
        exit(2);
    }
}

/* The target's name makes way for the folder of its seeds, which goes last. */
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    static char seeds[PATH_MAX];
    char **words = *argv;
    int last = *argc - 1;
    choose_target(last > 0 ? words[1] : "");
    assert(sodium_init() >= 0);
    escape_init();
    make_scratch();

    struct stat status;
    bool runs_again = stat(words[last], &status) == 0 && S_ISREG(status.st_mode) && last > 1;
    memmove(words + 1, words + 2, (size_t)last * sizeof *words);
    if (runs_again) {
        --*argc;
        return 0;
    }
    seeds_fd = fuzz_empty_folder("seeds");
    target->sow();
    (void)snprintf(seeds, sizeof seeds, "%s", fuzz_path("seeds"));
    words[last] = seeds;
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    if (!target->type) {
        target->take_bytes(bytes, length);
        return 0;
    }
    ProtobufCMessage *message = protobuf_c_message_unpack(target->type, NULL, length, bytes);
    if (message) {
        target->take_message(message);
        protobuf_c_message_free_unpacked(message, NULL);
    }
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t length, size_t room, unsigned seed)
{
    return fuzz_mutate(target->type, bytes, length, room, seed);
}
