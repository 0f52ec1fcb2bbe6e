/* The joint codes of Liveris (2004) and Beltrao Neto (2012). */
#ifndef SPATE_CODEC_JOINT_PUBLISHED_H
#define SPATE_CODEC_JOINT_PUBLISHED_H

#include "codec/joint/profile.h"

/* Sends half a bit for each source bit, parity alone, through a channel that flips 3%. */
extern const struct spate_ira_profile spate_published_ira_for_flips;

/* Of those that send two bits for each under Gaussian noise, the one for the nearest bias. They
 * were designed for 0.1, 0.2 and 0.3. */
const struct spate_ira_profile *spate_published_ira(bool is_systematic, double bias);

/* For a bias of 0.03 and a noise variance of 0.95. The second compresses less, to fail less. */
extern const struct spate_linked_profile spate_published_linked, spate_published_cautious;

#endif
