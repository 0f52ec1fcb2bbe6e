/* spate design test-picture. */
#include <stdlib.h>

#include "client/lab/output.h"
#include "client/schemes/picture/broadcast.h"
#include "client/schemes/picture/schemes.h"

struct settings {
    const char *output;
};

static const struct parameter parameters[] = {
    {"--output", "FILE", "the PNG file to write", SETTING(output)},
    {0},
};

static const struct figure figures[] = {{0}};

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const char *path = ((const struct settings *)values)->output;
    if (path == NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "test-picture needs --output FILE, such as a.png");
    }
    uint8_t *png = NULL;
    size_t length = 0;
    if (output_check(path, ".png", err) < 0 || paint_test_png(&png, &length, err) < 0) {
        return err->code;
    }
    int status = output_write(path, png, length, err);
    free(png);
    if (status == 0) {
        lab_note(lab, "Wrote %u x %u pixels to %s", SAMPLE_WIDTH, SAMPLE_HEIGHT, path);
    }
    return status;
}

const struct scheme test_picture_design = {
    .use = USE_DESIGN,
    .name = "test-picture",
    .summary = "write the generated picture, to try Spate on",
    .details = "Writes the picture that the lab uses when it is given none.\n",
    .examples = "  spate design test-picture --output test.png\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .run = run,
};
