#include <string.h>

#include "proto/transfer/block.h"
#include "proto/wire/arena.h"
#include "proto/wire/seal.h"
#include "tests/unit/proto/golden.h"

enum { ROOM = 256, COUNTER = 0x010203 };

static const uint8_t KEY[SPATE_GROUP_KEY_BYTES + 1] = "0123456789abcdef0123456789abcdef";
static const struct spate_voice SENDER = {.transfer = {"transfer-id."}};
static const struct spate_voice RECEIVER = {
    .transfer = {"transfer-id."}, .is_receiver = true, .receiver = {"receiver-id."}};
static struct spate_frame_space space;

static size_t seal_as(struct spate_voice voice, const Spate__Wire__Frame *frame, uint8_t *datagram)
{
    struct spate_seal seal;
    spate_seal_init(&seal, KEY, &voice);
    return spate_seal_frame(&seal, COUNTER, frame, datagram);
}

/* As an end would, it takes the key from whatever the header says. */
static const Spate__Wire__Frame *open_copy(const uint8_t *datagram, size_t length)
{
    uint8_t copy[ROOM];
    memcpy(copy, datagram, length);
    struct spate_header header;
    if (spate_header_read(copy, length, &header) != SPATE_HEADER_OK) {
        return NULL;
    }
    struct spate_seal seal;
    const Spate__Wire__Frame *frame = NULL;
    spate_seal_init(&seal, KEY, &header.voice);
    return spate_seal_open(&seal, copy, length, &space, &frame) == SPATE_OPENED ? frame : NULL;
}

static Spate__Wire__Frame symbol_frame(void)
{
    static Spate__Wire__Symbol symbol = SPATE__WIRE__SYMBOL__INIT;
    symbol.block = 1;
    symbol.id = 300;
    symbol.block_bytes = 64;
    symbol.data = BYTES("sixteen bytes...");
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_SYMBOL;
    frame.symbol = &symbol;
    return frame;
}

static void assert_golden_frame(const char *name, struct spate_voice voice,
                                const Spate__Wire__Frame *frame)
{
    uint8_t datagram[ROOM];
    assert_golden(name, datagram, seal_as(voice, frame, datagram));
}

static void only_the_exact_datagram_opens(void **state)
{
    (void)state;
    for (int variant = 0; variant < 2 * SPATE_CIPHERS; variant++) {
        struct spate_voice voice = variant % 2 ? RECEIVER : SENDER;
        voice.cipher = (enum spate_cipher)(variant / 2);
        if (!spate_cipher_available(voice.cipher)) {
            continue;
        }
        uint8_t datagram[ROOM];
        Spate__Wire__Frame frame = symbol_frame();
        size_t length = seal_as(voice, &frame, datagram);
        const Spate__Wire__Frame *opened = open_copy(datagram, length);
        assert_true(opened && opened->symbol->id == 300 &&
                    memcmp(opened->symbol->data.data, "sixteen bytes...", 16) == 0);
        for (size_t bit = 0; bit < 8 * length; bit++) {
            datagram[bit / 8] ^= (uint8_t)(1U << bit % 8);
            assert_null(open_copy(datagram, length));
            datagram[bit / 8] ^= (uint8_t)(1U << bit % 8);
        }
        for (size_t cut = 0; cut < length; cut++) {
            assert_null(open_copy(datagram, cut));
        }
    }
}

static void each_voice_has_its_own_key(void **state)
{
    (void)state;
    struct spate_voice voices[] = {SENDER, SENDER, RECEIVER, RECEIVER, RECEIVER, SENDER};
    voices[1].transfer.bytes[11]++;
    voices[3].receiver.bytes[11]++;
    voices[4].receiver = (struct spate_id){{0}};
    voices[5].cipher = SPATE_AES_256_GCM;
    struct spate_seal seals[6];
    for (size_t i = 0; i < 6 && spate_cipher_available(voices[i].cipher); i++) {
        spate_seal_init(&seals[i], KEY, &voices[i]);
        for (size_t j = 0; j < i; j++) {
            assert_memory_not_equal(seals[i].key, seals[j].key, sizeof seals[i].key);
        }
    }
}

