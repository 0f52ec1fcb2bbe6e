/* A random block on its way through a lossy link, held as a receiver would hold it. */
#ifndef SPATE_TESTS_RECEPTION_H
#define SPATE_TESTS_RECEPTION_H

#include <stdbool.h>
#include <stddef.h>

#include "codec/erasure/erasure.h"
#include "codec/random.h"

struct reception {
    struct spate_code code;
    struct spate_coder *coder;
    struct spate_random random;
    uint8_t *source;
    uint8_t *symbols;
    uint32_t *ids;
    uint32_t positions; /* in use */
    uint32_t held;
    uint32_t next_id;
    uint32_t next_place;
    uint8_t *batch; /* repair symbols from batch_id on, encoded ahead; none if that is 0 */
    uint32_t batch_id;
};

/* Memory that is aligned to a cache line; aborts if there is none. */
void *must_allocate(size_t bytes);
void fill_random(uint8_t *bytes, size_t count, struct spate_random *random);

void reception_open(struct reception *reception, struct spate_code code, uint64_t seed);
void reception_close(struct reception *reception);

/* Starts again with each source symbol lost at this rate; repair begins at first_repair_id. */
void reception_start(struct reception *reception, double loss, uint32_t first_repair_id);

/* Takes repair symbols, lost at this rate, until so many symbols are held in all. */
void reception_gather(struct reception *reception, double loss, uint32_t held);

int reception_decode(struct reception *reception);
bool reception_is_intact(const struct reception *reception);

/* Gathers k symbols, and more as the decoder asks. Returns how many more it took, or -1 if the
 * block came out wrong or not at all. */
int reception_finish(struct reception *reception, double loss);

#endif
