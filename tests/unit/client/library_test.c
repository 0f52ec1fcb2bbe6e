/* libspate through its public header, over the real control protocol to a scripted engine. */
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/include/spate.h"
#include "daemon/keys/key_file.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/client/scripted_engine.h"
#include "tests/unit/unit.h"

static struct spate_send_options sending;
static struct spate_receive_options receiving;
static struct spate_item item;
static struct spate_error error;
static size_t descriptors_before;

static int start_afresh(void **state)
{
    item = spate_item_path("./a");
    unlink("key");
    assert_int_equal(spate_keygen("key", NULL), 0);
    write_file("a", "");
    sending = (struct spate_send_options){.size = sizeof sending,
                                          .key_file = "key",
                                          .to = "127.0.0.1",
                                          .items = &item,
                                          .item_count = 1};
    receiving = (struct spate_receive_options){.size = sizeof receiving, .key_file = "key"};
    descriptors_before = count_open_descriptors();
    return script_reset(state);
}

static int check_no_descriptor_leaked(void **state)
{
    assert_int_equal(count_open_descriptors(), descriptors_before);
    return script_reset(state);
}

static void assert_failure(int status, int code, const char *words)
{
    assert_int_equal(status, code);
    assert_int_equal(error.code, code);
    assert_contains(error.message, words);
}

static void hands_every_send_option_to_the_engine(void **state)
{
    (void)state;
    sending.to = "localhost:9";
    sending.interface = "lo";
    sending.expect = 1;
    sending.wait_ms = 2;
    sending.rate_bps = 30000;
    sending.ttl = 4;
    sending.mtu = 500;
    sending.dscp = 6;
    assert_int_equal(spate_send(&sending, NULL, NULL, &error), 0);

    const Spate__Control__Send *got = script.send;
    struct spate_loaded_key key;
    struct spate_failure err;
    assert_int_equal(spate_key_file_load("key", &key, &err), 0);
    assert_int_equal(got->key.len, sizeof key.bytes);
    assert_memory_equal(got->key.data, key.bytes, sizeof key.bytes);
    assert_string_equal(got->to, "127.0.0.1:9");
    assert_string_equal(got->interface, "lo");
    const uint64_t numbers[] = {got->expect, got->wait_ms, got->rate_bps,
                                got->ttl,    got->mtu,     got->dscp};
    assert_memory_equal(numbers, ((uint64_t[]){1, 2, 30000, 4, 500, 6}), sizeof numbers);
}

static void completes_the_fallback_hosts_and_lists_each_once(void **state)
{
    (void)state;
    static const char *const hosts[] = {"localhost", "127.0.0.2:8", "127.0.0.1:9"};
    sending.to = "239.1.2.3:9";
    sending.quorum = 0.5;
    sending.fallback = hosts;
    sending.fallback_count = 3;
    assert_int_equal(spate_send(&sending, NULL, NULL, &error), 0);
    assert_true(script.send->quorum == 0.5 && script.send->loss == 0 && !script.send->one_way);
    assert_int_equal(script.send->n_fallback, 2);
    assert_string_equal(script.send->fallback[0], "127.0.0.1:9");
    assert_string_equal(script.send->fallback[1], "127.0.0.2:8");
}

static void fills_in_the_loss_of_a_one_way_send(void **state)
{
    static const struct {
        uint64_t flags;
        double given, passed;
    } cases[] = {{0, 0, 0.1}, {0, 0.9, 0.9}, {SPATE_SEND_LOSS, 0, 0}};
    sending.rate_bps = 8000;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        script_reset(state);
        sending.flags = SPATE_SEND_ONE_WAY | cases[i].flags;
        sending.loss = cases[i].given;
        assert_int_equal(spate_send(&sending, NULL, NULL, &error), 0);
        assert_true(script.send->one_way && script.send->loss == cases[i].passed);
    }
    sending.loss = NAN;
    assert_failure(spate_send(&sending, NULL, NULL, &error), SPATE_ERROR_INVALID, "0% to 90%");
    sending.flags = SPATE_RECEIVE_ONCE;
    assert_failure(spate_send(&sending, NULL, NULL, &error), SPATE_ERROR_INVALID,
                   "unknown to libspate");
}