static void an_arena_is_never_overrun(void **state)
{
    (void)state;
    uint8_t packed[ROOM];
    Spate__Wire__Frame frame = symbol_frame();
    size_t length = spate__wire__frame__pack(&frame, packed);
    for (size_t room = 0; room <= ROOM; room++) {
        memset(space.bytes, 0xaa, ROOM + 1);
        void *unpacked =
            spate_unpack_into(space.bytes, room, &spate__wire__frame__descriptor, packed, length);
        assert_int_equal(space.bytes[room], 0xaa);
        assert_true(unpacked ? room > sizeof frame : room < ROOM);
    }
}

static void version_1_symbols_are_unchanged(void **state)
{
    (void)state;
    Spate__Wire__Frame frame = symbol_frame();
    assert_golden_frame("symbol", SENDER, &frame);
    if (spate_cipher_available(SPATE_AES_256_GCM)) {
        struct spate_voice voice = SENDER;
        voice.cipher = SPATE_AES_256_GCM;
        assert_golden_frame("symbol-aes", voice, &frame);
    }
}

static void version_1_announcements_are_unchanged(void **state)
{
    (void)state;
    Spate__Wire__Offer offer = {BASE(offer),
                                .name = BYTES("a"),
                                .files = 2,
                                .total_bytes = 30,
                                .blocks = 4,
                                .code = SPATE__WIRE__CODE__CODE_FOUNTAIN,
                                .symbol_bytes = 16,
                                .block_bytes = 64,
                                .frame_bytes = 200,
                                .hole_bytes = 9,
                                .content = BYTES("sixteen bytes..."),
                                .stream = true,
                                .one_way = true,
                                .dscp = 13};
    Spate__Wire__Timing timing = {BASE(timing),        .rtt_us = 1,    .quiet_us = 2,
                                  .nack_window_us = 3, .spread_us = 4, .keepalive_ms = 5};
    uint64_t ids[] = {spate_id_short(&RECEIVER.receiver), 7};
    Spate__Wire__Announce announce = {
        BASE(announce),      .offer = &offer, .timing = &timing,
        .passed = 3,         .idle = true,    .lead = ids[0],
        .n_joined = 1,       .joined = ids,   .n_released = 1,
        .released = ids + 1, .flowing = true, .digest = BYTES("digest"),
        .direct = true,      .forgotten = 11, .padding = BYTES("padding")};
    Spate__Wire__Frame frame = {BASE(frame), .kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE,
                                .announce = &announce};
    assert_golden_frame("announce", SENDER, &frame);
}

static void version_1_closes_are_unchanged(void **state)
{
    (void)state;
    Spate__Wire__Failure failure = {BASE(failure), .code = 12, .message = BYTES("stop")};
    Spate__Wire__Close close = {BASE(close), .failure = &failure};
    Spate__Wire__Frame frame = {BASE(frame), .kind_case = SPATE__WIRE__FRAME__KIND_CLOSE,
                                .close = &close};
    assert_golden_frame("close", SENDER, &frame);
}

