#include "daemon/storage/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "daemon/storage/disk.h"
#include "proto/wire/endian.h"

#define DRAFT_NAME SPATE_JOURNAL_NAME ".new"

#ifndef STATX_MNT_ID_UNIQUE
#define STATX_MNT_ID_UNIQUE 0x4000U /* since Linux 6.8 */
#endif

struct header {
    char magic[8];
    uint8_t version[4];
    char boot[36];
    uint8_t mount[8];
};

/* The block's tail follows: all that comes after its carried bytes. */
struct record_head {
    uint8_t check[8];
    uint8_t number[4];
    uint8_t block_bytes[4];
    uint8_t tail_bytes[4];
};

static struct header present_header(int journal_fd)
{
    struct header header = {.magic = {'s', 'p', 'a', 't', 'e', 'j', 'n', 'l'}};
    spate_store_le(header.version, sizeof header.version, SPATE_JOURNAL_VERSION);
    (void)spate_read_system_file("/proc/sys/kernel/random/boot_id", header.boot,
                                 sizeof header.boot);
    /* A disk that is pulled out and put back loses writes just as a power cut does. */
    struct statx place;
    const unsigned mount_id = STATX_MNT_ID | STATX_MNT_ID_UNIQUE;
    if (statx(journal_fd, "", AT_EMPTY_PATH, mount_id, &place) == 0 &&
        (place.stx_mask & mount_id)) {
        spate_store_le(header.mount, sizeof header.mount, place.stx_mnt_id);
    }
    return header;
}

enum spate_journal_kind spate_journal_kind(struct spate_dir stage)
{
    struct stat status;
    struct header found = {0};
    int fd = -1;
    int error = spate_dir_open_regular(stage, SPATE_JOURNAL_NAME, O_RDONLY, &fd, &status);
    if (error != 0) {
        bool may_pass = error == EMFILE || error == ENFILE || error == ENOMEM;
        return may_pass ? SPATE_JOURNAL_FOREIGN : SPATE_JOURNAL_ABSENT;
    }
    (void)spate_read_at(fd, &found, sizeof found, 0);
    struct header present = present_header(fd);
    close(fd);
    if (memcmp(found.magic, present.magic, sizeof found.magic) != 0) {
        return SPATE_JOURNAL_ABSENT;
    }
    if (memcmp(found.version, present.version, sizeof found.version) != 0) {
        return SPATE_JOURNAL_FOREIGN;
    }
    return present.boot[0] != '\0' && memcmp(&found, &present, sizeof found) == 0
               ? SPATE_JOURNAL_CURRENT
               : SPATE_JOURNAL_EARLIER;
}

int spate_journal_begin(struct spate_journal *journal, struct spate_dir stage)
{
    struct stat status;
    spate_close(&journal->fd);
    journal->bytes = sizeof(struct header);
    journal->records = 0;
    (void)spate_dir_unlink(stage, DRAFT_NAME);
    int error = spate_dir_open_regular(stage, DRAFT_NAME, O_WRONLY | O_CREAT | O_EXCL, &journal->fd,
                                       &status);
    if (error != 0) {
        return error;
    }
    struct header header = present_header(journal->fd);
    return spate_write_at(journal->fd, &header, sizeof header, 0);
}

int spate_journal_install(const struct spate_journal *journal, struct spate_dir stage)
{
    int error = journal->records > 0 ? spate_sync(journal->fd) : 0;
    return error != 0 ? error : spate_dir_rename(stage, DRAFT_NAME, stage, SPATE_JOURNAL_NAME);
}

static uint64_t checksum(const struct record_head *head, const uint8_t *tail, size_t tail_bytes)
{
    const uint8_t *numbers = (const uint8_t *)head + sizeof head->check;
    return XXH64(tail, tail_bytes, XXH64(numbers, sizeof *head - sizeof head->check, 0));
}

int spate_journal_append(struct spate_journal *journal, uint32_t number, const uint8_t *block,
                         uint32_t block_bytes)
{
    const uint8_t *trailer = block + block_bytes - SPATE_BLOCK_TRAILER_BYTES;
    size_t tail_bytes = spate_load_le(trailer, sizeof(uint32_t)) + SPATE_BLOCK_TRAILER_BYTES;
    const uint8_t *tail = block + block_bytes - tail_bytes;
    struct record_head head;
    spate_store_le(head.number, sizeof head.number, number);
    spate_store_le(head.block_bytes, sizeof head.block_bytes, block_bytes);
    spate_store_le(head.tail_bytes, sizeof head.tail_bytes, tail_bytes);
    spate_store_le(head.check, sizeof head.check, checksum(&head, tail, tail_bytes));

    pthread_mutex_lock(&journal->lock);
    int error = spate_write_at(journal->fd, &head, sizeof head, journal->bytes);
    if (error == 0) {
        error = spate_write_at(journal->fd, tail, tail_bytes, journal->bytes + sizeof head);
    }
    if (error == 0) {
        journal->bytes += sizeof head + tail_bytes;
        journal->records++;
    }
    pthread_mutex_unlock(&journal->lock);
    return error;
}

struct reader {
    int fd;
    uint64_t offset;
    const struct spate_offer *offer;
    struct spate_manifest_space space;
    uint8_t block[];
};

static bool read_record(struct reader *reader, struct spate_record *record)
{
    struct record_head head;
    if (spate_read_at(reader->fd, &head, sizeof head, reader->offset) != 0) {
        return false;
    }
    uint32_t number = (uint32_t)spate_load_le(head.number, sizeof head.number);
    uint32_t block_bytes = (uint32_t)spate_load_le(head.block_bytes, sizeof head.block_bytes);
    size_t tail_bytes = spate_load_le(head.tail_bytes, sizeof head.tail_bytes);
    if (number >= spate_offer_block_limit(reader->offer) ||
        block_bytes > reader->offer->block_bytes || tail_bytes > block_bytes ||
        tail_bytes < SPATE_BLOCK_TRAILER_BYTES) {
        return false;
    }
    uint8_t *tail = reader->block + block_bytes - tail_bytes;
    size_t manifest_bytes = tail_bytes - SPATE_BLOCK_TRAILER_BYTES;
    if (spate_read_at(reader->fd, tail, tail_bytes, reader->offset + sizeof head) != 0 ||
        spate_load_le(head.check, sizeof head.check) != checksum(&head, tail, tail_bytes) ||
        spate_load_le(tail + manifest_bytes, sizeof(uint32_t)) != manifest_bytes) {
        return false;
    }
    reader->offset += sizeof head + tail_bytes;
    *record = (struct spate_record){.block = reader->block, .block_bytes = block_bytes};
    struct spate_failure ignored;
    return spate_block_read_manifest(reader->block, block_bytes, number, reader->offer,
                                     &reader->space, &record->manifest, &ignored) == 0;
}

int spate_journal_read(struct spate_dir stage, const struct spate_offer *offer,
                       int (*visit)(const struct spate_record *record, void *context),
                       void *context, uint32_t *records)
{
    struct reader *reader = malloc(sizeof *reader + offer->block_bytes);
    if (!reader) {
        return ENOMEM;
    }
    struct stat status;
    reader->offset = sizeof(struct header);
    reader->offer = offer;
    int result = spate_dir_open_regular(stage, SPATE_JOURNAL_NAME, O_RDONLY, &reader->fd, &status);
    struct spate_record record;
    for (*records = 0; result == 0 && read_record(reader, &record); ++*records) {
        result = visit(&record, context);
    }
    spate_close(&reader->fd);
    free(reader);
    return result;
}
