/* Files of I/Q samples, and the SigMF metadata that lies beside them. */
#ifndef SPATE_CODING_SIGMF_H
#define SPATE_CODING_SIGMF_H

#include "client/coding/state.h"

/* Whether its ending is that of such a file, or of its metadata. */
bool names_iq_samples(const char *path);

/* As in state.h. Each takes the name of the samples or of their metadata. Metadata that describes
 * an input is vetted, and an output that is a file gets its own. */
int sigmf_open_input(struct coding *coding, const char *path);
int sigmf_open_output(struct coding *coding, const char *path, const char *description);

#endif