static void version_1_reports_are_unchanged(void **state)
{
    (void)state;
    Spate__Wire__Gap held = {BASE(gap), .first = 5, .count = 6};
    Spate__Wire__Ack ack = {
        BASE(ack),   .counter = 1,   .arrival_us = 2, .hold_us = 3,   .unsettled = 4,  .packets = 5,
        .lost = 6,   .loss_runs = 7, .stored = 8,     .room = 9,      .pressed = true, .buffer = 11,
        .drops = 12, .blocks = 13,   .held = &held,   .direct = true, .narrow = 16};
    Spate__Wire__Nack *nack = &(Spate__Wire__Nack){BASE(nack), .block = 1, .symbols = 2};
    Spate__Wire__Gap *gap = &(Spate__Wire__Gap){BASE(gap), .first = 3, .count = 4};
    Spate__Wire__Join join = {BASE(join), .aes = true, .identity = 2};
    Spate__Wire__Complete complete = {BASE(complete), .digest = BYTES("digest")};
    Spate__Wire__Failure failure = {BASE(failure), .code = 12, .message = BYTES("stop")};
    Spate__Wire__Report report = {BASE(report),   .ack = &ack,           .n_nacks = 1,
                                  .nacks = &nack, .n_gaps = 1,           .gaps = &gap,
                                  .join = &join,  .complete = &complete, .failure = &failure};
    Spate__Wire__Frame frame = {BASE(frame), .kind_case = SPATE__WIRE__FRAME__KIND_REPORT,
                                .report = &report};
    assert_golden_frame("report", RECEIVER, &frame);
}

static void version_1_previews_are_unchanged(void **state)
{
    (void)state;
    uint32_t numbers[] = {3, 400};
    Spate__Wire__Pieces pieces = {BASE(pieces), .edition = 1, .n_labels = 2, .labels = numbers,
                                  .data = BYTES("data")};
    Spate__Wire__Frame frame = {BASE(frame), .kind_case = SPATE__WIRE__FRAME__KIND_PIECES,
                                .pieces = &pieces};
    assert_golden_frame("pieces", SENDER, &frame);

    Spate__Wire__Offer offer = {BASE(offer), .previews = SPATE__WIRE__PREVIEWS__PREVIEWS_ONLY};
    Spate__Wire__Edition edition = {BASE(edition),          .number = 1,      .kind = 2,
                                    .n_shape = 2,           .shape = numbers, .has_successor = true,
                                    .takes_requests = true, .passed = 6,      .quiet_s = 7};
    frame.kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE;
    frame.announce = &(Spate__Wire__Announce){BASE(announce), .offer = &offer, .edition = &edition};
    assert_golden_frame("edition", SENDER, &frame);

    Spate__Wire__Wants wants = {BASE(wants), .edition = 1, .whole = 2, .n_needs = 2,
                                .needs = numbers};
    frame.kind_case = SPATE__WIRE__FRAME__KIND_REPORT;
    frame.report = &(Spate__Wire__Report){BASE(report), .wants = &wants};
    assert_golden_frame("wants", RECEIVER, &frame);
}

static void version_1_blocks_are_unchanged(void **state)
{
    (void)state;
    uint64_t runs[] = {2, 3};
    Spate__Wire__Extent *extent =
        &(Spate__Wire__Extent){BASE(extent),         .file = 1,
                               .name = BYTES("a"),   .file_bytes = 12,
                               .offset = 4,          .length = 8,
                               .mode = 0644,         .mtime_s = -2,
                               .mtime_ns = 3,        .kind = SPATE__WIRE__KIND__KIND_LINK,
                               .target = BYTES("b"), .n_runs = 2,
                               .runs = runs};
    Spate__Wire__Manifest manifest = {BASE(manifest), .block = 7, .n_extents = 1,
                                      .extents = &extent, .last = true};
    uint8_t block[ROOM] = "hello";
    assert_golden("block", block, spate_block_finish(block, &manifest));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_exact_datagram_opens),
        cmocka_unit_test(each_voice_has_its_own_key),
        cmocka_unit_test(an_arena_is_never_overrun),
        cmocka_unit_test(version_1_symbols_are_unchanged),
        cmocka_unit_test(version_1_announcements_are_unchanged),
        cmocka_unit_test(version_1_closes_are_unchanged),
        cmocka_unit_test(version_1_reports_are_unchanged),
        cmocka_unit_test(version_1_previews_are_unchanged),
        cmocka_unit_test(version_1_blocks_are_unchanged),
    };
    if (sodium_init() < 0) {
        return 1;
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
