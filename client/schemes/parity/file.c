/* The row of `spate encode fountain`. */
#include "client/schemes/parity/file.h"

#include "client/schemes/parity/schemes.h"

struct settings {
    double parity;
};

static int encode(struct coding *coding, const void *settings, struct spate_failure *err)
{
    return parity_write(coding, ((const struct settings *)settings)->parity, err);
}

static const struct parameter parameters[] = {
    {"--parity", "SHARE", "how much of the file it can make up for", "110%", SETTING(parity),
     RANGE(SHARE, 0.001, MOST_PARITY)},
    {0},
};

static const struct coder coder = {
    .id = CODER_FOUNTAIN,
    .framing = FRAMING_SCATTERED,
    .encode = {.run = encode},
    .decode = {.most_bases = MOST_FILES, .run = parity_mend},
};

const struct scheme parity_file_scheme = {
    .use = USE_ENCODE,
    .name = "fountain",
    .summary = "a parity file, to mend a damaged or truncated one",
    .details = "Writes a parity file to keep beside the original. With it, spate decode --basis\n"
               "mends a copy that is overwritten, cut short or shifted, by up to the share that\n"
               "--parity gives. From 100% on, as by default, it needs no copy at all. The parity\n"
               "file may be damaged too, and is then worth what is left of it.\n",
    .examples = "  spate encode fountain --parity 10% big.iso big.parity\n"
                "  spate decode --basis damaged.iso big.parity mended.iso\n"
                "  spate encode fountain notes.txt notes.spate\n"
                "  spate decode notes.spate copy.txt\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .coder = &coder,
};
