#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/control/request.h"
#include "daemon/queue/record.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

/* Version 1, encoded without this code. Never change it: users have queues like it. */
static const char GOLDEN[] =
    "73706174652d71756575652d76310ae8030000010000000000000005000000000000000510000000000000"
    "0a0d1a076d61792e6373763080897a9a01036c6162ccb1413f880824132e633ba925bceb1f";

enum { GOLDEN_BYTES = sizeof GOLDEN / 2 };

static void load_golden(uint8_t bytes[GOLDEN_BYTES])
{
    assert_int_equal(sodium_hex2bin(bytes, GOLDEN_BYTES, GOLDEN, strlen(GOLDEN), NULL, NULL, NULL),
                     0);
}

static void reads_and_writes_the_golden_record(void **state)
{
    (void)state;
    uint8_t bytes[GOLDEN_BYTES];
    struct spated_record record;
    struct spate_failure err;
    load_golden(bytes);
    assert_int_equal(spated_record_unpack(bytes, sizeof bytes, &record, &err), 0);
    assert_true(record.user == 1000 && record.files == 1 && record.total_bytes == 5 &&
                record.bytes == 4101);
    assert_string_equal(record.request->channel, "lab");
    assert_int_equal(record.request->send->rate_bps, 2000000);
    assert_memory_equal(record.request->send->names[0].data, "may.csv", 7);

    size_t length = 0;
    uint8_t *packed = spated_record_pack(&record, &length);
    assert_int_equal(length, sizeof bytes);
    assert_memory_equal(packed, bytes, length);
    free(packed);

    record.request->send->names[0].data[3] = '/';
    packed = spated_record_pack(&record, &length);
    spate_request_free(record.request);
    assert_int_equal(spated_record_unpack(packed, length, &record, &err), SPATE_FAULT_FILE);
    free(packed);
}

static void refuses_any_damage_and_names_a_newer_version(void **state)
{
    (void)state;
    uint8_t bytes[GOLDEN_BYTES];
    struct spated_record record;
    struct spate_failure err;
    load_golden(bytes);
    for (size_t i = 0; i < sizeof bytes; i++) {
        assert_int_equal(spated_record_unpack(bytes, i, &record, &err), SPATE_FAULT_FILE);
        bytes[i] ^= 0x10;
        assert_int_equal(spated_record_unpack(bytes, sizeof bytes, &record, &err),
                         SPATE_FAULT_FILE);
        bytes[i] ^= 0x10;
    }
    assert_contains(err.message, "damaged");
    bytes[strlen("spate-queue-v")] = '2';
    assert_int_equal(spated_record_unpack(bytes, sizeof bytes, &record, &err), SPATE_FAULT_FILE);
    assert_contains(err.message, "newer");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_and_writes_the_golden_record),
        cmocka_unit_test(refuses_any_damage_and_names_a_newer_version),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
