#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/storage/sink.h"
#include "daemon/storage/stage.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

static struct spate_destination destination;
static struct spate_failure err;

static int count_name(int folder_fd, const char *name, void *count)
{
    (void)folder_fd;
    (void)name;
    ++*(size_t *)count;
    return 0;
}

/* Hidden ones included. */
static size_t names_in_destination(void)
{
    size_t count = 0;
    assert_int_equal(spate_folder_visit(destination.folder_fd, count_name, &count), 0);
    return count;
}

static struct spate_sink *open_sink(const struct spate_offer *offer)
{
    char folder[] = "copies-XXXXXX";
    assert_non_null(mkdtemp(folder));
    destination.folder_fd = open(folder, O_RDONLY | O_CLOEXEC);
    struct spate_sink *sink = spate_sink_new(&destination, offer, &(struct spate_id){{1}});
    assert_int_equal(spate_sink_prepare(sink, &err), 0);
    return sink;
}

static void close_sink(struct spate_sink *sink, size_t names_left)
{
    spate_sink_clear(sink);
    spate_sink_free(sink);
    assert_int_equal(names_in_destination(), names_left);
    close(destination.folder_fd);
}

struct piece {
    uint64_t file;
    const char *name;
    uint64_t file_bytes;
    uint64_t offset;
    uint32_t length;
};

/* Checks that nothing is left of a transfer that fails. */
static int deliver(uint64_t files, uint64_t total_bytes, struct piece first, struct piece second)
{
    const struct spate_offer offer = {.files = files, .total_bytes = total_bytes};
    struct spate_sink *sink = open_sink(&offer);
    int result = 0;
    for (int i = 0; i < 2 && result == 0; i++) {
        struct piece piece = i == 0 ? first : second;
        Spate__Wire__Extent *extent =
            &(Spate__Wire__Extent){.file = piece.file,
                                   .name = {strlen(piece.name), (uint8_t *)piece.name},
                                   .file_bytes = piece.file_bytes,
                                   .offset = piece.offset,
                                   .length = piece.length,
                                   .mode = 0600};
        Spate__Wire__Manifest manifest = {.n_extents = 1, .extents = &extent};
        result = spate_sink_write(sink, &manifest, (const uint8_t *)"0123456789", &err);
    }
    if (result == 0) {
        result = spate_sink_commit(sink, &err);
    }
    close_sink(sink, result == 0 ? files : 0);
    return result;
}

static void extents_must_tile_their_files(void **state)
{
    (void)state;
    const struct piece head = {0, "a", 10, 0, 5};
    const struct piece whole = {0, "a", 5, 0, 5};
    assert_int_equal(deliver(1, 10, head, (struct piece){0, "a", 10, 5, 5}), 0);
    assert_int_equal(deliver(2, 10, whole, (struct piece){1, "b", 5, 0, 5}), 0);

    assert_int_equal(deliver(1, 10, head, head), SPATE_FAULT_PROTOCOL);
    assert_int_equal(deliver(1, 10, head, (struct piece){0, "a", 10, 3, 5}), SPATE_FAULT_PROTOCOL);
    assert_int_equal(deliver(1, 10, head, (struct piece){0, "a", 10, 6, 4}), SPATE_FAULT_PROTOCOL);
    assert_int_equal(deliver(1, 10, head, (struct piece){0, "b", 10, 5, 5}), SPATE_FAULT_PROTOCOL);
    assert_int_equal(deliver(1, 10, whole, whole), SPATE_FAULT_PROTOCOL);
    assert_int_equal(deliver(2, 10, whole, (struct piece){1, "a", 5, 0, 5}), SPATE_FAULT_PROTOCOL);
    assert_int_equal(deliver(2, 10, whole, (struct piece){1, SPATE_PARTIAL_PREFIX, 5, 0, 5}),
                     SPATE_FAULT_INVALID);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(extents_must_tile_their_files),
    };
    if (sodium_init() < 0) {
        return 1;
    }
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
