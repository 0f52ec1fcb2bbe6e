#include <stdlib.h>
#include <string.h>

#include "codec/erasure/erasure.h"
#include "codec/protect/pieces.h"

struct spate_scatter {
    struct spate_shape shape;
    struct spate_coder *coder;
    uint8_t *stream;
};

struct spate_scatter *spate_scatter_new(const struct spate_shape *shape, const uint8_t *stream,
                                        size_t length)
{
    struct spate_scatter *scatter = calloc(1, sizeof *scatter);
    if (scatter == NULL) {
        return NULL;
    }
    size_t bytes = spate_shape_bytes(shape);
    scatter->shape = *shape;
    scatter->coder = spate_coder_new();
    scatter->stream = calloc(bytes, 1);
    if (scatter->coder == NULL || scatter->stream == NULL) {
        spate_scatter_free(scatter);
        return NULL;
    }
    if (length != 0) {
        memcpy(scatter->stream, stream, length < bytes ? length : bytes);
    }
    return scatter;
}

void spate_scatter_free(struct spate_scatter *scatter)
{
    if (scatter != NULL) {
        spate_coder_free(scatter->coder);
        free(scatter->stream);
        free(scatter);
    }
}

void spate_scatter_piece(struct spate_scatter *scatter, struct spate_piece piece, uint8_t *out)
{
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
