#include "tests/unit/daemon/parcel.h"

#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/cursor.h"
#include "daemon/storage/descent.h"
#include "daemon/storage/disk.h"
#include "tests/unit/daemon/hired.h"

enum { NOBODY = 65534, MOST_BLOCKS = 256 };

struct spate_destination destination;
struct spate_offer offer;
struct spate_holdings holdings;
struct spate_sink *sink;
struct spate_failure err;

static const struct piece *offered;
static size_t descriptors_before;

int parcel_set_up(void **state)
{
    (void)state;
    char folder[] = "case-XXXXXX";
    umask(022);
    descriptors_before = count_open_descriptors();
    if (!mkdtemp(folder) || chdir(folder) < 0 || mkdir("out", ACCESSPERMS) < 0) {
        return -1;
    }
    destination = (struct spate_destination){.folder_fd = spate_open_folder(AT_FDCWD, "out"),
                                             .output_fd = -1};
    return 0;
}

int parcel_tear_down(void **state)
{
    (void)state;
    assert_int_equal(seteuid(getuid()), 0);
    if (sink) {
        close_sink(false);
    }
    dismiss_porter();
    (void)spate_folder_empty(destination.folder_fd); /* nftw cannot go as deep */
    spate_destination_close(&destination);
    assert_int_equal(count_open_descriptors(), descriptors_before);
    return chdir("..");
}

void give_up_root(void)
{
    if (geteuid() == 0 && (chown(".", NOBODY, NOBODY) < 0 || chown("out", NOBODY, NOBODY) < 0 ||
                           seteuid(NOBODY) < 0)) {
        skip(); /* a user namespace with root alone in it */
    }
}

void offer_pieces(const struct piece *pieces, size_t count)
{
    offered = pieces;
    offer = (struct spate_offer){
        .name_bytes = strnlen(pieces[0].name, SPATE_MAX_NAME_BYTES),
        .blocks = (uint32_t)count,
        .block_bytes = PARCEL_BLOCK_BYTES,
        .symbol_bytes = PARCEL_SYMBOL_BYTES,
    };
    memcpy(offer.name, pieces[0].name, offer.name_bytes);
    for (size_t i = 0; i < count; i++) {
        offer.files = spate_max(offer.files, pieces[i].file + 1);
        offer.total_bytes += pieces[i].length;
    }
}

static uint32_t stream_blocks;

void offer_as_stream(void)
{
    stream_blocks = offer.blocks;
    offer.stream = true;
    offer.blocks = 0;
    offer.total_bytes = 0;
}

static uint32_t block_count(void)
{
    return offer.stream ? stream_blocks : offer.blocks;
}

static uint8_t byte_at(const struct piece *piece, uint64_t at)
{
    return at < piece->length - piece->zeros
               ? (uint8_t)('a' + (piece->file * 7 + piece->offset + at) % 23)
               : 0;
}

static ProtobufCBinaryData bytes_of(const char *text)
{
    return (ProtobufCBinaryData){text ? strlen(text) : 0, (uint8_t *)text};
}

int prepare(void)
{
    static uint16_t symbols[MOST_BLOCKS];
    memset(symbols, 0, sizeof symbols);
    holdings = (struct spate_holdings){.symbols = offer.one_way ? symbols : NULL};
    assert_true(spate_bitset_init(&holdings.blocks, block_count()));
    if (runs_by_porter()) {
        destination.porter = hire_porter((struct spate_porter_terms){
            &destination.folder_fd, 1, true, 0, destination.state_path, destination.output_name});
    }
    sink = spate_sink_new(&destination, &offer);
    return spate_sink_prepare(sink, &holdings, &err);
}

int write_block(uint32_t number)
{
    static uint8_t block[PARCEL_BLOCK_BYTES];
    static struct spate_manifest_space space;
    const struct piece *piece = &offered[number];
    uint64_t runs[] = {piece->length - piece->zeros, piece->zeros};
    Spate__Wire__Extent extent = SPATE__WIRE__EXTENT__INIT;
    extent.file = piece->file;
    extent.name = bytes_of(piece->name);
    extent.file_bytes = offer.stream ? 0 : piece->file_bytes;
    extent.offset = piece->offset;
    extent.length = piece->length;
    extent.mode = piece->mode;
    extent.mtime_s = PARCEL_MTIME;
    extent.kind = piece->kind;
    extent.target = bytes_of(piece->target);
    extent.runs = runs;
    extent.n_runs = piece->zeros > 0 ? 2 : 0;
    Spate__Wire__Manifest manifest = SPATE__WIRE__MANIFEST__INIT;
    manifest.block = number;
    manifest.extents = (Spate__Wire__Extent *[]){&extent};
    manifest.n_extents = 1;
    manifest.last = offer.stream && number == stream_blocks - 1;
    for (uint64_t at = 0; at < runs[0]; at++) {
        block[at] = byte_at(piece, at);
    }
    uint32_t length = spate_block_finish(block, &manifest);
    const Spate__Wire__Manifest *checked = NULL;
    assert_int_equal(
        spate_block_read_manifest(block, length, number, &offer, &space, &checked, &err), 0);
    return spate_sink_write(sink, checked, block, length, &err);
}

