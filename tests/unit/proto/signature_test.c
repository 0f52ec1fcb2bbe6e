/* Whatever is changed in something signed, it no longer passes. */
#include "proto/receiver/screen.h"
#include "tests/unit/proto/golden.h"

enum { ROOM = 512 };

static const uint8_t SEED[SPATE_SEED_BYTES + 1] = "0123456789abcdef0123456789abcdef";
static uint8_t group_key[SPATE_GROUP_KEY_BYTES + 1] = "0123456789abcdef0123456789abcdef";
static struct spate_signing_key key;
static struct spate_offer offer;
static struct spate_trust trust;
static Spate__Wire__Offer wire;

static int set_up(void **state)
{
    (void)state;
    offer = (struct spate_offer){
        .name = "a",
        .name_bytes = 1,
        .files = 2,
        .total_bytes = 30,
        .hole_bytes = 9,
        .blocks = 4,
        .content = "sixteen bytes...",
        .code = SPATE_CODE_FOUNTAIN,
        .block_bytes = 256,
        .symbol_bytes = 32,
        .frame_bytes = 200,
        .dscp = 13,
        .origin = 14,
        .sender = 15,
        .serial = 16,
        .transfer = {"transfer-id."},
    };
    spate_signing_key_init(&key, SEED, group_key, &offer);
    spate_offer_to_wire(&offer, &wire);
    memcpy(trust.signers[1], offer.signer, sizeof offer.signer);
    trust.count = 2;
    return 0;
}

static uint32_t make_block(uint8_t block[ROOM])
{
    Spate__Wire__Extent *extent =
        &(Spate__Wire__Extent){BASE(extent), .name = BYTES("a"), .file_bytes = 5, .length = 5};
    Spate__Wire__Manifest manifest = {BASE(manifest), .block = 3, .n_extents = 1,
                                      .extents = &extent};
    memcpy(block, "hello", sizeof "hello");
    return spate_sign_block(&key, &offer, block, spate_block_finish(block, &manifest));
}

/* A forger would mend the hash, which anyone can compute. */
static bool passes_when_mended(const uint8_t *block, uint32_t length)
{
    uint8_t copy[ROOM];
    memcpy(copy, block, length);
    spate_block_add_trailer(copy, length - SPATE_BLOCK_TRAILER_BYTES,
                            spate_block_manifest_bytes(block, length));
    return spate_block_is_genuine(&offer, copy, length);
}

static void every_byte_of_a_block_is_covered(void **state)
{
    (void)state;
    uint8_t block[ROOM];
    uint32_t length = make_block(block);
    assert_true(passes_when_mended(block, length));
    for (uint32_t i = 0; i < length - SPATE_HASH_BYTES; i++) {
        block[i] ^= (uint8_t)(1U << i % 8);
        assert_false(passes_when_mended(block, length));
        block[i] ^= (uint8_t)(1U << i % 8);
    }
    for (uint32_t cut = 1; cut <= length - SPATE_BLOCK_TRAILER_BYTES; cut++) {
        assert_false(passes_when_mended(block + cut, length - cut));
    }
}

static void a_block_belongs_to_its_transfer_or_one_way_to_its_content(void **state)
{
    for (int kind = 0; kind < 4; kind++) {
        set_up(state);
        offer.one_way = kind & 1;
        offer.stream = kind & 2;
        bool outlasts = kind == 1;
        uint8_t block[ROOM];
        uint32_t length = make_block(block);
        struct spate_offer others[] = {offer, offer, offer};
        others[0].transfer.bytes[11]++;
        others[1].content[15]++;
        spate_signing_key_init(&key, (uint8_t[SPATE_SEED_BYTES]){1}, group_key, &others[2]);
        assert_int_equal(spate_block_is_genuine(&others[0], block, length), outlasts);
        assert_int_equal(spate_block_is_genuine(&others[1], block, length), !outlasts);
        assert_false(spate_block_is_genuine(&others[2], block, length));
    }
}

static int screen_alone(const Spate__Wire__Announce *announce)
{
    struct spate_screen screen = {0};
    struct spate_offer heard;
    struct spate_failure err;
    return spate_screen_hear(&screen, &trust, group_key, &offer.transfer, announce, &heard, &err);
}

static Spate__Wire__Announce announcement(void)
{
    static struct spate_signature signature;
    signature = spate_sign_offer(&key, &offer, &wire);
    return (Spate__Wire__Announce){BASE(announce), .offer = &wire,
                                   .signer = {sizeof offer.signer, offer.signer},
                                   .offer_signature = {sizeof signature.bytes, signature.bytes}};
}

/* By the schema, so that a field which is added and not signed shows here. */
static void every_field_of_an_offer_is_covered(void **state)
{
    (void)state;
    Spate__Wire__Announce announce = announcement();
    assert_int_equal(screen_alone(&announce), 1);
    for (unsigned i = 0; i < spate__wire__offer__descriptor.n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &spate__wire__offer__descriptor.fields[i];
        uint8_t *place = (uint8_t *)&wire + field->offset;
        if (field->type == PROTOBUF_C_TYPE_BYTES) {
            place = ((ProtobufCBinaryData *)(void *)place)->data;
        }
        *place ^= 1;
        assert_true(screen_alone(&announce) < 0);
        assert_true(!wire.is_signed ||
                    !spate_offer_is_signed(&offer, &wire, group_key, announce.offer_signature));
        *place ^= 1;
    }
    group_key[31]++;
    assert_int_equal(screen_alone(&announce), SPATE_FAULT_UNTRUSTED);
    group_key[31]--;
    offer.transfer.bytes[0]++;
    assert_int_equal(screen_alone(&announce), SPATE_FAULT_UNTRUSTED);
}

