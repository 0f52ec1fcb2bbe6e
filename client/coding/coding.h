/* A scheme of `spate encode` and `spate decode`, and all that it needs of them.
 * client/schemes/ldpc/file.c is an example, and docs/encode.md has the format.
 *
 * A container is a row of chunks, each a header that survives damage and a body that is the
 * scheme's own. Files are numbered from 0 in the order typed, inputs and outputs apart.
 *
 * A call that fails fills the `err` that the scheme was given. After that, or Ctrl-C, every call
 * does nothing, and the command fails whatever the scheme returns. So its loop simply ends. */
#ifndef SPATE_CODING_H
#define SPATE_CODING_H

#include <complex.h>

#include "client/lab/scheme.h"

#define MOST_FILES 4U                /* of each kind: inputs, outputs and --basis */
#define MOST_CHUNK_BYTES (64U << 20) /* of a source, and of a body */
#define TERMS_BYTES 16U

/* These are in the format. A scheme whose bytes change takes a new one. */
enum coder_id {
    CODER_FOUNTAIN = 1,
    CODER_LDPC = 2,
    CODER_SYNDROME = 3,
    CODER_SYNDROME_PAIR = 4,
    CODER_JOINT = 5,
    CODER_SPARSE = 6,
    CODER_MTQ = 7,
    CODER_MULTILEVEL = 9,
    CODER_DPCM = 10,
    CODER_TRELLIS_SYNDROME = 11,
    CODER_WYNER_ZIV = 12,
    CODER_HYBRID_TURBO = 14,
    CODER_RCM = 15,
    CODER_RCM_PAIR = 16,
    CODER_FTN = 17,
    CODER_BROADCAST = 18,
};

enum framing {
    FRAMING_CHUNKS,
    FRAMING_SCATTERED, /* it places headers as it likes, and any one of them will do */
    FRAMING_BURSTS,    /* I/Q samples, in which a chunk has a preamble and its body is samples */
};

struct coding;

struct direction {
    unsigned inputs, outputs; /* 0 stands for 1 */
    const char *operands;     /* their names in the help, unless those are "IN OUT" */
    unsigned least_bases, most_bases;

    /* Returns 0 or a fault: SPATE_FAULT_INVALID for settings that do not go together, and
     * SPATE_FAULT_FILE for what does not decode. A decoder's settings are NULL. */
    int (*run)(struct coding *coding, const void *settings, struct spate_failure *err);
};

/* The `coder` of a row whose use is USE_ENCODE. Such a row has no figures, trials or run. */
struct coder {
    enum coder_id id;
    enum framing framing;
    uint32_t most_source_bytes; /* in a chunk; a header that claims more is refused */
    bool takes_prefix;          /* a chunk that was cut short is worth decoding */
    bool takes_gaps;            /* so is a burst, though some before it were lost */
    struct direction encode, decode;
};

struct chunk {
    uint32_t index;
    bool is_last;
    uint64_t offset; /* of its source in the file */

    /* What must come out exactly, and is checked. Only an empty file has a chunk with none. */
    uint8_t *source;
    uint32_t source_bytes;

    uint8_t *body;
    uint32_t body_bytes;

    /* What else the decoder must know, in the header. It must vet them, and body_bytes too. */
    uint8_t terms[TERMS_BYTES];

    /* An encoder may say what share of flipped bits its body is meant for, and the header is made
     * to match; it survives 10% in any case. A decoder is told the share in the header. */
    double ber;

    /* For a decoder. */
    uint32_t heard_bytes; /* of the body, whose rest is zeros; all of it unless takes_prefix */
    const int8_t *soft;   /* NULL, or eight values to a heard byte; the body has their signs */

    /* With FRAMING_BURSTS, the body. Its mean power should be 1 all along. A decoder gets it as it
     * was sent, but for noise of this power in a sample, and zeros after what was heard. */
    float complex *samples;
    uint32_t sample_count, heard_samples;
    double noise;

    /* Not for schemes. */
    unsigned input;
    uint64_t check, previous_check;
};

/* Encoding. A chunk's memory lasts until the next is taken from the same input. */

/* Takes the next so many bytes of an input, or all that are left. False after the last. */
bool coding_take_source(struct coding *coding, unsigned input, uint32_t bytes, struct chunk *chunk);

/* Gives the chunk a body of zeros. False after a failure. */
bool coding_make_body(struct coding *coding, struct chunk *chunk, uint64_t bytes);

/* The same with FRAMING_BURSTS, for up to 8 Mi samples. The header is made to outlast that SNR. */
bool coding_make_samples(struct coding *coding, struct chunk *chunk, uint64_t count, double snr_db);

void coding_put_chunk(struct coding *coding, unsigned output, const struct chunk *chunk);

/* Decoding. */

/* Takes an input's next chunk, with a source of zeros to fill. False after the last. */
bool coding_take_chunk(struct coding *coding, unsigned input, struct chunk *chunk);

/* Writes the soft values of so many bytes of the body, as codec/ldpc/ldpc.h has them: 0 for what
 * was not heard, and for plain bits the size that suits `ber`. */
void chunk_llrs(const struct chunk *chunk, uint32_t first, uint32_t bytes, double ber,
                int8_t *llrs);

/* Whether the source is now what was encoded. */
bool chunk_is_right(const struct chunk *chunk);

/* Writes the source if it is right, and else fails. Ask first, to fail in better words. */
void coding_deliver(struct coding *coding, unsigned output, const struct chunk *chunk);

/* For a lossy scheme, whose encoder points `source` at what it kept, such as a quantizer's bits.
 * Writes what was made of those. If they are not right, the command warns and exits 3. */
void coding_deliver_likeness(struct coding *coding, unsigned output, const struct chunk *chunk,
                             const void *bytes, size_t length);

/* Both ways. */

unsigned coding_basis_count(const struct coding *coding);

/* Reads the next so many bytes of a --basis, with zeros past its end. Returns how many it had. */
size_t coding_read_basis(struct coding *coding, unsigned basis, void *bytes, size_t length);

/* For messages. */
const char *coding_input_name(const struct coding *coding, unsigned input);
const char *coding_basis_name(const struct coding *coding, unsigned basis);

/* The files themselves, for other framings, or a source that a library reads: see infile.h and
 * outfile.h. Such a scheme verifies what it writes by itself. */
struct infile *coding_input(struct coding *coding, unsigned input);
struct infile *coding_basis(struct coding *coding, unsigned basis);
struct outfile *coding_output(struct coding *coding, unsigned output);

/* With FRAMING_SCATTERED, the first header that could be read: see header.h. */
const struct header *coding_header(const struct coding *coding);
bool coding_is_soft(const struct coding *coding);

/* Zeros that last until the command ends, or NULL after a failure. */
void *coding_alloc(struct coding *coding, size_t count, size_t size);

/* Taking chunks shows progress by itself. In other long work, tell the share that is done, of the
 * whole or of the chunk in hand. Each is false after a failure. */
bool coding_progress(struct coding *coding, double done);
bool coding_chunk_progress(struct coding *coding, double done);
bool coding_goes_on(struct coding *coding);

/* For after a success: a remark for people, and a field of the JSON summary. */
__attribute__((format(printf, 2, 3))) void coding_note(struct coding *coding, const char *format,
                                                       ...);
void coding_figure(struct coding *coding, const char *name, double value);

#endif