static void hands_every_receive_option_to_the_engine(void **state)
{
    (void)state;
    receiving.listen = ":9";
    receiving.group = "239.1.2.3";
    receiving.interface = "lo";
    receiving.dir = "made/with//parents/";
    receiving.timeout_ms = 7;
    receiving.max_bytes = 8;
    assert_int_equal(spate_receive(&receiving, NULL, NULL, &error), 0);
    assert_int_equal(script.inodes[0], inode_of("made/with/parents"));
    assert_string_equal(script.receive->listen, ":9");
    assert_string_equal(script.receive->group, "239.1.2.3");
    assert_string_equal(script.receive->interface, "lo");
    assert_true(script.receive->once);
    assert_int_equal(script.receive->timeout_ms, 7);
    assert_int_equal(script.receive->max_bytes, 8);
}

static void splits_an_output_into_folder_and_name(void **state)
{
    (void)state;
    assert_int_equal(mkdir("out", 0700), 0);
    receiving.output = "out/copy";
    assert_int_equal(spate_receive(&receiving, NULL, NULL, &error), 0);
    assert_int_equal(script.inodes[0], inode_of("out"));
    assert_int_equal(script.receive->output_name.len, 4);
    assert_memory_equal(script.receive->output_name.data, "copy", 4);
}

enum { MANY = 300 }; /* more than one sendmsg can pass */

static void name_many_files(void)
{
    static char names[MANY][8];
    static struct spate_item items[MANY];
    for (unsigned i = 0; i < MANY; i++) {
        (void)snprintf(names[i], sizeof names[i], "./%03u", i);
        write_file(names[i], "");
        items[i] = spate_item_path(names[i]);
    }
    sending.items = items;
    sending.item_count = MANY;
}

static void keeps_many_names_and_descriptors_in_step(void **state)
{
    (void)state;
    name_many_files();
    assert_int_equal(spate_send(&sending, NULL, NULL, &error), 0);
    assert_int_equal(script.send->n_names, MANY);
    for (size_t i = 0; i < MANY; i++) {
        assert_int_equal(script.send->names[i].len, 3);
        assert_memory_equal(script.send->names[i].data, sending.items[i].path + 2, 3);
        assert_int_equal(script.inodes[i], inode_of(sending.items[i].path));
    }
}

static void names_the_descriptor_limit(void **state)
{
    (void)state;
    name_many_files();
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &usual), 0);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){MANY / 2, usual.rlim_max}), 0);
    (void)spate_send(&sending, NULL, NULL, &error);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &usual), 0);
    assert_contains(error.message, "ulimit -n");
}

