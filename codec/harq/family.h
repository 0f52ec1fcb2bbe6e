/* A family of codes for one block, each an extension of the one before. The designers need to know
 * only how long each is, in any unit, and how often it fails. */
#ifndef SPATE_CODEC_HARQ_FAMILY_H
#define SPATE_CODEC_HARQ_FAMILY_H

#include <stdint.h>

#define SPATE_FAMILY_MAX_CODES 256U
#define SPATE_FAMILY_MAX_STATES 17U

struct spate_family {
    uint32_t states;                        /* of the channel, which keeps to one */
    double weight[SPATE_FAMILY_MAX_STATES]; /* adding up to 1 */
    uint32_t count;
    struct spate_family_code {
        uint32_t length;                         /* rising, from at least 1 */
        double failure[SPATE_FAMILY_MAX_STATES]; /* never rising */
    } codes[SPATE_FAMILY_MAX_CODES];
};

/* Over all the states. */
double spate_family_failure(const struct spate_family *family, uint32_t code);

/* The greatest divisor of all the lengths. */
uint32_t spate_family_grain(const struct spate_family *family);

#endif
