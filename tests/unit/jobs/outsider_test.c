/* Without the key, a datagram gets no reply and causes no allocation, at either end. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "codec/random.h"
#include "daemon/engine/job.h"
#include "daemon/net/address.h"
#include "proto/transfer/offer.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

static _Thread_local size_t allocations; /* the libraries' too */

/* NOLINTBEGIN(*-reserved-identifier,*-macro-parentheses,cert-dcl*,readability-*) */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
void __sanitizer_malloc_hook(const volatile void *memory, size_t bytes);
__attribute__((visibility("default"))) void __sanitizer_malloc_hook(const volatile void *memory,
                                                                    size_t bytes)
{
    (void)memory;
    (void)bytes;
    allocations++;
}
#else
void *__libc_malloc(size_t bytes);
void *__libc_calloc(size_t count, size_t bytes);
void *__libc_realloc(void *memory, size_t bytes);
void *__libc_memalign(size_t alignment, size_t bytes);

#define COUNTED(declaration, call)                     \
    __attribute__((visibility("default"))) declaration \
    {                                                  \
        allocations++;                                 \
        return call;                                   \
    }
COUNTED(void *malloc(size_t bytes), __libc_malloc(bytes))
COUNTED(void *calloc(size_t count, size_t bytes), __libc_calloc(count, bytes))
COUNTED(void *realloc(void *memory, size_t bytes), __libc_realloc(memory, bytes))
COUNTED(void *aligned_alloc(size_t alignment, size_t bytes), __libc_memalign(alignment, bytes))
#endif
/* NOLINTEND(*-reserved-identifier,*-macro-parentheses,cert-dcl*,readability-*) */

static uint8_t keys[3][SPATE_GROUP_KEY_BYTES] = {{1}, {2}, {3}};
enum { KEY, SECOND_KEY, WRONG_KEY };
static const uint64_t ORIGIN = 77;

static struct spate_engine *engine;
static struct spate_job *job;
static union spate_address target;
static int ear; /* the test's own socket */
static bool has_finished;

static void on_event(void *context, const Spate__Control__Event *event)
{
    (void)context;
    struct spate_failure err;
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_READY) {
        assert_int_equal(spate_address_parse(event->ready->address, 0, &target, &err), 0);
    }
    has_finished |= event->kind_case == SPATE__CONTROL__EVENT__KIND_FINISHED;
}

static void turn(int flags)
{
    assert_true(event_base_loop(spate_engine_loop(engine), EVLOOP_ONCE | flags) >= 0);
}

static int open_socket(void)
{
    int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    struct sockaddr_in local = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    assert_int_equal(bind(fd, (struct sockaddr *)&local, sizeof local), 0);
    return fd;
}

static int set_up(void **state)
{
    (void)state;
    struct spate_failure err;
    ear = open_socket();
    has_finished = false;
    return spate_engine_new(&engine, &err);
}

static int tear_down(void **state)
{
    (void)state;
    spate_job_cancel(job);
    while (!has_finished) {
        turn(0);
    }
    spate_engine_free(engine);
    close(ear);
    return 0;
}

static void deliver(int fd, const uint8_t *datagram, size_t length)
{
    assert_int_equal(sendto(fd, datagram, length, 0, &target.any, spate_address_size(&target)),
                     length);
    turn(EVLOOP_NONBLOCK);
}

static size_t seal(int key, const struct spate_voice *voice, const Spate__Wire__Frame *frame,
                   uint8_t *datagram)
{
    struct spate_seal made;
    spate_seal_init(&made, keys[key], voice);
    return spate_seal_frame(&made, 1, frame, datagram);
}

/* The frame would be acted on, if it came whole and under the key. */
static void assert_junk_is_ignored(struct spate_voice voice, const Spate__Wire__Frame *frame)
{
    struct spate_random random = {1};
    int outsider = open_socket();
    uint8_t datagram[1500];
    size_t before = allocations;
    for (int round = 0; round < 2000; round++) {
        struct spate_voice claimed = voice;
        claimed.transfer.bytes[0] ^= round % 5 == 0 ? (uint8_t)round : 0;
        claimed.receiver.bytes[0] = (uint8_t)round;
        size_t length = seal(round % 4 == 0 ? WRONG_KEY : KEY, &claimed, frame, datagram);
        if (round % 4 == 1) {
            datagram[spate_random_below(&random, (uint32_t)length)] ^= (uint8_t)(1U << round % 8);
        } else if (round % 4 == 2) {
            length = spate_random_below(&random, (uint32_t)length);
        } else if (round % 4 == 3) {
            length = spate_random_below(&random, sizeof datagram);
            for (size_t i = round % 8 == 3 ? 0 : 15; i < length; i++) {
                datagram[i] = (uint8_t)spate_random_next(&random);
            }
        }
        deliver(outsider, datagram, length);
    }
    assert_int_equal(allocations, before);
    assert_int_equal(recv(outsider, datagram, sizeof datagram, 0), -1);
    close(outsider);
}

/* Returns whether it caused an allocation. */
static bool say(int key, struct spate_voice voice, const Spate__Wire__Frame *frame)
{
    uint8_t datagram[1500];
    size_t before = allocations;
    deliver(ear, datagram, seal(key, &voice, frame, datagram));
    return allocations > before;
}

