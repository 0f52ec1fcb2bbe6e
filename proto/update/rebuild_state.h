/* A rebuild's state, shared by its two files. A step has all but the tables and the streams to
 * itself. Of those it reads only what has come, which is never written again. */
#ifndef SPATE_PROTO_UPDATE_REBUILD_STATE_H
#define SPATE_PROTO_UPDATE_REBUILD_STATE_H

#include "codec/syndrome/syndrome.h"
#include "proto/transfer/bitset.h"
#include "proto/update/rebuild.h"
#include "proto/update/windows.h"

/* What the next step waits for. */
enum spate_rebuild_stage {
    SPATE_AWAITS_HEAD,
    SPATE_AWAITS_GUESS, /* nothing but a worker */
    SPATE_AWAITS_SKETCH,
    SPATE_AWAITS_GLANCE, /* a few probes, since the samples were not found */
    SPATE_AWAITS_FAMILIES,
    SPATE_AWAITS_PROBES,
    SPATE_AWAITS_SYNDROMES,
    SPATE_AWAITS_REPAIR,
    SPATE_REBUILT,
    SPATE_NOT_REBUILT,
};

struct spate_gathered_table {
    struct spate_topic topic;
    uint8_t *bytes;
    struct spate_bitset had;
};

/* It keeps what others have asked for too, so that it need not be sent again. */
struct spate_gathered_stream {
    struct spate_topic topic;
    bool is_soft;
    uint32_t kept_bytes; /* of each unit */
    uint8_t *units;
    uint32_t *ids;
    uint32_t room;
    uint32_t count;
    uint32_t goal; /* how many to hold before decoding; 0 if it is not needed */
    bool is_decoding;
    uint32_t lost_riders; /* in a row */
};

struct spate_rebuild_job {
    struct spate_rebuild *rebuild;
    bool is_busy;
    struct spate_gathered_stream *stream; /* to decode; NULL for a step */
    uint32_t count;                       /* of its units */
    struct spate_syndrome_coder *syndrome_coder;

    enum spate_rebuild_stage stage; /* after a step */
    bool is_decoded;
    uint32_t more; /* units that it takes, if not; 0 if none will do */
};

struct spate_rebuild {
    struct spate_offer offer;
    bool takes_riders;
    uint32_t end;
    enum spate_rebuild_stage stage;
    struct spate_rebuild_job jobs[SPATE_REBUILD_JOBS];
    uint32_t busy;
    bool is_stepping;

    /* What has come, and what is waited for. */
    struct spate_span span;
    const Spate__Wire__Head *head;
    struct spate_gathered_table tables[SPATE_FIRST_STREAM];
    struct spate_gathered_stream *streams;
    uint32_t stream_count;
    uint8_t *stock; /* where all their units lie */
    uint32_t wanted_topic;
    struct spate_bitset wanted;

    /* How far it has got. */
    enum spate_span_part part;
    uint8_t *parts[SPATE_SPAN_PARTS]; /* padded */
    struct spate_pile old_inventory;
    struct spate_outline outline;
    struct spate_windows windows;
    struct spate_search search;
    bool has_probed;
    uint64_t sent_bytes[SPATE_SPAN_PARTS]; /* as repair or syndromes */

    alignas(max_align_t) uint8_t head_space[8 * SPATE_SPAN_HEAD_BYTES];
};

#endif
