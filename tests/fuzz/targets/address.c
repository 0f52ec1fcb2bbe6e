/* An address that is taken reads back the same from its own text. */
#include "daemon/net/address.h"

#include <stdlib.h>

#include "daemon/net/resolve.h"
#include "tests/fuzz/fuzz.h"

static void sow(void)
{
    const char *seeds[] = {"192.0.2.1", "192.0.2.1:9",      "::1",          "[ff02::1]:9", ":9",
                           "host:9",    "::ffff:192.0.2.1", "[fe80::1%1]:9"};
    for (size_t i = 0; i < COUNT_OF(seeds); i++) {
        fuzz_seed_text(seeds[i]);
    }
}

static void take(const uint8_t *bytes, size_t length)
{
    char *text = fuzz_string(bytes, length);
    char shown[SPATE_ADDRESS_TEXT_MAX];
    union spate_address address;
    union spate_address again;
    struct spate_failure err;
    if (fuzz_succeeded(spate_address_parse(text, SPATE_DEFAULT_PORT, &address, &err), &err)) {
        assert(spate_address_parse(spate_address_format(&address, shown), 1, &again, &err) == 0);
        address = spate_address_unmapped(&address);
        assert(spate_address_equal(&address, &again));
    }
    (void)fuzz_succeeded(spate_resolve(text, shown, &err), &err);
    free(text);
}

FUZZ_TARGET("address", sow, .take_bytes = take)