static void refuses_what_it_cannot_send(void **state)
{
    (void)state;
    assert_int_equal(mkfifo("fifo", 0600), 0);
    static const struct {
        const char *path;
        int code;
        const char *words;
    } cases[] = {
        {"missing", SPATE_ERROR_FILE, "No such file"},
        {"/", SPATE_ERROR_INVALID, "has no name"},
        {"fifo", SPATE_ERROR_INVALID, "is a pipe"},
        {"/dev/null", SPATE_ERROR_INVALID, "is a device"},
        {"-", SPATE_ERROR_FILE, "No such file"},
        {"./a", SPATE_ERROR_INVALID, "same name"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const struct spate_item items[] = {item, spate_item_path(cases[i].path)};
        struct spate_send_options options = sending;
        options.items = items;
        options.item_count = 2;
        assert_failure(spate_send(&options, NULL, NULL, &error), cases[i].code, cases[i].words);
    }
    item.name = "a/b";
    assert_failure(spate_send(&sending, NULL, NULL, &error), SPATE_ERROR_INVALID,
                   "cannot be a file's name");
    sending.item_count = 4097;
    assert_failure(spate_send(&sending, NULL, NULL, &error), SPATE_ERROR_LIMIT, "4096");
    assert_null(script.send);
}

static void refuses_mistyped_addresses_without_asking_a_resolver(void **state)
{
    (void)state;
    static const char *const addresses[] = {"127.1", "0x7f.1", "127.0.0.256", "localhost:99999",
                                            "udp://localhost"};
    for (size_t i = 0; i < sizeof addresses / sizeof *addresses; i++) {
        sending.to = addresses[i];
        assert_int_equal(spate_send(&sending, NULL, NULL, NULL), SPATE_ERROR_INVALID);
    }
}

static void refuses_where_it_cannot_write(void **state)
{
    (void)state;
    receiving.dir = "a";
    assert_failure(spate_receive(&receiving, NULL, NULL, &error), SPATE_ERROR_FILE,
                   "Not a directory");
    receiving.output = "-";
    assert_failure(spate_receive(&receiving, NULL, NULL, &error), SPATE_ERROR_INVALID, "only one");
    receiving.dir = NULL;
    receiving.output = ".";
    assert_failure(spate_receive(&receiving, NULL, NULL, &error), SPATE_ERROR_FILE, "is a folder");
    receiving.output = "nowhere/copy";
    assert_failure(spate_receive(&receiving, NULL, NULL, &error), SPATE_ERROR_FILE, "No such file");
}

static void assert_holds_key(ProtobufCBinaryData field, enum spate_key_kind kind, const char *path)
{
    char expected[SPATE_KEY_TEXT_MAX];
    char text[SPATE_KEY_TEXT_MAX] = "";
    assert_int_equal(field.len, SPATE_RAW_KEY_BYTES);
    size_t length = spate_key_to_text(kind, field.data, expected);
    int fd = open(path, O_RDONLY);
    assert_int_equal(read(fd, text, length), length);
    close(fd);
    assert_string_equal(text, expected);
}

static bool count_warnings(const struct spate_event *event, void *count)
{
    *(int *)count += strcmp(event->topic, "key_exposed") == 0;
    return true;
}

static void hands_over_each_kind_of_key_and_warns_of_each_exposed_one(void **state)
{
    (void)state;
    assert_int_equal(spate_keygen_signing("ann", NULL), 0);
    assert_int_equal(spate_keygen_signing("bob", NULL), 0);
    assert_int_equal(spate_keygen("old", NULL), 0);
    assert_true(chmod("key", 0644) == 0 && chmod("ann", 0644) == 0);
    int warnings = 0;
    sending.signing_key_file = "ann";
    assert_int_equal(spate_send(&sending, count_warnings, &warnings, &error), 0);
    assert_int_equal(warnings, 2);
    assert_holds_key(script.send->signing_key, SPATE_SIGNING_KEY, "ann");

    script_reset(state);
    receiving.second_key_file = "old";
    receiving.trust_files = (const char *[]){"ann.pub", "bob.pub", "ann.pub"};
    assert_failure(spate_receive(&receiving, NULL, NULL, &error), SPATE_ERROR_INVALID, "disagree");
    receiving.trust_file_count = 3;
    assert_int_equal(spate_receive(&receiving, NULL, NULL, &error), 0);
    assert_holds_key(script.receive->key, SPATE_GROUP_KEY, "key");
    assert_holds_key(script.receive->second_key, SPATE_GROUP_KEY, "old");
    assert_int_equal(script.receive->n_trusted, 2);
    assert_holds_key(script.receive->trusted[1], SPATE_PUBLIC_KEY, "bob.pub");
}

static void refuses_items_that_make_no_sense(void **state)
{
    (void)state;
    int written = open("a", O_WRONLY);
    int closed = dup(written); /* the number that the first item would be opened as */
    close(closed);
    struct spate_item decimal = spate_item_memory("b", "", 0);
    struct spate_item with_mode = spate_item_path("key");
    decimal.mode = 644;
    with_mode.mode = 0644;
    const struct {
        struct spate_item item;
        int code;
        const char *words;
    } cases[] = {
        {{0}, SPATE_ERROR_INVALID, "sizeof"},
        {{.size = sizeof item}, SPATE_ERROR_INVALID, "`kind`"},
        {spate_item_path(NULL), SPATE_ERROR_INVALID, "is empty"},
        {spate_item_fd("b", written), SPATE_ERROR_FILE, "not open for reading"},
        {spate_item_fd("b", closed), SPATE_ERROR_FILE, "not open for reading"},
        {spate_item_memory(NULL, "", 0), SPATE_ERROR_INVALID, "give it a name"},
        {spate_item_memory("..", "", 0), SPATE_ERROR_INVALID, "cannot be a file's name"},
        {spate_item_memory("a", "", 0), SPATE_ERROR_INVALID, "same name"},
        {spate_item_memory("b", NULL, 1), SPATE_ERROR_INVALID, "no `data`"},
        {decimal, SPATE_ERROR_INVALID, "in octal"},
        {with_mode, SPATE_ERROR_INVALID, "only memory"},
    };
    sending.item_count = 2;
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        sending.items = (const struct spate_item[]){item, cases[i].item};
        assert_failure(spate_send(&sending, NULL, NULL, &error), cases[i].code, cases[i].words);
    }
    close(written);
}

static void walks_an_array_of_newer_items(void **state)
{
    (void)state;
    struct {
        struct spate_item known;
        uint64_t added;
    } newer[] = {{item, 0}, {spate_item_path("key"), 0}};
    newer[0].known.size = newer[1].known.size = sizeof *newer;
    sending.items = &newer[0].known;
    sending.item_count = 2;
    assert_int_equal(spate_send(&sending, NULL, NULL, &error), 0);
    assert_int_equal(script.inodes[1], inode_of("key"));
    newer[1].added = 1;
    assert_failure(spate_send(&sending, NULL, NULL, &error), SPATE_ERROR_INVALID, "upgrade");
}

