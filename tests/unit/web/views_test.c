/* The JSON and the metrics. Their golden samples are promises: add to them, but change nothing. */
#include <errno.h>
#include <event2/event.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/text/escape.h"
#include "daemon/web/metrics.h"
#include "daemon/web/status_json.h"
#include "daemon/web/status_words.h"
#include "tests/unit/unit.h"
#include "tests/unit/web/sample.h"

typedef int view(const Spate__Control__Status *status, struct evbuffer *out);

static struct sample sample;
static long allocations_until_failure = -1;

static void *failing_malloc(size_t size)
{
    if (allocations_until_failure-- == 0) {
        errno = ENOMEM;
        return NULL;
    }
    return malloc(size);
}

/* NULL if the view reports a failure. */
static char *render(view *write, long failing_allocation)
{
    struct evbuffer *out = evbuffer_new();
    allocations_until_failure = failing_allocation;
    int status = write(&sample.status, out);
    allocations_until_failure = -1;
    char *text =
        status < 0 ? NULL : strndup((char *)evbuffer_pullup(out, -1), evbuffer_get_length(out));
    evbuffer_free(out);
    return text;
}

static void assert_says(view *write, const char *part)
{
    char *text = render(write, -1);
    if (strstr(text, part) == NULL) {
        fail_msg("no %s in %s", part, text);
    }
    free(text);
}

static int refill(void **state)
{
    (void)state;
    sample_fill(&sample);
    return 0;
}

static void json_is_as_promised(void **state)
{
    (void)state;
    char *line = render(spate_status_json_write, -1);
    assert_ptr_equal(strchr(line, '\n'), line + strlen(line) - 1);
    json_t *made = json_loads(line, 0, NULL);
    json_t *golden = json_load_file("golden/status.json", 0, NULL);
    if (!json_equal(made, golden)) {
        fail_msg("golden/status.json differs from %s", line);
    }
    json_decref(made);
    json_decref(golden);
    free(line);
}

static void metrics_are_as_promised(void **state)
{
    (void)state;
    char *text = render(spate_metrics_write, -1);
    assert_golden("golden/metrics.txt", text);
    free(text);
}

static void labels_are_escaped(void **state)
{
    (void)state;
    sample.channels[1].name = "a\"b\\c\nd%s";
    assert_says(spate_metrics_write, "\nspate_queued_sends{channel=\"a\\\"b\\\\c\\nd%s\"} 5\n");
}

static void large_counters_keep_every_digit(void **state)
{
    (void)state;
    sample.totals[0].wire_bytes = 9007199254740991;
    assert_says(spate_metrics_write, "direction=\"send\"} 9007199254740991\n");
}

static void odd_values_are_still_json(void **state)
{
    (void)state;
    Spate__Control__Entry *entry = &sample.entries[0];
    entry->state = (Spate__Control__Entry__State)77;
    entry->loss = NAN;
    entry->done_bytes = UINT64_MAX;
    entry->user = "\xff";
    entry->name = BYTES("a\0b");
    entry->message = BYTES("\xc0\0z");
    assert_says(spate_status_json_write, "\"state\":\"other\"");
    assert_says(spate_status_json_write, "\"loss\":0.0,\"one_way\":true");
    assert_says(spate_status_json_write, "\"done_bytes\":9223372036854775807");
    assert_says(spate_status_json_write, "\"user\":\"\\\\xff\",\"user_hex\":\"ff\"");
    assert_says(spate_status_json_write, "\"name\":\"a\\u0000b\"");
    assert_says(spate_status_json_write, "\"message_hex\":\"c0007a\"");
}

/* So that a value added to control.proto cannot go unnamed, or take another's word. */
static void words_follow_the_schema(void **state)
{
    (void)state;
    const ProtobufCEnumDescriptor *errors = &spate__control__error_code__descriptor;
    for (unsigned i = 1; i < errors->n_values; i++) {
        const char *word = status_error_word((Spate__Control__ErrorCode)errors->values[i].value);
        assert_int_equal(strcasecmp(word, errors->values[i].name + strlen("ERROR_")), 0);
    }
    const ProtobufCEnumDescriptor *states = &spate__control__entry__state__descriptor;
    for (unsigned i = 0; i < states->n_values; i++) {
        sample.entries[0].state = (Spate__Control__Entry__State)states->values[i].value;
        assert_int_equal(strcasecmp(status_state_word(sample.entries), states->values[i].name), 0);
    }
}

static void a_failed_allocation_never_gives_a_wrong_view(void **state)
{
    (void)state;
    view *const views[] = {spate_status_json_write, spate_metrics_write};
    for (size_t i = 0; i < 2; i++) {
        char *whole = render(views[i], -1);
        unsigned failures = 0;
        for (long failing = 0, spared = 0; spared < 20; failing++) {
            char *text = render(views[i], failing);
            assert_true(text == NULL || strcmp(text, whole) == 0);
            spared = text == NULL ? 0 : spared + 1;
            failures += text == NULL;
            free(text);
        }
        assert_true(failures > 1);
        free(whole);
    }
}

int main(void)
{
    escape_init();
    json_set_alloc_funcs(failing_malloc, free);
    event_set_mem_functions(failing_malloc, realloc, free);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(json_is_as_promised, refill),
        cmocka_unit_test_setup(metrics_are_as_promised, refill),
        cmocka_unit_test_setup(labels_are_escaped, refill),
        cmocka_unit_test_setup(large_counters_keep_every_digit, refill),
        cmocka_unit_test_setup(odd_values_are_still_json, refill),
        cmocka_unit_test_setup(words_follow_the_schema, refill),
        cmocka_unit_test_setup(a_failed_allocation_never_gives_a_wrong_view, refill),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
