#include <stdlib.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "codec/protect/graph_coder.h"

struct spate_graph_encoder {
    const struct spate_graph *graph;
    struct spate_kernels kernels;
    struct spate_symbols unknowns;
    uint8_t bytes[];
};

/* A check's hidden symbol is the sum of its other members, which all come earlier. */
static void derive_hidden(struct spate_graph_encoder *encoder, uint32_t index)
{
    const struct spate_graph *graph = encoder->graph;
    uint32_t own = graph->k + index;
    uint32_t members[SPATE_GRAPH_MAX_DEGREE];
    uint32_t count = graph->kind->check(graph, index, members);
    uint32_t others = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (members[i] != own) {
            members[others++] = members[i];
        }
    }
    encoder->kernels.sum(spate_symbol(&encoder->unknowns, own), NULL, &encoder->unknowns,
                         (struct spate_list){members, others});
}

struct spate_graph_encoder *spate_graph_encoder_new(const struct spate_graph *graph,
                                                    uint32_t symbol_bytes, const uint8_t *stream,
                                                    size_t length)
{
    size_t source_bytes = (size_t)graph->k * symbol_bytes;
    struct spate_graph_encoder *encoder =
        calloc(1, sizeof *encoder + source_bytes + (size_t)graph->hidden * symbol_bytes);
    if (encoder == NULL) {
        return NULL;
    }
    encoder->graph = graph;
    encoder->unknowns = (struct spate_symbols){encoder->bytes, symbol_bytes, symbol_bytes};
    spate_kernels_init(&encoder->kernels, spate_cpu_levels());

    if (length != 0) {
        memcpy(encoder->bytes, stream, length < source_bytes ? length : source_bytes);
    }
    for (uint32_t index = 0; index < graph->hidden; index++) {
        derive_hidden(encoder, index);
    }
    return encoder;
}

void spate_graph_encoder_free(struct spate_graph_encoder *encoder)
{
    free(encoder);
}

void spate_graph_encode(const struct spate_graph_encoder *encoder, uint32_t id, uint8_t *out)
{
    uint32_t members[SPATE_GRAPH_MAX_DEGREE];
    uint32_t count = encoder->graph->kind->symbol(encoder->graph, id, members);
    encoder->kernels.sum(out, NULL, &encoder->unknowns, (struct spate_list){members, count});
}
