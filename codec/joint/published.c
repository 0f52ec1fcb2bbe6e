#include "codec/joint/published.h"

/* clang-format off */
#define BITS(degree, edges) {degree, edges, false}
#define LINKED(degree, edges) {degree, edges, true}

const struct spate_ira_profile spate_published_ira_for_flips = {
    false, 16,
    {6, {BITS(3, 0.27847), BITS(12, 0.25695), BITS(13, 0.02840), BITS(48, 0.02454),
         BITS(49, 0.10160), BITS(50, 0.31004)}},
};

static const struct spate_ira_profile parity_only[] = {
    {false, 7,
     {4, {BITS(3, 0.11892), BITS(11, 0.14062), BITS(12, 0.06640), BITS(50, 0.67406)}}},
    {false, 5,
     {4, {BITS(3, 0.19759), BITS(11, 0.00483), BITS(12, 0.28033), BITS(50, 0.51725)}}},
    {false, 3,
     {4, {BITS(3, 0.40416), BITS(14, 0.38910), BITS(49, 0.06314), BITS(50, 0.14360)}}},
};

static const struct spate_ira_profile systematic[] = {
    {true, 11,
     {14, {BITS(3, 0.15969), BITS(10, 0.04857), BITS(11, 0.05405), BITS(12, 0.02768),
           BITS(13, 0.18146), BITS(34, 0.00472), BITS(35, 0.01857), BITS(36, 0.0333),
           BITS(37, 0.02793), BITS(38, 0.02133), BITS(39, 0.00834), BITS(40, 0.01152),
           BITS(41, 0.00355), BITS(49, 0.39929)}}},
    {true, 9,
     {12, {BITS(3, 0.21391), BITS(10, 0.00033), BITS(11, 0.04624), BITS(12, 0.29977),
           BITS(33, 0.02004), BITS(34, 0.02314), BITS(35, 0.01978), BITS(36, 0.01681),
           BITS(37, 0.01704), BITS(38, 0.00564), BITS(39, 0.00131), BITS(44, 0.33599)}}},
    {true, 8,
     {11, {BITS(3, 0.25223), BITS(11, 0.09645), BITS(12, 0.25906), BITS(31, 0.01889),
           BITS(32, 0.05029), BITS(33, 0.04113), BITS(34, 0.02192), BITS(35, 0.02492),
           BITS(36, 0.01086), BITS(37, 0.00716), BITS(41, 0.21709)}}},
};

const struct spate_linked_profile spate_published_linked = {
    22, 6,
    {6, {BITS(2, 0.034955), LINKED(2, 0.098275), BITS(3, 0.22059), BITS(9, 0.20734),
         BITS(10, 0.22014), BITS(30, 0.21870)}},
    {5, {BITS(2, 0.33334), LINKED(2, 0.005203), LINKED(3, 0.31028), LINKED(7, 0.23786),
         LINKED(8, 0.11332)}},
};

const struct spate_linked_profile spate_published_cautious = {
    10, 6,
    {4, {BITS(2, 0.076899), LINKED(2, 0.21621), BITS(3, 0.58665), BITS(5, 0.12024)}},
    {5, {BITS(2, 0.33334), LINKED(2, 0.005203), LINKED(3, 0.31028), LINKED(7, 0.23786),
         LINKED(8, 0.11332)}},
};
/* clang-format on */

const struct spate_ira_profile *spate_published_ira(bool is_systematic, double bias)
{
    return &(is_systematic ? systematic : parity_only)[(bias > 0.15) + (bias > 0.25)];
}
