#include "proto/link/fit.h"

#include <math.h>

#include "codec/soft/bpsk.h"

/* Of frames, that the outer code allows for. A little more noise makes many more fail. */
static const double ALLOWED_FAILURE = 0.03;
static const double HEAVIEST_LOSS = 0.9;
enum {
    FRAMING_BYTES = SPATE_SENDER_SEAL_BYTES + 22, /* around a symbol */
    /* Longer ones decode little nearer to capacity, and hold up a slow link. */
    LONGEST_SEALED = 4096 + FRAMING_BYTES,
    SHORTEST_SEALED = 96 + FRAMING_BYTES,
    SHORTEST_COMBINED = 1024 + FRAMING_BYTES,
    HOST_DATAGRAMS = 8,
    LABEL_CAUTION = 8, /* in levels, since a label that is lost cannot be sent again */
};

void spate_link_expect_ber(struct spate_link_terms *link, double ber)
{
    link->information = spate_flip_capacity(ber);
    link->input = SPATE_LDPC_HARD;
}

void spate_link_expect_snr(struct spate_link_terms *link, double snr_db)
{
    if (link->kind == SPATE_LINK_SOFT) {
        link->information = spate_bpsk_capacity(snr_db);
        link->input = SPATE_LDPC_SOFT;
    } else {
        spate_link_expect_ber(link, spate_bpsk_ber(snr_db));
    }
}

struct spate_sending spate_link_blind_sending(const struct spate_link_terms *link,
                                              uint32_t sealed_bytes, double failure)
{
    uint32_t bytes = spate_ldpc_bytes_needed(sealed_bytes, failure, link->information, link->input);
    uint32_t level = spate_level_of(link->information - link->doubt) - LABEL_CAUTION;
    return spate_sending_of(0, bytes, level, link->datagram_bytes);
}

static double blind_bytes(const struct spate_link_terms *link, uint32_t sealed_bytes)
{
    struct spate_sending sending =
        spate_link_blind_sending(link, sealed_bytes, SPATE_BLIND_FAILURE);
    return spate_sending_bytes(&sending);
}

struct spate_link_price spate_link_price_of(const struct spate_link_terms *link,
                                            const struct spate_offer *offer)
{
    if (link->kind == SPATE_LINK_PLAIN) {
        return (struct spate_link_price){1, 0};
    }
    uint32_t full = offer->frame_bytes + SPATE_SENDER_SEAL_BYTES;
    uint32_t half = full / 2;
    double rate = fmin((full - half) / (blind_bytes(link, full) - blind_bytes(link, half)), 1);
    double extra = 0;
    for (uint32_t bytes = SPATE_SENDER_SEAL_BYTES; bytes <= full; bytes += SPATE_SYMBOL_ALIGN) {
        extra = fmax(extra, rate * blind_bytes(link, bytes) - bytes);
    }
    return (struct spate_link_price){rate, (uint32_t)ceil(extra)};
}

/* A longer frame has less seal and a better code, but is lost with any of its datagrams. */
static uint32_t best_blind_size(const struct spate_link_terms *link, double loss)
{
    uint32_t best = SHORTEST_SEALED;
    double most = 0;
    for (uint32_t bytes = SHORTEST_SEALED; bytes <= LONGEST_SEALED; bytes += SPATE_SYMBOL_ALIGN) {
        struct spate_sending sending = spate_link_blind_sending(link, bytes, SPATE_BLIND_FAILURE);
        double goodput = (bytes - FRAMING_BYTES) * pow(1 - loss, spate_sending_slices(&sending)) /
                         spate_sending_bytes(&sending);
        if (goodput > most) {
            most = goodput;
            best = bytes;
        }
    }
    return best;
}

void spate_link_fit(const struct spate_link_terms *link, bool to_group, double loss,
                    struct spate_offer *offer)
{
    /* A group's receivers each lose other datagrams, so there a frame takes few. */
    bool has_budget = offer->previews == SPATE_PREVIEWS_ONLY;
    uint32_t bytes = link->datagram_bytes * (to_group && !has_budget ? 1 : HOST_DATAGRAMS);
    bytes = (uint32_t)spate_clamp(bytes, SHORTEST_COMBINED,
                                  has_budget ? SPATE_LDPC_MOST_PAYLOAD : LONGEST_SEALED);
    bool is_blind = offer->one_way && (loss > 0 || !has_budget);
    spate_offer_fit(offer, is_blind ? best_blind_size(link, loss) : bytes);
}

uint32_t spate_link_frame_slices(const struct spate_link_terms *link,
                                 const struct spate_offer *offer)
{
    struct spate_sending sending = spate_link_blind_sending(
        link, offer->frame_bytes + SPATE_SENDER_SEAL_BYTES, SPATE_BLIND_FAILURE);
    return spate_sending_slices(&sending);
}

double spate_link_frame_loss(uint32_t slices, double loss)
{
    return fmin(1 - pow(1 - loss, slices) * (1 - ALLOWED_FAILURE), HEAVIEST_LOSS);
}
