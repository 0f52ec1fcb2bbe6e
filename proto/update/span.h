/* A span is a run of blocks that receivers rebuild from their old copies. Its head says how it is
 * cut. All else that the sender has to say of it comes under numbered topics, in units: a table's
 * are asked for by number, and a stream's only by how many. docs/protocol.md has the format. */
#ifndef SPATE_PROTO_UPDATE_SPAN_H
#define SPATE_PROTO_UPDATE_SPAN_H

#include "codec/delta/clues.h"
#include "proto/transfer/block.h"

#define SPATE_SPAN_BLOCKS 24U
#define SPATE_SPAN_HEAD_BYTES 8192U
#define SPATE_MOST_HEAD_FOLDERS 256U
#define SPATE_SALT_BYTES 16U
#define SPATE_SYNDROME_UNIT_BYTES 32U

/* The inventory describes the files, and the data is their bytes. */
enum spate_span_part { SPATE_PART_INVENTORY, SPATE_PART_DATA, SPATE_SPAN_PARTS };

/* Of each part. The families of a level, from 1 up, have that number. */
enum { SPATE_TABLE_SKETCH = 0, SPATE_TABLE_PROBES = SPATE_PIECE_LEVEL + 1, SPATE_PART_TABLES };

enum { SPATE_TOPIC_HEAD = 0, SPATE_FIRST_STREAM = 1 + SPATE_SPAN_PARTS * SPATE_PART_TABLES };

struct spate_span {
    uint32_t head_bytes;
    struct spate_delta_shape parts[SPATE_SPAN_PARTS]; /* an inventory in the head has no bytes */
    struct spate_delta_key key;
    uint32_t topics;
};

struct spate_topic {
    enum { SPATE_TOPIC_TABLE, SPATE_TOPIC_FOUNTAIN, SPATE_TOPIC_SYNDROMES } kind;
    enum spate_span_part part;
    uint32_t index; /* of the table, the codeword or the piece */
    uint32_t unit_bytes;
    uint32_t units; /* a stream's numbers start again from 0 here */
};

/* The most that the data of any span takes, with its padding. */
size_t spate_span_room(const struct spate_offer *offer);

/* The head must be sound. */
void spate_span_init(struct spate_span *span, const Spate__Wire__Head *head, uint32_t head_bytes);

/* Whether a head keeps the rules that can be checked without its inventory. `end` is the block
 * after the span. */
bool spate_head_is_sound(const Spate__Wire__Head *head, const struct spate_offer *offer,
                         uint32_t end);

/* `number` is below the span's topics. */
struct spate_topic spate_span_topic(const struct spate_span *span, uint32_t number);

uint32_t spate_table_topic(enum spate_span_part part, uint32_t table);
uint32_t spate_fountain_topic(const struct spate_span *span, enum spate_span_part part,
                              uint32_t codeword);
uint32_t spate_syndrome_topic(const struct spate_span *span, uint32_t piece);

/* Only such a frame shows, as a symbol does, whether the path carries long packets. */
static inline bool spate_supply_is_long(const Spate__Wire__Supply *supply)
{
    return supply->data.len > SPATE_MIN_UPDATE_FRAME_BYTES;
}

/* What hides the rider of the frame with this counter. */
void spate_rider_mask(const uint8_t salt[SPATE_SALT_BYTES], uint64_t counter, uint8_t *mask,
                      size_t length);

/* What the head says of a part, by which it is known to have been rebuilt. */
struct spate_fingerprint spate_span_check(const Spate__Wire__Head *head, enum spate_span_part part,
                                          const uint8_t *bytes, uint32_t length);

#endif
