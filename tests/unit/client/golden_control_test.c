/* Frames of control protocol version 1, with every field set. They were encoded without
 * protobuf-c. Add to them, but never change one: released clients and engines speak them. */
#include <sodium.h>
#include <string.h>

#include "client/cli/json_event.h"
#include "client/lib/event_view.h"
#include "proto/control/frame.h"
#include "tests/unit/unit.h"

static const char hello_frame[] = "000000020801";
static const char send_frame[] =
    "0000001d0a1b0a014b12033a3a311a01612004280530063a026c6f40084809500a";
static const char receive_frame[] =
    "0000001f121d0a014b12023a391a07666630323a3a3122026c6f2a0161300138074008";
static const char ready_frame[] = "0000000f0a0d0a023a391207666630323a3a31";
static const char started_frame[] =
    "0000001b12190a02abcd120261ff180320042a033a3a3130063a046c647063";
static const char progress_frame[] =
    "0000001b1a190a02abcd100218032004280531000000000000d03f38074008";
static const char receiver_frame[] =
    "0000001d221b0a02abcd12033a3a31180121000000000000d03f28053203776879";
static const char summary_frame[] = "000000362a340a02abcd1002180a22037768792a0161300638074008480950"
                                    "0a580b61000000000000d03f680d700e7a036165738201033a3a31";
static const char notice_frame[] = "0000001232100a096f746865725f6b65791203610062";
static const char finished_frame[] = "0000000b3a09080210091a03776879";

#define BYTES(text) ((ProtobufCBinaryData){sizeof(text) - 1, (uint8_t *)(text)})

static void assert_frame(struct spate_control_frame *frame, const char *golden)
{
    char hex[256];
    assert_string_equal(sodium_bin2hex(hex, sizeof hex, frame->bytes, frame->length), golden);
    spate_control_frame_free(frame);
}

static void writes_the_greeting_and_the_requests(void **state)
{
    (void)state;
    struct spate_control_frame frame;
    struct spate_failure err;
    assert_int_equal(spate_control_pack_hello(&frame, &err), 0);
    assert_frame(&frame, hello_frame);

    Spate__Control__Send send = {
        .base = PROTOBUF_C_MESSAGE_INIT(&spate__control__send__descriptor),
        .key = BYTES("K"),
        .to = "::1",
        .names = &BYTES("a"),
        .n_names = 1,
        .expect = 4,
        .wait_ms = 5,
        .rate_bps = 6,
        .interface = "lo",
        .ttl = 8,
        .mtu = 9,
        .dscp = 10,
    };
    Spate__Control__Request request = SPATE__CONTROL__REQUEST__INIT;
    request.kind_case = SPATE__CONTROL__REQUEST__KIND_SEND;
    request.send = &send;
    assert_int_equal(spate_control_pack(&request.base, &frame, &err), 0);
    assert_frame(&frame, send_frame);

    Spate__Control__Receive receive = {
        .base = PROTOBUF_C_MESSAGE_INIT(&spate__control__receive__descriptor),
        .key = BYTES("K"),
        .listen = ":9",
        .group = "ff02::1",
        .interface = "lo",
        .output_name = BYTES("a"),
        .once = true,
        .timeout_ms = 7,
        .max_bytes = 8,
    };
    request.kind_case = SPATE__CONTROL__REQUEST__KIND_RECEIVE;
    request.receive = &receive;
    assert_int_equal(spate_control_pack(&request.base, &frame, &err), 0);
    assert_frame(&frame, receive_frame);
}

static Spate__Control__Event *decode(const char *golden)
{
    uint8_t bytes[128];
    size_t length = 0;
    struct spate_failure err;
    assert_int_equal(sodium_hex2bin(bytes, sizeof bytes, golden, strlen(golden), NULL, NULL, NULL),
                     0);
    assert_int_equal(spate_control_read_prefix(bytes, &length, &err), 0);
    return spate__control__event__unpack(NULL, length, bytes + SPATE_CONTROL_PREFIX_BYTES);
}

/* Through the library's view and the command's JSON, which scripts depend on just as much. */
static void events_reach_json_whole(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {ready_frame, "{'event':'ready','address':':9','group':'ff02::1'}"},
        {started_frame, "{'event':'started','transfer':'abcd','name':'a\\\\xff','name_hex':'61ff',"
                        "'files':3,'total_bytes':4,'peer':'::1','code':'ldpc','receivers':6,"
                        "'stream':false,'one_way':false}"},
        {progress_frame, "{'event':'progress','transfer':'abcd','done_bytes':2,'total_bytes':3,"
                         "'rate_bps':5,'seconds':4e-6,'loss':0.25,'receivers':7,'confirmed':8}"},
        {receiver_frame, "{'event':'receiver','transfer':'abcd','address':'::1',"
                         "'outcome':'delivered','error':'no_space','message':'why','loss':0.25,"
                         "'slow':false,'unicast':false}"},
        {summary_frame, "{'event':'summary','transfer':'abcd','outcome':'partial','error':'peer',"
                        "'message':'why','name':'a','files':6,'total_bytes':7,'peer':'::1',"
                        "'seconds':8e-6,'loss':0.25,'receivers':13,'confirmed':14,'packets':9,"
                        "'repair_packets':10,'wire_bytes':11,'cipher':'aes','one_way':false,"
                        "'resumed_bytes':0,"
                        "'reused_bytes':0,'expected':0}"},
        {notice_frame, "{'event':'notice','topic':'other_key','message':'a?b'}"},
        {finished_frame,
         "{'event':'finished','outcome':'partial','error':'timeout','message':'why'}"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        Spate__Control__Event *message = decode(cases[i][0]);
        struct spate_event_view view;
        assert_true(spate_event_view_show(&view, message));
        json_t *object = json_event_from(&view.event, true);
        char text[512] = "";
        json_dumpb(object, text, sizeof text - 1, JSON_COMPACT | JSON_REAL_PRECISION(12));
        for (char *quote = strchr(text, '"'); quote != NULL; quote = strchr(quote, '"')) {
            *quote = '\'';
        }
        assert_string_equal(text, cases[i][1]);
        json_decref(object);
        spate__control__event__free_unpacked(message, NULL);
    }
}

static void skips_an_event_from_a_later_release(void **state)
{
    (void)state;
    Spate__Control__Event *message = decode("000000027a00");
    struct spate_event_view view;
    assert_false(spate_event_view_show(&view, message));
    spate__control__event__free_unpacked(message, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_the_greeting_and_the_requests),
        cmocka_unit_test(events_reach_json_whole),
        cmocka_unit_test(skips_an_event_from_a_later_release),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
