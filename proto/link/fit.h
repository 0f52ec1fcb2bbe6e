/* What a sender is told of its link, and the sizes that follow from that. */
#ifndef SPATE_PROTO_LINK_FIT_H
#define SPATE_PROTO_LINK_FIT_H

#include "codec/ldpc/model.h"
#include "proto/link/sending.h"
#include "proto/transfer/offer.h"

#define SPATE_LINK_MOST_BER 0.2
#define SPATE_LINK_LEAST_SNR_DB (-6)
#define SPATE_LINK_LEAST_HARD_SNR_DB (-4) /* where 19% of the bits are wrong */
#define SPATE_LINK_MOST_SNR_DB 60

/* All zero is a plain link. */
struct spate_link_terms {
    enum spate_link_kind kind;
    uint32_t datagram_bytes; /* the most UDP payload */
    double information;      /* in each bit, where no receiver can say; else 0 */
    enum spate_ldpc_input input;
    double doubt; /* the standard error of `information`, if that has been measured */
};

/* Sets the information and the input: the first for BPSK under Gaussian noise, as this kind of link
 * hears it. */
void spate_link_expect_snr(struct spate_link_terms *link, double snr_db);
void spate_link_expect_ber(struct spate_link_terms *link, double ber);

/* One-way, the sending of a frame that is to fail no more often than this. */
struct spate_sending spate_link_blind_sending(const struct spate_link_terms *link,
                                              uint32_t sealed_bytes, double failure);

/* That of a symbol. */
#define SPATE_BLIND_FAILURE 0.005

/* No frame takes more UDP payload than its bytes and `extra_bytes`, over `rate`. */
struct spate_link_price {
    double rate;
    uint32_t extra_bytes;
};

struct spate_link_price spate_link_price_of(const struct spate_link_terms *link,
                                            const struct spate_offer *offer);

/* Chooses the offer's sizes, in place of spate_offer_fit, by its `one_way` and `previews`. `loss`
 * is of datagrams, one-way. */
void spate_link_fit(const struct spate_link_terms *link, bool to_group, double loss,
                    struct spate_offer *offer);

/* One-way, the slices of a full frame, and the share of such frames that the outer code must do
 * without. */
uint32_t spate_link_frame_slices(const struct spate_link_terms *link,
                                 const struct spate_offer *offer);
double spate_link_frame_loss(uint32_t slices, double loss);

#endif