static struct spate_header await_datagram(void)
{
    uint8_t datagram[1500];
    ssize_t length = 0;
    while ((length = recvfrom(ear, datagram, sizeof datagram, 0, &target.any,
                              &(socklen_t){sizeof target})) < 0) {
        turn(0);
    }
    struct spate_header header;
    assert_int_equal(spate_header_read(datagram, (size_t)length, &header), SPATE_HEADER_OK);
    return header;
}

static Spate__Control__Receive terms(int key)
{
    Spate__Control__Receive request = SPATE__CONTROL__RECEIVE__INIT;
    request.key = (ProtobufCBinaryData){sizeof keys[key], keys[key]};
    request.second_key = (ProtobufCBinaryData){sizeof keys[SECOND_KEY], keys[SECOND_KEY]};
    request.listen = "127.0.0.1:0";
    request.origin = ORIGIN;
    return request;
}

static void start_receiver(void)
{
    struct spate_failure err;
    Spate__Control__Receive request = terms(KEY);
    struct spate_job_means means = {.fds = &(int){open(".", O_RDONLY | O_CLOEXEC)},
                                    .history_fd = -1,
                                    .listener.on_event = on_event};
    assert_int_equal(spate_job_receive(engine, &request, &means, &job, &err), 0);
    turn(0);
}

static const Spate__Wire__Frame *offer_from(uint64_t origin)
{
    static struct spate_offer offer = {.files = 1, .stream = true};
    static Spate__Wire__Offer wire;
    static Spate__Wire__Announce announce = SPATE__WIRE__ANNOUNCE__INIT;
    static Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    offer.origin = origin;
    spate_offer_fit(&offer, 1472);
    spate_offer_to_wire(&offer, &wire);
    announce.offer = &wire;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE;
    frame.announce = &announce;
    return &frame;
}

static void a_receiver_ignores_junk(void **state)
{
    (void)state;
    start_receiver();
    struct spate_voice voice = {.transfer = {"transfer-id."}};
    assert_junk_is_ignored(voice, offer_from(0));
    assert_true(say(SECOND_KEY, voice, offer_from(0)));
    assert_true(await_datagram().voice.is_receiver);
    assert_junk_is_ignored(voice, offer_from(0));
}

static void a_sender_ignores_junk(void **state)
{
    (void)state;
    struct spate_failure err;
    union spate_address local;
    char to[SPATE_ADDRESS_TEXT_MAX];
    assert_int_equal(getsockname(ear, &local.any, &(socklen_t){sizeof local}), 0);
    write_file("file", "text");
    Spate__Control__Send request = SPATE__CONTROL__SEND__INIT;
    request.key = (ProtobufCBinaryData){sizeof keys[KEY], keys[KEY]};
    request.to = (char *)spate_address_format(&local, to);
    request.names = &(ProtobufCBinaryData){4, (uint8_t *)"file"};
    request.n_names = 1;
    struct spate_job_means means = {.fds = &(int){open("file", O_RDONLY | O_CLOEXEC)},
                                    .history_fd = -1,
                                    .listener.on_event = on_event};
    assert_int_equal(spate_job_send(engine, &request, &means, &job, &err), 0);
    struct spate_voice voice = await_datagram().voice;
    voice.is_receiver = true;

    Spate__Wire__Ack ack = SPATE__WIRE__ACK__INIT;
    Spate__Wire__Join join = SPATE__WIRE__JOIN__INIT;
    Spate__Wire__Report report = SPATE__WIRE__REPORT__INIT;
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    ack.counter = 1;
    report.ack = &ack;
    report.join = &join;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_REPORT;
    frame.report = &report;
    assert_junk_is_ignored(voice, &frame);
    assert_true(say(KEY, voice, &frame));
}

static void a_receiver_ignores_its_own_origin_and_what_new_terms_exclude(void **state)
{
    (void)state;
    start_receiver();
    assert_false(say(KEY, (struct spate_voice){.transfer = {{1}}}, offer_from(ORIGIN)));
    assert_true(say(KEY, (struct spate_voice){.transfer = {{2}}}, offer_from(ORIGIN + 1)));

    struct spate_failure err;
    Spate__Control__Receive changed = terms(WRONG_KEY);
    Spate__Control__Adjust adjust = SPATE__CONTROL__ADJUST__INIT;
    adjust.kind_case = SPATE__CONTROL__ADJUST__KIND_TERMS;
    adjust.terms = &changed;
    assert_int_equal(spate_job_adjust(job, &adjust, &err), 0);
    assert_false(say(KEY, (struct spate_voice){.transfer = {{3}}}, offer_from(0)));

    changed.trusted = &(ProtobufCBinaryData){SPATE_SIGNER_BYTES, keys[KEY]};
    changed.n_trusted = 1;
    assert_int_equal(spate_job_adjust(job, &adjust, &err), 0);
    changed.trusted->len--;
    assert_int_equal(spate_job_adjust(job, &adjust, &err), SPATE_FAULT_KEY);
    assert_false(say(SECOND_KEY, (struct spate_voice){.transfer = {{4}}}, offer_from(0)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_receiver_ignores_junk, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_sender_ignores_junk, set_up, tear_down),
        cmocka_unit_test_setup_teardown(
            a_receiver_ignores_its_own_origin_and_what_new_terms_exclude, set_up, tear_down),
    };
    if (sodium_init() < 0) {
        return 1;
    }
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
