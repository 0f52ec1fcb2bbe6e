/* Feeds a sink made-up transfers, with one extent in each block, and checks what it leaves. */
#ifndef SPATE_TESTS_PARCEL_H
#define SPATE_TESTS_PARCEL_H

#include <sys/stat.h>

#include "daemon/storage/sink.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

enum { PARCEL_BLOCK_BYTES = 64 * 1024, PARCEL_SYMBOL_BYTES = 1024, PARCEL_MTIME = 1234567 };

struct piece {
    uint64_t file;
    const char *name;
    uint64_t file_bytes;
    uint64_t offset;
    uint64_t length;
    uint64_t zeros; /* so many at its end */
    uint32_t mode;
    Spate__Wire__Kind kind;
    const char *target;
};

#define PART(number, path, size, from, bytes)                                     \
    {                                                                             \
        .file = (number), .name = (path), .file_bytes = (size), .offset = (from), \
        .length = (bytes), .mode = 0644                                           \
    }
#define WHOLE(number, path, size) PART(number, path, size, 0, size)
#define FOLDER(number, path, bits)                                                               \
    {                                                                                            \
        .file = (number), .name = (path), .mode = (bits), .kind = SPATE__WIRE__KIND__KIND_FOLDER \
    }
#define LINK(number, path, to)                                                                 \
    {                                                                                          \
        .file = (number), .name = (path), .kind = SPATE__WIRE__KIND__KIND_LINK, .target = (to) \
    }

/* Each test starts in a new folder, which holds the destination "out", with a umask of 022. */
extern struct spate_destination destination;
extern struct spate_offer offer;
extern struct spate_holdings holdings;
extern struct spate_sink *sink;
extern struct spate_failure err;

int parcel_set_up(void **state);
int parcel_tear_down(void **state);
#define PARCEL_TEST(test) cmocka_unit_test_setup_teardown(test, parcel_set_up, parcel_tear_down)

/* Sets the offer. The pieces must outlast their use. */
void offer_pieces(const struct piece *pieces, size_t count);
#define OFFER(...)                                    \
    offer_pieces((const struct piece[]){__VA_ARGS__}, \
                 sizeof((const struct piece[]){__VA_ARGS__}) / sizeof(struct piece))

/* Turns that offer into a stream's. */
void offer_as_stream(void);

int prepare(void);
int write_block(uint32_t number);
bool close_sink(bool keep);

/* Writes the blocks that are not held, last first unless the sink is ordered, and commits. */
int finish(void);

/* Prepares, finishes, and closes without keeping. */
int deliver(void);

/* Prepares, writes the first blocks, and closes, keeping them. */
void leave_unfinished(uint32_t blocks);

/* Whether `fd` has the bytes of the offer's only file, or the destination all that was offered. */
void assert_holds_the_file(int fd);
void assert_delivered(void);

/* The same for one of several files. */
void assert_holds_file(int fd, uint64_t file);

void assert_refused(int result, int code, const char *saying);
void assert_text(const char *path, const char *text);
struct stat status_of(const char *path);

/* Counts the paths that match a pattern, and gives the first. */
size_t count_paths(const char *pattern);
const char *path_matching(const char *pattern);
#define STAGES "out/.spate-partial-*/*"

void overwrite(const char *path, uint64_t offset, const char *text);

/* Root passes checks that others fail. This lasts until the test ends. */
void give_up_root(void);

#endif
