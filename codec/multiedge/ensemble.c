#include "codec/multiedge/ensemble.h"

void spate_ensemble_start(struct spate_ensemble *ensemble, const struct spate_node_type *nodes,
                          uint32_t types, const uint32_t *class_sizes, uint32_t classes)
{
    *ensemble = (struct spate_ensemble){.classes = classes};
    uint32_t type = 0;
    uint32_t taken = 0;
    for (uint32_t c = 0; c < classes; c++) {
        for (uint32_t room = class_sizes[c]; room > 0 && type < types;) {
            uint32_t left = nodes[type].count - taken;
            uint32_t count = left < room ? left : room;
            ensemble->nodes[ensemble->node_types++] =
                (struct spate_node_type){nodes[type].degree, count, c};
            room -= count;
            taken += count;
            if (count == left) {
                type++;
                taken = 0;
            }
        }
    }
}

void spate_ensemble_add_checks(struct spate_ensemble *ensemble,
                               const uint32_t edges[SPATE_MAX_CLASSES], double count)
{
    struct spate_check_type *type = &ensemble->checks[ensemble->check_types++];
    *type = (struct spate_check_type){0};
    for (uint32_t c = 0; c < ensemble->classes; c++) {
        if (edges[c] > 0) {
            type->edges[c] = edges[c];
            type->share[c] = count * edges[c] / spate_class_edges(ensemble, c);
        }
    }
}

uint32_t spate_class_nodes(const struct spate_ensemble *ensemble, uint32_t c)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < ensemble->node_types; i++) {
        const struct spate_node_type *nodes = &ensemble->nodes[i];
        count += nodes->of_class == c ? nodes->count : 0;
    }
    return count;
}

uint32_t spate_class_edges(const struct spate_ensemble *ensemble, uint32_t c)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < ensemble->node_types; i++) {
        const struct spate_node_type *nodes = &ensemble->nodes[i];
        count += nodes->of_class == c ? nodes->count * nodes->degree : 0;
    }
    return count;
}

double spate_node_share(const struct spate_ensemble *ensemble, uint32_t type)
{
    const struct spate_node_type *nodes = &ensemble->nodes[type];
    if (nodes->degree == 0) {
        return 0;
    }
    return (double)nodes->count * nodes->degree / spate_class_edges(ensemble, nodes->of_class);
}

double spate_check_count(const struct spate_ensemble *ensemble, uint32_t type)
{
    const struct spate_check_type *checks = &ensemble->checks[type];
    for (uint32_t c = ensemble->classes; c-- > 0;) {
        if (checks->edges[c] > 0) {
            return checks->share[c] * spate_class_edges(ensemble, c) / checks->edges[c];
        }
    }
    return 0;
}
