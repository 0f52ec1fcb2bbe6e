#include "codec/multiedge/published.h"

enum { MOST_TYPES = 5 };

/* The thesis gives shares of edges. The other profiles are given by counts instead. */
static const struct {
    struct spate_check_type types[MOST_TYPES];
    double counts[MOST_TYPES];
} codes[SPATE_PUBLISHED_CODES] = {
    [SPATE_CODE_I] = {.types = {{{2, 2, 5}, {.20589, .27553, 1}},
                                {{4, 5, 0}, {.09936, .16621}},
                                {{5, 4, 0}, {.23258, .24900}},
                                {{6, 3, 0}, {.46217, .30926}}}},
    [SPATE_CODE_II] = {.types = {{{2, 2, 5}, {.20589, .27553, 1}},
                                 {{4, 5, 0}, {.43308, .72447}},
                                 {{9, 0, 0}, {.36103}}}},
    [SPATE_CODE_III] = {.types = {{{2, 4, 3}, {.34315, .91844, 1}},
                                  {{5, 4, 0}, {.12189, .08156}},
                                  {{9, 0, 0}, {.53496}}}},
    [SPATE_CODE_IV] = {.types = {{{0, 2, 7}, {0, .19681, 1}},
                                 {{4, 5, 0}, {.03577, .05984}},
                                 {{5, 4, 0}, {.24449, .26175}},
                                 {{6, 3, 0}, {.71974, .48160}}}},
    [SPATE_CODE_III_MENDED] = {.types = {{{2, 4, 3}, {.34315, .91844, 1}},
                                         {{6, 3, 0}, {.12189, .08156}},
                                         {{9, 0, 0}, {.53496}}}},
    [SPATE_CODE_V] = {.types = {{.edges = {4, 3, 2}}, {.edges = {4, 2, 3}}, {.edges = {2, 4, 3}}},
                      .counts = {1938.333, 76.889, 24.556}},
    [SPATE_CODE_MIXED] = {.types = {{.edges = {4, 3, 2}},
                                    {.edges = {4, 2, 2}},
                                    {.edges = {3, 3, 3}},
                                    {.edges = {4, 2, 3}}},
                          .counts = {1889, 74, 82, 3}},
    [SPATE_CODE_ISOLATED] = {.types = {{.edges = {7, 0, 2}},
                                       {.edges = {6, 0, 2}},
                                       {.edges = {6, 0, 3}},
                                       {.edges = {0, 7, 2}},
                                       {.edges = {0, 6, 2}}},
                             .counts = {1084, 2, 85, 805, 72}},
};

void spate_published_nodes(struct spate_ensemble *ensemble)
{
    static const struct spate_node_type nodes[] = {
        {.degree = 30, .count = 58},  {.degree = 19, .count = 90}, {.degree = 18, .count = 258},
        {.degree = 4, .count = 1157}, {.degree = 3, .count = 570}, {.degree = 2, .count = 1963},
    };
    static const uint32_t sizes[] = {410, 1638, 2048};
    spate_ensemble_start(ensemble, nodes, sizeof nodes / sizeof *nodes, sizes, 3);
}

void spate_published_code(struct spate_ensemble *ensemble, enum spate_published code)
{
    spate_published_nodes(ensemble);
    for (uint32_t i = 0; i < MOST_TYPES; i++) {
        const struct spate_check_type *type = &codes[code].types[i];
        if (codes[code].counts[i] > 0) {
            spate_ensemble_add_checks(ensemble, type->edges, codes[code].counts[i]);
        } else if (type->edges[0] + type->edges[1] > 0) {
            ensemble->checks[ensemble->check_types++] = *type;
        }
    }
}
