/* A reply that spated takes from a client's porter holds only sound names, and packs back. */
#include <stdlib.h>
#include <string.h>

#include "daemon/porter/message.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/shipment.h"

static struct spate_yield yield;
static uint8_t packet[SPATE_PORTER_PACKET_BYTES];

static void sow(void)
{
    yield = (struct spate_yield){.text = "a\0bc", .text_bytes = sizeof "a\0bc"};
    for (Spate__Porter__Verb verb = SPATE_VERB(ENTER); verb <= SPATE_VERB(EMPTY); verb++) {
        fuzz_seed(packet, spate_reply_pack(verb, 0, &yield, packet));
    }
}

static void check(Spate__Porter__Verb verb)
{
    for (size_t at = 0; verb == SPATE_VERB(LIST) && at < yield.text_bytes;) {
        const char *name = yield.text + at;
        assert(memchr(name, '\0', yield.text_bytes - at) && !strchr(name, '/'));
        assert(shipment_path_is_safe(fuzz_bytes_of(name)));
        at += strlen(name) + 1;
    }
    assert(verb != SPATE_VERB(READ_LINK) || !memchr(yield.text, '\0', yield.text_bytes));
    assert(verb != SPATE_VERB(STAT) || (yield.status.st_size >= 0 && yield.status.st_blocks >= 0));
    assert(yield.opened >= 0);
}

static void take(void *message)
{
    const Spate__Porter__Reply *reply = message;
    size_t length = 0;
    uint8_t *bytes = fuzz_pack(message, &length);
    int error = 0;
    if (spate_reply_unpack(bytes, length, reply->verb, &error, &yield)) {
        assert(error >= 0);
        check(error == 0 ? reply->verb : SPATE_VERB(NONE));
        length = spate_reply_pack(reply->verb, error, &yield, packet);
        assert(spate_reply_unpack(packet, length, reply->verb, &error, &yield));
    }
    free(bytes);
}

FUZZ_TARGET("porter_reply", sow, .type = &spate__porter__reply__descriptor, .take_message = take)
