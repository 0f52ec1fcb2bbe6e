/* Whatever becomes of the frames of an update, both ends stay sound, and no block comes out wrong
 * unless the head was changed. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "proto/wire/endian.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/update/exchange.h"

/* The input is a byte that chooses the files, and a list of these. */
struct edit {
    uint8_t frame;
    uint8_t place[2];
    uint8_t mask; /* 0 cuts the frame short there */
};

struct meddling {
    const uint8_t *edits;
    size_t count;
    unsigned frame;
    bool has_forged_head;
};

enum { IS_TREE = 1, IS_SCATTERED = 2, IS_SIGNED = 4, LENGTH = 66000, FILES = 500, MOST_EDITS = 16 };

static void sow(void)
{
    for (uint8_t kind = 0; kind < 8; kind++) {
        fuzz_seed((uint8_t[]){kind, kind, 7, 0, 1}, 5);
    }
}

static bool is_head(const uint8_t *frame, size_t length)
{
    Spate__Wire__Frame *unpacked = spate__wire__frame__unpack(NULL, length, frame);
    bool is = unpacked && unpacked->kind_case == SPATE__WIRE__FRAME__KIND_SUPPLY &&
              unpacked->supply->topic == SPATE_TOPIC_HEAD;
    spate__wire__frame__free_unpacked(unpacked, NULL);
    return is;
}

static size_t meddle(void *context, uint8_t *frame, size_t length)
{
    struct meddling *meddling = context;
    for (size_t i = 0; i < meddling->count && length > 0; i++) {
        struct edit edit;
        memcpy(&edit, meddling->edits + i * sizeof edit, sizeof edit);
        if (edit.frame % 32 == meddling->frame) {
            size_t place = spate_load_le(edit.place, sizeof edit.place) % length;
            frame[place] ^= edit.mask;
            length = edit.mask == 0 ? place : length;
            meddling->has_forged_head |= is_head(frame, length);
        }
    }
    meddling->frame++;
    return length;
}

static void make_tree(struct memory_tree *tree, const uint8_t *bytes, uint8_t kind, bool is_old)
{
    struct spate_entry top = {LENGTH, .parent = SPATE_NO_PARENT, .mode = S_IFREG};
    struct spate_failure err;
    if (!(kind & IS_TREE)) {
        memory_tree_add(tree, top, "file", bytes);
        assert(spate_catalog_add_hole(&tree->catalog, (struct spate_hole){0, 9, 99}, &err) == 0);
        return;
    }
    memory_tree_add(tree, (struct spate_entry){.parent = SPATE_NO_PARENT, .mode = S_IFDIR}, "t",
                    "");
    for (uint32_t i = is_old; i < FILES; i++) {
        const char name[] = {(char)('a' + i / 26), (char)('a' + i % 26), '\0'};
        struct spate_entry file = {LENGTH / FILES, .mtime_ns = i * 999983, .mode = S_IFREG};
        memory_tree_add(tree, file, name, bytes + i * file.bytes);
    }
    memory_tree_add(tree, (struct spate_entry){.mode = S_IFLNK}, "zz", "aa");
}

static void take(const uint8_t *bytes, size_t length)
{
    if (length == 0) {
        return;
    }
    const uint8_t kind = bytes[0];
    uint8_t *contents[] = {random_bytes(LENGTH, 1), random_bytes(LENGTH, 1)};
    for (size_t i = 3000; i < LENGTH; i += kind % 4 == IS_SCATTERED ? 700 : 50000) {
        contents[1][i] ^= 4;
    }
    struct memory_tree trees[2] = {0};
    make_tree(&trees[0], contents[0], kind, false);
    make_tree(&trees[1], contents[1], kind, true);
    struct meddling meddling = {.edits = bytes + 1,
                                .count = spate_min((length - 1) / sizeof(struct edit), MOST_EDITS)};
    struct exchange exchange = {&trees[0],        {&trees[1]},      30000,
                                kind & IS_SIGNED, .meddle = meddle, .context = &meddling};
    exchange_run(&exchange);
    assert(exchange.wrong_blocks == 0 || (meddling.has_forged_head && !exchange.is_signed));
    assert(exchange.rebuilt == 1 || meddling.count > 0);
    for (size_t i = 0; i < 2; i++) {
        memory_tree_free(&trees[i]);
        free(contents[i]);
    }
}

FUZZ_TARGET("update", sow, .take_bytes = take)
