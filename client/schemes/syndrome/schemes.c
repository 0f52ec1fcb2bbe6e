#include "client/schemes/syndrome/schemes.h"

#include "proto/channel/damage.h"

struct spate_difference syndrome_two_copies(double flips)
{
    double disputed = 2 * flips * (1 - flips);
    return (struct spate_difference){
        .flips = flips * flips / (1 - disputed), .disputed = disputed, .blame = 0.5};
}

void syndrome_flip_bits(struct spate_random *random, double flips, uint8_t *bytes, size_t length)
{
    struct spate_damage damage;
    spate_damage_init(&damage, &(struct spate_damage_settings){.ber = flips},
                      spate_random_next(random));
    spate_damage_hard(&damage, bytes, length);
}

const struct scheme *const syndrome_schemes[] = {
    &syndrome_sim,         &syndrome_fixed_sim,        &syndrome_pair_sim,
    &syndrome_file_scheme, &syndrome_pair_file_scheme, NULL,
};
