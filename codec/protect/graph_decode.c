#include <stdlib.h>
#include <string.h>

#include "codec/protect/graph_coder.h"
#include "codec/protect/graph_eliminate.h"
#include "codec/protect/peeler.h"

/* A sum may cost the eliminator a pass over all the symbols, and over as many rows of bits. */
enum { MOST_ELIMINATED = 2048, MOST_ELIMINATED_BYTES = 4 << 20 };

struct spate_graph_decoder {
    struct spate_arena arena;
    struct spate_unknowns unknowns;
    uint32_t prefix;
    enum spate_graph_method method;
    union {
        struct spate_peeler peeler;
        struct spate_eliminator eliminator;
    };
};

enum spate_graph_method spate_graph_method_for(uint32_t unknowns, uint32_t symbol_bytes)
{
    bool is_small =
        unknowns <= MOST_ELIMINATED && (uint64_t)unknowns * symbol_bytes <= MOST_ELIMINATED_BYTES;
    return is_small ? SPATE_GRAPH_ELIMINATE : SPATE_GRAPH_PEEL;
}

struct spate_graph_decoder *spate_graph_decoder_new(const struct spate_graph *graph,
                                                    uint32_t symbol_bytes,
                                                    enum spate_graph_method method)
{
    struct spate_graph_decoder *decoder = calloc(1, sizeof *decoder);
    if (decoder == NULL) {
        return NULL;
    }
    struct spate_arena *arena = &decoder->arena;
    struct spate_unknowns *unknowns = &decoder->unknowns;
    unknowns->graph = graph;
    unknowns->count = graph->k + graph->hidden;
    unknowns->is_known = spate_arena_take(arena, unknowns->count, sizeof(bool));
    unknowns->values = (struct spate_symbols){
        spate_arena_take(arena, unknowns->count, symbol_bytes), symbol_bytes, symbol_bytes};
    if (symbol_bytes != 0) {
        spate_kernels_init(&unknowns->kernels, spate_cpu_levels());
    }

    decoder->method = method;
    if (method == SPATE_GRAPH_PEEL) {
        spate_peeler_init(&decoder->peeler, unknowns, arena);
    } else {
        spate_eliminator_init(&decoder->eliminator, unknowns, arena);
    }
    if (arena->failed) {
        spate_graph_decoder_free(decoder);
        return NULL;
    }
    spate_graph_decoder_reset(decoder);
    return decoder;
}

void spate_graph_decoder_free(struct spate_graph_decoder *decoder)
{
    if (decoder != NULL) {
        spate_arena_free(&decoder->arena);
        free(decoder);
    }
}

void spate_graph_decoder_reset(struct spate_graph_decoder *decoder)
{
    memset(decoder->unknowns.is_known, 0, decoder->unknowns.count * sizeof(bool));
    decoder->unknowns.work = decoder->unknowns.count;
    decoder->prefix = 0;
    if (decoder->method == SPATE_GRAPH_PEEL) {
        spate_peeler_reset(&decoder->peeler);
    } else {
        spate_eliminator_reset(&decoder->eliminator);
    }
}

void spate_graph_decoder_add(struct spate_graph_decoder *decoder, uint32_t id, const uint8_t *data)
{
    const struct spate_graph *graph = decoder->unknowns.graph;
    uint32_t members[SPATE_GRAPH_MAX_DEGREE];
    uint32_t count = graph->kind->symbol(graph, id, members);
    spate_graph_decoder_add_sum(decoder, id, (struct spate_list){members, count}, data);
}

static bool is_whole(const struct spate_graph_decoder *decoder)
{
    return decoder->prefix == decoder->unknowns.graph->k;
}

void spate_graph_decoder_add_sum(struct spate_graph_decoder *decoder, uint32_t id,
                                 struct spate_list unknowns, const uint8_t *data)
{
    if (id <= SPATE_PIECE_MAX_ID && !is_whole(decoder)) {
        if (decoder->method == SPATE_GRAPH_PEEL) {
            spate_peeler_add(&decoder->peeler, id, unknowns, data);
        } else {
            spate_eliminator_add(&decoder->eliminator, unknowns, data);
        }
    }
    spate_graph_decoder_resume(decoder);
}

bool spate_graph_decoder_resume(struct spate_graph_decoder *decoder)
{
    bool has_more = decoder->method == SPATE_GRAPH_PEEL && !is_whole(decoder) &&
                    spate_peeler_run(&decoder->peeler);
    while (!is_whole(decoder) && decoder->unknowns.is_known[decoder->prefix]) {
        decoder->prefix++;
    }
    return has_more && !is_whole(decoder);
}

uint32_t spate_graph_decoder_prefix(const struct spate_graph_decoder *decoder)
{
    return decoder->prefix;
}

const uint8_t *spate_graph_decoder_bytes(const struct spate_graph_decoder *decoder)
{
    return decoder->unknowns.values.base;
}

bool spate_graph_decoder_knows(const struct spate_graph_decoder *decoder, uint32_t unknown)
{
    return decoder->unknowns.is_known[unknown];
}

uint32_t spate_graph_decoder_needs(const struct spate_graph_decoder *decoder)
{
    if (is_whole(decoder)) {
        return 0;
    }
    if (decoder->method == SPATE_GRAPH_ELIMINATE) {
        return decoder->unknowns.count - decoder->eliminator.rank;
    }
    const struct spate_peeler *peeler = &decoder->peeler;
    return peeler->missing > peeler->waiting ? peeler->missing - peeler->waiting : 1;
}

uint64_t spate_graph_decoder_work(const struct spate_graph_decoder *decoder)
{
    return decoder->unknowns.work;
}
