#include "proto/link/sending.h"

#include "codec/ldpc/model.h"
#include "proto/quantity.h"

static const double SURE_FAILURE = 1e-3;

uint32_t spate_level_of(double information)
{
    return (uint32_t)spate_clamp(256 * information, SPATE_LEAST_LEVEL, SPATE_MOST_LEVEL);
}

double spate_level_information(uint32_t level)
{
    return spate_clamp(level, SPATE_LEAST_LEVEL, SPATE_MOST_LEVEL) / 256;
}

/* Each serves up to the error rate at which about one label in 1000 is lost: 2%, 5% and 11%. */
static uint32_t label_bytes_at(uint32_t level)
{
    if (level >= 218) {
        return 16;
    }
    if (level >= 182) {
        return 24;
    }
    return level >= 126 ? 40 : SPATE_LABEL_MOST_BYTES;
}

struct spate_sending spate_sending_of(uint32_t first, uint32_t end, uint32_t level,
                                      uint32_t datagram_bytes)
{
    uint32_t label_bytes = label_bytes_at(level);
    return (struct spate_sending){
        .first = first,
        .end = spate_min32(end, SPATE_SLICE_MOST_END),
        .label_bytes = label_bytes,
        .room = (datagram_bytes - label_bytes) / SPATE_SLICE_GRAIN * SPATE_SLICE_GRAIN,
        .is_last = true,
    };
}

uint32_t spate_sending_sure_bytes(uint32_t sealed_bytes, uint32_t level)
{
    return spate_ldpc_bytes_needed(sealed_bytes, SURE_FAILURE, spate_level_information(level),
                                   SPATE_LDPC_HARD);
}

uint32_t spate_sending_slices(const struct spate_sending *sending)
{
    return spate_sending_is_over(sending)
               ? 0
               : (sending->end - sending->first + sending->room - 1) / sending->room;
}

uint32_t spate_sending_bytes(const struct spate_sending *sending)
{
    return (uint32_t)spate_excess(sending->end, sending->first) +
           spate_sending_slices(sending) * sending->label_bytes;
}

void spate_sending_limit(struct spate_sending *sending, uint64_t bytes)
{
    uint64_t full_bytes = sending->room + sending->label_bytes;
    uint64_t fits =
        bytes / full_bytes * sending->room + spate_excess(bytes % full_bytes, sending->label_bytes);
    sending->end = (uint32_t)spate_min(sending->end, sending->first + fits);
}

/* Slices are about equal, so that none is a label with next to nothing behind it. */
struct spate_slice spate_sending_cut(struct spate_sending *sending)
{
    uint32_t left = sending->end - sending->first;
    uint32_t slices = (left + sending->room - 1) / sending->room;
    uint32_t bytes = spate_min32(left, spate_round_up_to_grain((left + slices - 1) / slices));
    struct spate_slice slice = {sending->first, bytes, sending->label_bytes,
                                sending->is_last && bytes == left};
    sending->first += bytes;
    return slice;
}