bool close_sink(bool keep)
{
    bool kept = spate_sink_close(sink, keep);
    spate_sink_free(sink);
    sink = NULL;
    spate_bitset_free(&holdings.blocks);
    return kept;
}

int finish(void)
{
    for (uint32_t i = 0; i < block_count(); i++) {
        uint32_t number = spate_sink_is_ordered(sink) ? i : block_count() - 1 - i;
        if (!spate_bitset_has(&holdings.blocks, number) && write_block(number) < 0) {
            return err.code;
        }
    }
    return spate_sink_commit(sink, &err);
}

int deliver(void)
{
    int result = prepare() < 0 ? err.code : finish();
    close_sink(false);
    return result;
}

void leave_unfinished(uint32_t blocks)
{
    assert_int_equal(prepare(), 0);
    for (uint32_t number = 0; number < blocks; number++) {
        assert_int_equal(write_block(number), 0);
    }
    assert_true(close_sink(true));
}

static void assert_holds_piece(int fd, const struct piece *piece)
{
    uint8_t chunk[4096];
    for (uint64_t done = 0; done < piece->length; done += sizeof chunk) {
        size_t length = spate_min(sizeof chunk, piece->length - done);
        assert_int_equal(spate_read_at(fd, chunk, length, piece->offset + done), 0);
        for (size_t i = 0; i < length; i++) {
            assert_int_equal(chunk[i], byte_at(piece, done + i));
        }
    }
}

void assert_holds_file(int fd, uint64_t file)
{
    for (uint32_t i = 0; i < block_count(); i++) {
        if (offered[i].file == file) {
            assert_holds_piece(fd, &offered[i]);
        }
    }
}

void assert_holds_the_file(int fd)
{
    assert_holds_file(fd, 0);
}

static void assert_entry(const struct spate_cursor *at, const struct piece *piece)
{
    struct stat status;
    assert_int_equal(fstatat(at->dir.id, at->name, &status, AT_SYMLINK_NOFOLLOW), 0);
    assert_int_equal(status.st_mtime, PARCEL_MTIME);
    if (piece->target) {
        char target[PATH_MAX] = {0};
        assert_true(readlinkat(at->dir.id, at->name, target, sizeof target - 1) > 0);
        assert_string_equal(target, piece->target);
    } else if (piece->kind == SPATE__WIRE__KIND__KIND_FOLDER) {
        assert_int_equal(status.st_mode, S_IFDIR | (piece->mode & 0755));
    } else {
        assert_int_equal(status.st_mode, S_IFREG | (piece->mode & 0755));
        assert_int_equal(status.st_size, piece->file_bytes);
        int fd = spate_open_regular(at->dir.id, at->name, O_RDONLY, &status);
        assert_holds_piece(fd, piece);
        spate_close(&fd);
    }
}

void assert_delivered(void)
{
    struct spate_cursor cursor;
    spate_cursor_init(&cursor, spate_dir_passed(NULL, destination.folder_fd, 0), false);
    for (uint32_t i = 0; i < block_count(); i++) {
        assert_int_equal(spate_cursor_seek(&cursor, bytes_of(offered[i].name)), 0);
        assert_entry(&cursor, &offered[i]);
    }
    spate_cursor_rewind(&cursor);
}

void assert_refused(int result, int code, const char *saying)
{
    assert_int_equal(result, code);
    assert_contains(err.message, saying);
}

void assert_text(const char *path, const char *text)
{
    char found[256] = {0};
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    assert_true(read(fd, found, sizeof found - 1) >= 0);
    close(fd);
    assert_string_equal(found, text);
}

struct stat status_of(const char *path)
{
    struct stat status;
    assert_int_equal(lstat(path, &status), 0);
    return status;
}

static char first_match[PATH_MAX];

size_t count_paths(const char *pattern)
{
    glob_t found = {0};
    size_t count = glob(pattern, 0, NULL, &found) == 0 ? found.gl_pathc : 0;
    (void)snprintf(first_match, sizeof first_match, "%s", count > 0 ? found.gl_pathv[0] : "");
    globfree(&found);
    return count;
}

const char *path_matching(const char *pattern)
{
    assert_int_equal(count_paths(pattern), 1);
    return first_match;
}

void overwrite(const char *path, uint64_t offset, const char *text)
{
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    assert_int_equal(spate_write_at(fd, text, strlen(text), offset), 0);
    close(fd);
}
