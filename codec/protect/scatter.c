#include <stdlib.h>
#include <string.h>

#include "codec/erasure/erasure.h"
#include "codec/protect/graph_coder.h"
#include "codec/protect/pieces.h"

struct spate_scatter {
    struct spate_shape shape;

    /* For parts. */
    struct spate_coder *coder;
    uint8_t *stream;

    /* For a graph. */
    struct spate_graph *graph;
    struct spate_graph_encoder *encoder;
};

static bool prepare_parts(struct spate_scatter *scatter, const uint8_t *stream, size_t length)
{
    size_t bytes = spate_shape_bytes(&scatter->shape);
    scatter->coder = spate_coder_new();
    scatter->stream = calloc(bytes, 1);
    if (scatter->stream != NULL && length != 0) {
        memcpy(scatter->stream, stream, length < bytes ? length : bytes);
    }
    return scatter->coder != NULL && scatter->stream != NULL;
}

static bool prepare_graph(struct spate_scatter *scatter, const uint8_t *stream, size_t length)
{
    const struct spate_shape *shape = &scatter->shape;
    scatter->graph = spate_shape_graph_kind(shape->kind)->make(shape);
    if (scatter->graph != NULL) {
        scatter->encoder = spate_graph_encoder_new(
            scatter->graph, spate_shape_part(shape, 0).symbol_bytes, stream, length);
    }
    return scatter->encoder != NULL;
}

struct spate_scatter *spate_scatter_new(const struct spate_shape *shape, const uint8_t *stream,
                                        size_t length)
{
    struct spate_scatter *scatter = calloc(1, sizeof *scatter);
    if (scatter == NULL) {
        return NULL;
    }
    scatter->shape = *shape;
    if (!(shape->kind == SPATE_SHAPE_PARTS ? prepare_parts : prepare_graph)(scatter, stream,
                                                                            length)) {
        spate_scatter_free(scatter);
        return NULL;
    }
    return scatter;
}

void spate_scatter_free(struct spate_scatter *scatter)
{
    if (scatter != NULL) {
        spate_coder_free(scatter->coder);
        free(scatter->stream);
        spate_graph_encoder_free(scatter->encoder);
        free(scatter->graph);
        free(scatter);
    }
}

void spate_scatter_piece(struct spate_scatter *scatter, struct spate_piece piece, uint8_t *out)
{
    if (scatter->encoder != NULL) {
        spate_graph_encode(scatter->encoder, piece.id, out);
        return;
    }
    struct spate_part part = spate_shape_part(&scatter->shape, piece.part);
    const uint8_t *source = scatter->stream + part.offset;
    if (piece.id < part.k) {
        memcpy(out, source + (size_t)piece.id * part.symbol_bytes, part.symbol_bytes);
        return;
    }
    /* A block this small takes no memory to encode, so this cannot fail. */
    struct spate_code code = {SPATE_CODE_FOUNTAIN, part.k, part.symbol_bytes};
    (void)spate_code_encode(scatter->coder, &code, source, piece.id, 1, out);
}
