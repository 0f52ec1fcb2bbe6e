/* A quantity that is taken is a number, and reads back the same from what is shown of it. */
#include <math.h>
#include <stdlib.h>

#include "daemon/text/humanize.h"
#include "tests/fuzz/fuzz.h"

static void sow(void)
{
    const char *seeds[] = {"12", "1.5GiB", "500 MB", "100mbit/s", "1h30m", "20ms", "10%", "1e3"};
    for (size_t i = 0; i < COUNT_OF(seeds); i++) {
        fuzz_seed_text(seeds[i]);
    }
}

static void check(enum quantity kind, double value)
{
    assert(!isnan(value));
    assert(kind != QUANTITY_COUNT || value == floor(value));
    if (value >= NS_PER_MS && value < 1e18) {
        double again = 0;
        struct spate_failure err;
        assert(quantity_parse(kind, humanize(kind, value).text, &again, &err) == 0);
        assert(fabs(again - value) < 0.02 * value);
    }
}

static void take(const uint8_t *bytes, size_t length)
{
    char *text = fuzz_string(bytes, length);
    for (enum quantity kind = QUANTITY_COUNT; kind <= QUANTITY_SHARE; kind++) {
        double value = 0;
        struct spate_failure err;
        if (fuzz_succeeded(quantity_parse(kind, text, &value, &err), &err)) {
            check(kind, value);
        }
    }
    free(text);
}

FUZZ_TARGET("quantity", sow, .take_bytes = take)
