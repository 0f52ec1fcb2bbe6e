#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/storage/sink.h"
#include "daemon/storage/source.h"
#include "daemon/storage/stage.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

static struct spate_destination destination;
static struct spate_manifest_space space;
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

static int open_source(const char *name, struct spate_offer *offer, struct spate_source **source)
{
    *offer = (struct spate_offer){.symbol_bytes = 16, .block_bytes = 1024};
    int fd = open(name, O_RDONLY | O_CLOEXEC);
    ProtobufCBinaryData sent_as = {4, (uint8_t *)"copy"};
    return spate_source_open(&fd, &sent_as, 1, offer, source, &err);
}

static void blocks_in_reverse_give_the_file_its_bytes_mode_and_time(void **state)
{
    (void)state;
    char text[5000] = {0};
    for (size_t i = 0; i < sizeof text - 1; i++) {
        text[i] = (char)('a' + i % 23);
    }
    write_file("original", text);
    assert_int_equal(chmod("original", 04500), 0);
    assert_int_equal(utimensat(AT_FDCWD, "original", (struct timespec[]){{0}, {1234, 0}}, 0), 0);
    struct spate_offer offer;
    struct spate_source *source = NULL;
    assert_int_equal(open_source("original", &offer, &source), 0);
    struct spate_sink *sink = open_sink(&offer);
    for (uint32_t index = offer.blocks; index-- > 0;) {
        uint8_t block[1024];
        uint32_t length = 0;
        const Spate__Wire__Manifest *manifest = NULL;
        assert_int_equal(spate_source_read(source, index, &space, block, &length, &err), 0);
        assert_int_equal(
            spate_block_read_manifest(block, length, index, &offer, &space, &manifest, &err), 0);
        assert_int_equal(spate_sink_write(sink, manifest, block, &err), 0);
    }
    assert_int_equal(faccessat(destination.folder_fd, "copy", F_OK, 0), -1);
    assert_int_equal(spate_sink_commit(sink, &err), 0);

    char copy[sizeof text] = {0};
    struct stat status;
    int fd = openat(destination.folder_fd, "copy", O_RDONLY | O_CLOEXEC);
    assert_int_equal(read(fd, copy, sizeof copy), sizeof text - 1);
    assert_string_equal(copy, text);
    assert_int_equal(fstat(fd, &status), 0);
    assert_int_equal(status.st_mode & ALLPERMS, 0500);
    assert_int_equal(status.st_mtime, 1234);
    close(fd);
    close_sink(sink, 1);
    spate_source_close(source);
}

static void a_source_may_be_deleted_but_not_changed(void **state)
{
    (void)state;
    struct spate_offer offer;
    struct spate_source *source = NULL;
    assert_int_equal(open_source(".", &offer, &source), SPATE_FAULT_INVALID);
    write_file("moving", "before");
    assert_int_equal(open_source("moving", &offer, &source), 0);
    int fd = open("moving", O_WRONLY | O_CLOEXEC);
    assert_int_equal(unlink("moving"), 0);
    assert_int_equal(spate_source_check(source, &err), 0);
    assert_int_equal(ftruncate(fd, 2), 0);
    uint8_t block[1024];
    uint32_t length = 0;
    assert_int_equal(spate_source_read(source, 0, &space, block, &length, &err),
                     SPATE_FAULT_CHANGED);
    assert_int_equal(spate_source_check(source, &err), SPATE_FAULT_CHANGED);
    close(fd);
    spate_source_close(source);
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
        cmocka_unit_test(blocks_in_reverse_give_the_file_its_bytes_mode_and_time),
        cmocka_unit_test(a_source_may_be_deleted_but_not_changed),
        cmocka_unit_test(extents_must_tile_their_files),
    };
    if (sodium_init() < 0) {
        return 1;
    }
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