static void memory_past_the_file_size_limit_raises_no_signal(void **state)
{
    (void)state;
    item = spate_item_memory("b", "four", 4);
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){3, usual.rlim_max}), 0);
    int status = spate_send(&sending, NULL, NULL, &error);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_failure(status, SPATE_ERROR_LIMIT, "ulimit -f");
}

static void takes_a_newer_struct_unless_it_sets_what_is_new(void **state)
{
    (void)state;
    struct {
        struct spate_send_options known;
        uint64_t added;
    } newer = {sending, 1};
    newer.known.size = sizeof newer;
    assert_failure(spate_send(&newer.known, NULL, NULL, &error), SPATE_ERROR_INVALID, "upgrade");
    newer.added = 0;
    assert_int_equal(spate_send(&newer.known, NULL, NULL, &error), 0);
    sending.size = 0;
    assert_failure(spate_send(&sending, NULL, NULL, &error), SPATE_ERROR_INVALID, "sizeof");
    receiving.flags = SPATE_SEND_QUEUE;
    assert_failure(spate_receive(&receiving, NULL, NULL, &error), SPATE_ERROR_INVALID, "upgrade");
}

static void passes_on_the_engines_refusal(void **state)
{
    (void)state;
    script.refusal = SPATE_FAULT_NETWORK;
    assert_failure(spate_receive(&receiving, NULL, NULL, &error), SPATE_ERROR_NETWORK,
                   "by the script");
}

static struct spate_task *task;

static void cancel_task(int number)
{
    (void)number;
    spate_task_cancel(task);
}

static void can_be_polled_and_cancelled_from_a_signal_handler(void **state)
{
    (void)state;
    script.waits = true;
    assert_int_equal(chmod("key", 0644), 0);
    assert_int_equal(spate_start_receive(&receiving, &task, &error), 0);
    assert_int_equal(poll(&(struct pollfd){.fd = spate_task_fd(task), .events = POLLIN}, 1, -1), 1);
    assert_string_equal(spate_task_next(task, false)->topic, "key_exposed");
    assert_null(spate_task_next(task, false));

    assert_int_equal(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = cancel_task}, NULL), 0);
    assert_int_equal(raise(SIGUSR1), 0);
    const struct spate_event *event = spate_task_next(task, true);
    assert_int_equal(event->kind, SPATE_EVENT_FINISHED);
    assert_int_equal(event->error, SPATE_ERROR_CANCELLED);
    assert_null(spate_task_next(task, true));
    spate_task_free(task);
}

static void freeing_a_running_task_lets_its_job_clean_up(void **state)
{
    (void)state;
    Spate__Control__Ready ready = SPATE__CONTROL__READY__INIT;
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_READY;
    event.ready = &ready;
    script = (struct script){
        .events = (const Spate__Control__Event *[]){&event}, .event_count = 1, .waits = true};
    assert_int_equal(spate_start_send(&sending, &task, &error), 0);
    assert_int_equal(spate_task_next(task, true)->kind, SPATE_EVENT_READY);
    spate_task_free(task);
    assert_true(script.cancelled && script.finished);
    script.events = NULL;
}

#define FRESH(test) cmocka_unit_test_setup_teardown(test, start_afresh, check_no_descriptor_leaked)

int main(void)
{
    const struct CMUnitTest tests[] = {
        FRESH(hands_every_send_option_to_the_engine),
        FRESH(completes_the_fallback_hosts_and_lists_each_once),
        FRESH(fills_in_the_loss_of_a_one_way_send),
        FRESH(hands_every_receive_option_to_the_engine),
        FRESH(splits_an_output_into_folder_and_name),
        FRESH(keeps_many_names_and_descriptors_in_step),
        FRESH(names_the_descriptor_limit),
        FRESH(refuses_what_it_cannot_send),
        FRESH(refuses_mistyped_addresses_without_asking_a_resolver),
        FRESH(refuses_where_it_cannot_write),
        FRESH(hands_over_each_kind_of_key_and_warns_of_each_exposed_one),
        FRESH(refuses_items_that_make_no_sense),
        FRESH(walks_an_array_of_newer_items),
        FRESH(memory_past_the_file_size_limit_raises_no_signal),
        FRESH(takes_a_newer_struct_unless_it_sets_what_is_new),
        FRESH(passes_on_the_engines_refusal),
        FRESH(can_be_polled_and_cancelled_from_a_signal_handler),
        FRESH(freeing_a_running_task_lets_its_job_clean_up),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
