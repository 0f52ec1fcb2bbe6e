/* Turns what a state machine hands out into datagrams. It keeps the latest sealed frames, so that
 * any slice of their codewords can be made later. */
#ifndef SPATE_PROTO_LINK_TRANSMITTER_H
#define SPATE_PROTO_LINK_TRANSMITTER_H

#include "proto/wire/seal.h"

/* A sender serves requests for so many of its latest codewords. */
#define SPATE_KEPT_CODEWORDS 1024U

struct spate_transmitter;

/* Returns NULL when memory is short. Use free. */
struct spate_transmitter *spate_transmitter_new(uint32_t frames);

/* Writes the datagram and returns its length. With no transmitter, that is the sealed frame. */
size_t spate_transmit(struct spate_transmitter *transmitter, const struct spate_seal *seal,
                      const struct spate_unsealed *unsealed, uint8_t *datagram);

struct spate_label spate_label_of(const struct spate_voice *voice, uint64_t counter,
                                  size_t sealed_bytes);

#endif