static void only_a_trusted_signer_passes_unless_none_is_asked_for(void **state)
{
    (void)state;
    Spate__Wire__Announce announce = announcement();
    trust.count = 1;
    assert_int_equal(screen_alone(&announce), SPATE_FAULT_UNTRUSTED);
    trust.count = 0;
    assert_int_equal(screen_alone(&announce), 1);
    wire.serial++;
    assert_int_equal(screen_alone(&announce), SPATE_FAULT_UNTRUSTED);
}

static void a_signature_may_come_before_its_offer(void **state)
{
    (void)state;
    struct spate_screen screen = {0};
    struct spate_offer heard;
    struct spate_failure err;
    Spate__Wire__Announce second = {BASE(announce), .offer = &wire};
    Spate__Wire__Announce first = announcement();
    first.offer = NULL;
    assert_int_equal(
        spate_screen_hear(&screen, &trust, group_key, &offer.transfer, &second, &heard, &err), 0);
    assert_int_equal(
        spate_screen_hear(&screen, &trust, group_key, &offer.transfer, &first, &heard, &err), 0);
    wire.files++;
    assert_int_equal(
        spate_screen_hear(&screen, &trust, group_key, &offer.transfer, &second, &heard, &err), 0);
    wire.files--;
    assert_int_equal(
        spate_screen_hear(&screen, &trust, group_key, &offer.transfer, &second, &heard, &err), 1);
    assert_memory_equal(heard.signer, offer.signer, sizeof offer.signer);
}

static void the_largest_offer_fits_the_shortest_frame(void **state)
{
    (void)state;
    offer.name_bytes = SPATE_MAX_NAME_BYTES;
    offer.files = SPATE_MAX_FILES;
    offer.total_bytes = offer.hole_bytes = INT64_MAX;
    offer.blocks = SPATE_MAX_BLOCKS;
    offer.one_way = true;
    for (uint32_t frame_bytes = SPATE_MIN_FRAME_BYTES; frame_bytes < 500; frame_bytes++) {
        spate_offer_fit(&offer, frame_bytes + SPATE_SENDER_SEAL_BYTES);
        spate_offer_to_wire(&offer, &wire);
        Spate__Wire__Announce announce = {BASE(announce), .offer = &wire, .flowing = true};
        Spate__Wire__Frame frame = {BASE(frame), .kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE,
                                    .announce = &announce};
        assert_in_range(spate__wire__frame__get_packed_size(&frame), 1, frame_bytes);
    }
}

static void version_1_signatures_are_unchanged(void **state)
{
    (void)state;
    uint8_t bytes[ROOM];
    uint32_t length = make_block(bytes);
    assert_golden("signed-block", bytes, length);
    struct spate_fingerprint fingerprint = spate_block_fingerprint(bytes, length);
    struct spate_fingerprint digest = spate_fingerprint_of_all(&fingerprint, 1);

    uint64_t ids[] = {6, 7};
    Spate__Wire__Announce announce = announcement();
    announce.joined = ids;
    announce.released = ids + 1;
    announce.n_joined = announce.n_released = 1;
    struct spate_signature of_replies = spate_sign_replies(&key, &offer, &announce);
    struct spate_signature of_digest = spate_sign_digest(&key, &offer, &digest);
    announce.replies_signature = (ProtobufCBinaryData){SPATE_SIGNATURE_BYTES, of_replies.bytes};
    announce.digest = (ProtobufCBinaryData){sizeof digest.bytes, digest.bytes};
    announce.digest_signature = (ProtobufCBinaryData){SPATE_SIGNATURE_BYTES, of_digest.bytes};
    assert_golden("signed-announce", bytes, spate__wire__announce__pack(&announce, bytes));

    assert_true(spate_replies_are_signed(&offer, &announce));
    assert_true(spate_digest_is_signed(&offer, &announce));
    announce.n_joined = 2;
    announce.n_released = 0;
    digest.bytes[31]++;
    assert_false(spate_replies_are_signed(&offer, &announce));
    assert_false(spate_digest_is_signed(&offer, &announce));

    offer.one_way = true;
    assert_golden("signed-block-one-way", bytes, make_block(bytes));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(every_byte_of_a_block_is_covered, set_up),
        cmocka_unit_test(a_block_belongs_to_its_transfer_or_one_way_to_its_content),
        cmocka_unit_test_setup(every_field_of_an_offer_is_covered, set_up),
        cmocka_unit_test_setup(only_a_trusted_signer_passes_unless_none_is_asked_for, set_up),
        cmocka_unit_test_setup(a_signature_may_come_before_its_offer, set_up),
        cmocka_unit_test_setup(the_largest_offer_fits_the_shortest_frame, set_up),
        cmocka_unit_test_setup(version_1_signatures_are_unchanged, set_up),
    };
    if (sodium_init() < 0) {
        return 1;
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
