/* What the parts of a sink share. */
#ifndef SPATE_DAEMON_SINK_STATE_H
#define SPATE_DAEMON_SINK_STATE_H

#include "daemon/storage/cursor.h"
#include "daemon/storage/journal.h"
#include "daemon/storage/ledger.h"
#include "daemon/storage/outlet.h"
#include "daemon/storage/sink.h"
#include "daemon/storage/spill.h"
#include "daemon/storage/stage.h"
#include "daemon/storage/top_names.h"

/* In a stage: the files as they will be named, and a mark that some may have their names. */
#define SPATE_FILES_NAME "files"
#define SPATE_NAMING_MARK "naming"

/* Among those files: the one that waits to be copied to an outlet. */
#define SPATE_OUTPUT_NAME "output"

enum spate_route {
    SPATE_TO_FOLDER,
    SPATE_TO_DEVICE,
    SPATE_TO_OUTLET,
    SPATE_TO_OUTLET_BY_STAGE,
};

struct spate_sink {
    const struct spate_destination *destination;
    struct spate_offer offer;
    enum spate_route route;
    atomic_bool interrupted;
    spate_sink_guard *guard;
    void *guard_context;

    pthread_mutex_t lock; /* over the ledger */
    struct spate_ledger ledger;
    struct spate_outlet outlet;
    uint64_t device_bytes;

    struct spate_dir state; /* the folder at the destination's state_path */
    struct spate_stage stage;
    struct spate_journal journal;
    struct spate_spill spill;
    struct spate_dir files;
    mode_t allowed_modes; /* by the umask */
    struct spate_top_names landed;

    bool inherited;    /* the files may hold what the journal does not list */
    bool unread;       /* the stage has an earlier journal that has not been gone through */
    bool naming;       /* the commit has begun to rename */
    atomic_bool spent; /* committed, or not to be trusted: there is nothing to keep */
};

/* prepare.c */

/* Checks a stream that is about to grow. */
int spate_sink_check_growth(struct spate_sink *sink, const Spate__Wire__Extent *extent,
                            struct spate_failure *err);

/* resume.c. These return 0 or an errno. */

/* Takes over what the stage holds, as far as that can be believed. */
int spate_sink_resume(struct spate_sink *sink, struct spate_holdings *holdings);
int spate_sink_start_afresh(struct spate_sink *sink);

/* read_back.c */

/* Whether the block's files are still there; with `thoroughly`, whether they still hold it. */
bool spate_sink_still_holds(const struct spate_sink *sink, const struct spate_record *record,
                            bool thoroughly);

/* staged_file.c */

/* Where an extent's file lies below the stage's files, and then below the destination. */
ProtobufCBinaryData spate_staged_path(const struct spate_sink *sink,
                                      const Spate__Wire__Extent *extent);

/* Whether the extent is all of its file, which is then finished as it is written. */
bool spate_staged_is_whole(const struct spate_sink *sink, const Spate__Wire__Extent *extent);

/* Whether files are synced one by one, rather than with their file system. */
bool spate_staged_syncs_singly(const struct spate_sink *sink);

/* Give an entry its mode or its time, as spate_dir_set_mode does. They return 0 or an errno. Some
 * file systems have neither, and some folders are another's, which is no failure. */
int spate_staged_set_mode(const struct spate_sink *sink, struct spate_dir dir, const char *name,
                          int fd, const Spate__Wire__Extent *extent);
int spate_staged_set_time(struct spate_dir dir, const char *name, int fd,
                          const Spate__Wire__Extent *extent);

/* Writes a file's extent. */
int spate_staged_write(struct spate_sink *sink, struct spate_cursor *staged,
                       const Spate__Wire__Extent *extent, const uint8_t *carried,
                       struct spate_failure *err);

/* Once all is written, and given a first extent: makes a folder or a link, or finishes a file. */
int spate_staged_finish(struct spate_sink *sink, struct spate_cursor *staged,
                        const Spate__Wire__Extent *extent, struct spate_failure *err);

/* merge.c. Each takes a cursor in the destination. */

/* Refuses an entry that may not replace what has its name. */
int spate_merge_check(struct spate_sink *sink, struct spate_cursor *named,
                      const Spate__Wire__Extent *extent, struct spate_failure *err);

/* Gives an entry its name, by renaming it or the highest folder above it that is new. */
int spate_merge_move(struct spate_cursor *staged, struct spate_cursor *named,
                     ProtobufCBinaryData path, struct spate_failure *err);

/* Gives a folder its mode and time. */
int spate_merge_finish_folder(const struct spate_sink *sink, struct spate_cursor *named,
                              const Spate__Wire__Extent *extent, struct spate_failure *err);

#endif
