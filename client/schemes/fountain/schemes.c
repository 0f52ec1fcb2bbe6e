#include "client/schemes/fountain/schemes.h"

const struct scheme *const fountain_schemes[] = {
    &uep_fountain_sim,   &uep_fountain_design,   &fountain_types_design,
    &tuned_fountain_sim, &tuned_fountain_design, NULL,
};

double share_left(const struct spate_graph_decoder *decoder,
                  const struct spate_fountain_classes *classes, uint32_t index)
{
    uint32_t first = 0;
    for (uint32_t i = 0; i < index; i++) {
        first += classes->size[i];
    }
    uint32_t left = 0;
    for (uint32_t i = 0; i < classes->size[index]; i++) {
        left += !spate_graph_decoder_knows(decoder, first + i);
    }
    return (double)left / classes->size[index];
}
