/* Checks that a CPU level gives the right bytes. They need no cmocka, so that a cross build can run
 * them too. Each prints what differs to stderr. */
#ifndef SPATE_TESTS_CONFORMANCE_H
#define SPATE_TESTS_CONFORMANCE_H

#include <stdbool.h>

bool kernels_match_portable(unsigned level);
bool encoder_matches_vectors(unsigned level, const char *vectors_path);
bool blocks_are_recovered(unsigned level);

#endif
