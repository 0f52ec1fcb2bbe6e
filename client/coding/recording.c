#include "client/coding/recording.h"

#include <stdlib.h>

#include "proto/quantity.h"

int recording_read(struct infile *file, struct spate_samples *samples)
{
    const size_t most = sizeof(double) * SPATE_MAX_SAMPLES + (1U << 20);
    const uint8_t *bytes;
    size_t wanted = 16;
    size_t length = infile_peek(file, wanted, &bytes);
    while (length == wanted && length < most && spate_samples_screen(bytes, length) == NULL) {
        wanted = spate_min(16 * wanted, most);
        length = infile_peek(file, wanted, &bytes);
    }
    if (file->err->code < 0) {
        return file->err->code;
    }
    int result = spate_samples_read(bytes, length, samples);
    infile_skip(file, length);
    if (result == SPATE_SAMPLES_UNFIT) {
        return spate_fail(file->err, SPATE_FAULT_FILE,
                          "'%.200s' %s; give finite samples, as a WAV file or raw 32-bit floats",
                          file->name, samples->trouble);
    }
    return result == 0 ? 0 : spate_fail_memory(file->err);
}

int recording_load(const char *path, struct spate_samples *samples, struct spate_failure *err)
{
    struct infile file;
    int status = infile_open(&file, path, err) < 0 ? err->code : recording_read(&file, samples);
    infile_close(&file);
    return status;
}

int recording_write(struct outfile *output, const struct spate_samples *samples,
                    struct spate_failure *err)
{
    uint8_t *file;
    size_t length;
    if (spate_samples_write(samples, &file, &length) != 0) {
        return spate_fail_memory(err);
    }
    outfile_write(output, file, length);
    free(file);
    return err->code;
}
