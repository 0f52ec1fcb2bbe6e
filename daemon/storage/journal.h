/* The list of the blocks that have been written, each without its data. docs/storage.md gives the
 * format. Functions that return an int return 0 or an errno. */
#ifndef SPATE_DAEMON_JOURNAL_H
#define SPATE_DAEMON_JOURNAL_H

#include <pthread.h>

#include "daemon/storage/dir.h"
#include "proto/transfer/block.h"

#define SPATE_JOURNAL_NAME "journal"
#define SPATE_JOURNAL_VERSION 1

enum spate_journal_kind {
    SPATE_JOURNAL_ABSENT,  /* or no journal at all */
    SPATE_JOURNAL_FOREIGN, /* of another version, or out of reach just now */
    SPATE_JOURNAL_CURRENT, /* what it lists is in the kernel's hands, if not yet on the disk */
    SPATE_JOURNAL_EARLIER, /* from another boot or mount: what it lists may have been lost */
};

enum spate_journal_kind spate_journal_kind(struct spate_dir stage);

struct spate_journal {
    int fd;
    pthread_mutex_t lock; /* over the rest */
    uint64_t bytes;
    uint32_t records;
};

/* Begins an empty journal beside the stage's own, which it replaces when it is installed. */
int spate_journal_begin(struct spate_journal *journal, struct spate_dir stage);
int spate_journal_install(const struct spate_journal *journal, struct spate_dir stage);

/* Takes a whole block. Threads may call it at once. */
int spate_journal_append(struct spate_journal *journal, uint32_t number, const uint8_t *block,
                         uint32_t block_bytes);

/* It lasts only for the visit. */
struct spate_record {
    const Spate__Wire__Manifest *manifest; /* checked, as if it had come from the sender */
    uint8_t *block;                        /* with room where the carried bytes belong */
    uint32_t block_bytes;
};

/* Visits each record of the stage's journal, up to the first that is torn, and counts them. Stops
 * early, and returns that, when `visit` returns other than 0. */
int spate_journal_read(struct spate_dir stage, const struct spate_offer *offer,
                       int (*visit)(const struct spate_record *record, void *context),
                       void *context, uint32_t *records);

#endif
