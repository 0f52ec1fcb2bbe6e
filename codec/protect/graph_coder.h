/* The encoder and the decoder of any graph, which must outlive them. Once made, neither allocates.
 * Symbols are a multiple of 16 bytes. */
#ifndef SPATE_CODEC_PROTECT_GRAPH_CODER_H
#define SPATE_CODEC_PROTECT_GRAPH_CODER_H

#include "codec/lists.h"
#include "codec/protect/graph.h"

struct spate_graph_encoder;

/* Copies the stream, cut or padded with zeros to k symbols. NULL when memory is short. */
struct spate_graph_encoder *spate_graph_encoder_new(const struct spate_graph *graph,
                                                    uint32_t symbol_bytes, const uint8_t *stream,
                                                    size_t length);
void spate_graph_encoder_free(struct spate_graph_encoder *encoder);

/* Writes zeros if there is no such symbol. */
void spate_graph_encode(const struct spate_graph_encoder *encoder, uint32_t id, uint8_t *out);

enum spate_graph_method {
    SPATE_GRAPH_PEEL,      /* only a sum with one unknown left gives anything */
    SPATE_GRAPH_ELIMINATE, /* gives all that the sums determine, in time that grows as k * k */
};

/* What a receiver uses: elimination, wherever that is quick enough. */
enum spate_graph_method spate_graph_method_for(uint32_t unknowns, uint32_t symbol_bytes);

struct spate_graph_decoder;

/* With symbols of 0 bytes it follows the structure alone, and takes NULL for their data. Returns
 * NULL when memory is short. */
struct spate_graph_decoder *spate_graph_decoder_new(const struct spate_graph *graph,
                                                    uint32_t symbol_bytes,
                                                    enum spate_graph_method method);
void spate_graph_decoder_free(struct spate_graph_decoder *decoder);

/* Forgets every symbol. */
void spate_graph_decoder_reset(struct spate_graph_decoder *decoder);

/* Ignores copies, ids that name no symbol, and ids above SPATE_PIECE_MAX_ID. */
void spate_graph_decoder_add(struct spate_graph_decoder *decoder, uint32_t id, const uint8_t *data);

/* The same, for a caller that has the symbol's unknowns at hand. */
void spate_graph_decoder_add_sum(struct spate_graph_decoder *decoder, uint32_t id,
                                 struct spate_list unknowns, const uint8_t *data);

/* One symbol can unlock megabytes, more than a call should work through. What is left over is done
 * in later calls, of this or of the two above. Returns whether there is still more. */
bool spate_graph_decoder_resume(struct spate_graph_decoder *decoder);

/* How many source symbols are known, from the first on. Their bytes never change again. */
uint32_t spate_graph_decoder_prefix(const struct spate_graph_decoder *decoder);
const uint8_t *spate_graph_decoder_bytes(const struct spate_graph_decoder *decoder);

bool spate_graph_decoder_knows(const struct spate_graph_decoder *decoder, uint32_t unknown);

/* How many more symbols it needs at least; 0 once the source is whole. */
uint32_t spate_graph_decoder_needs(const struct spate_graph_decoder *decoder);

/* Roughly the nanoseconds spent on the structure since the last reset, counted and not timed. */
uint64_t spate_graph_decoder_work(const struct spate_graph_decoder *decoder);

#endif
