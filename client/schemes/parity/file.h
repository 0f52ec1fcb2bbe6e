/* The parts of `spate encode fountain`. */
#ifndef SPATE_SCHEMES_PARITY_FILE_H
#define SPATE_SCHEMES_PARITY_FILE_H

#include "client/coding/infile.h"
#include "client/coding/outfile.h"
#include "client/schemes/parity/layout.h"

int parity_write(struct coding *coding, double parity, struct spate_failure *err);
int parity_mend(struct coding *coding, const void *settings, struct spate_failure *err);

/* The original, as it is pieced together in the output. */
struct patchwork {
    struct coding *coding;
    const struct parity_layout *layout;
    struct outfile *output;
    const uint8_t *table;
    bool *has; /* each block */
    uint32_t missing;
};

/* Both copy the blocks that a basis has and the output lacks. The first looks where they belong,
 * and shows progress from `from` to `to`. The second looks at every byte, for runs of two or more.
 */
void patchwork_take_in_place(struct patchwork *patchwork, struct infile *basis, double from,
                             double to);
void patchwork_take_shifted(struct patchwork *patchwork, struct infile *basis);

#endif
