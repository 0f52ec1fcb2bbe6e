#include "codec/joint/profile.h"

#include <math.h>

double spate_joint_bits_per_edge(const struct spate_joint_shares *shares)
{
    double bits = 0;
    for (uint32_t i = 0; i < shares->count; i++) {
        bits += shares->each[i].edges / shares->each[i].degree;
    }
    return bits;
}

double spate_ira_expansion(const struct spate_ira_profile *profile)
{
    return profile->is_systematic +
           1 / (profile->check_degree * spate_joint_bits_per_edge(&profile->sources));
}

double spate_linked_source_rate(const struct spate_linked_profile *profile)
{
    return 1 / (profile->source_check_degree * spate_joint_bits_per_edge(&profile->sources));
}

double spate_linked_channel_rate(const struct spate_linked_profile *profile)
{
    return 1 - 1 / (profile->channel_check_degree * spate_joint_bits_per_edge(&profile->channel));
}

/* Running totals are rounded, so that the kinds add up. Each has its degree on one side. */
static struct spate_joint_kinds apportion(const struct spate_joint_shares *shares, uint32_t bits,
                                          enum spate_joint_side side)
{
    struct spate_joint_kinds kinds = {.count = shares->count};
    double scale = bits / spate_joint_bits_per_edge(shares);
    double total = 0;
    uint32_t given = 0;
    for (uint32_t i = 0; i < shares->count; i++) {
        total += scale * shares->each[i].edges / shares->each[i].degree;
        kinds.each[i].bits = (uint32_t)lround(total) - given;
        kinds.each[i].degrees[side] = shares->each[i].degree;
        kinds.each[i].degrees[!side] = shares->each[i].is_linked;
        given += kinds.each[i].bits;
    }
    return kinds;
}

static uint32_t at_least_one(double count)
{
    return (uint32_t)lround(fmax(count, 1));
}

struct spate_joint_code spate_ira_code(const struct spate_ira_profile *profile, uint32_t bits)
{
    return (struct spate_joint_code){
        .sources = apportion(&profile->sources, bits, SPATE_JOINT_CHANNEL_CHECKS),
        .parities = at_least_one(bits * (spate_ira_expansion(profile) - profile->is_systematic)),
        .is_systematic = profile->is_systematic,
    };
}

struct spate_joint_code spate_linked_code(const struct spate_linked_profile *profile, uint32_t bits)
{
    struct spate_joint_shares linked = {0};
    for (uint32_t i = 0; i < profile->channel.count; i++) {
        if (profile->channel.each[i].is_linked) {
            linked.each[linked.count++] = profile->channel.each[i];
        }
    }
    uint32_t syndromes = at_least_one(bits * spate_linked_source_rate(profile));
    return (struct spate_joint_code){
        .sources = apportion(&profile->sources, bits, SPATE_JOINT_SOURCE_CHECKS),
        .syndromes = apportion(&linked, syndromes, SPATE_JOINT_CHANNEL_CHECKS),
        .parities = at_least_one(syndromes / spate_linked_channel_rate(profile) - syndromes),
    };
}
