/* What it costs to rebuild spans from all kinds of old copies, and that the blocks come out right.
 */
#include <stdlib.h>
#include <sys/stat.h>

#include "codec/delta/scan.h"
#include "codec/random.h"
#include "tests/unit/proto/golden.h"
#include "tests/unit/update/exchange.h"

enum { KIB = 1 << 10, MIB = 1 << 20, SIZE = MIB + 777 };

static const struct spate_entry FOLDER = {.mode = S_IFDIR | 0755, .parent = SPATE_NO_PARENT};

static struct memory_tree one_file(const uint8_t *bytes, size_t length)
{
    struct memory_tree tree = {0};
    struct spate_entry entry = {length, .mode = S_IFREG | 0644, .parent = SPATE_NO_PARENT};
    memory_tree_add(&tree, entry, "file", bytes);
    return tree;
}

static struct exchange update(struct exchange exchange, const uint8_t *new, size_t new_bytes,
                              const uint8_t *old, size_t old_bytes)
{
    struct memory_tree trees[] = {one_file(new, new_bytes), one_file(old, old_bytes)};
    exchange.sent = &trees[0];
    exchange.old[0] = &trees[1];
    exchange_run(&exchange);
    assert_int_equal(exchange.wrong_blocks, 0);
    memory_tree_free(&trees[0]);
    memory_tree_free(&trees[1]);
    return exchange;
}

static void assert_rebuilt(struct exchange exchange, uint64_t least_bytes, uint64_t most_bytes)
{
    assert_int_equal(exchange.wrong_blocks, 0);
    assert_int_equal(exchange.rebuilt, exchange.spans);
    assert_in_range(exchange.frame_bytes, least_bytes, most_bytes);
}

static void flip(uint8_t *bytes, uint32_t length, uint32_t count, uint64_t seed)
{
    struct spate_random random = {seed};
    for (uint32_t i = 0; i < count; i++) {
        uint32_t bit = spate_random_below(&random, 8 * length);
        bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
}

static void rewrite(uint8_t *bytes, size_t length, uint64_t seed)
{
    uint8_t *other = random_bytes(length, seed);
    memcpy(bytes, other, length);
    free(other);
}

static void the_hash_is_the_polynomial_and_is_found_at_any_offset(void **state)
{
    (void)state;
    uint8_t *bytes = random_bytes(SIZE, 1);
    struct spate_delta_key key;
    spate_delta_key_init(&key, 0x0123456789abcdef);
    for (uint32_t level = 0; level <= SPATE_PIECE_LEVEL; level++) {
        const uint32_t place = 1001 + level;
        struct spate_node node = {0};
        for (uint32_t i = 0; i < spate_node_bytes(level); i++) {
            node.hash = (node.hash + bytes[place + i]) * 0x0123456789abcded;
        }
        assert_int_equal(spate_delta_hash(&key, bytes + place, level), node.hash);

        struct spate_scanner scanner;
        const struct spate_node *found = NULL;
        uint32_t at = 0;
        uint32_t end = place + spate_node_bytes(level);
        assert_true(
            spate_scanner_init(&scanner, &key, level, (struct spate_node[]){node, node}, 2));
        assert_int_equal(spate_scanner_next(&scanner, bytes, end - 1, &at, &found), 0);
        assert_int_equal(spate_scanner_next(&scanner, bytes, end, &at, &found), 2);
        assert_int_equal(at, place);
        assert_int_equal(spate_scanner_next(&scanner, bytes, end, &at, &found), 0);
        spate_scanner_free(&scanner);
    }
    free(bytes);
}

static void edits_cost_about_what_is_new(void **state)
{
    (void)state;
    uint8_t *new = random_bytes(SIZE, 1);
    uint8_t *old = random_bytes((size_t)2 * SIZE, 2);
    struct exchange useless = update((struct exchange){0}, new, SIZE, old, SIZE);
    assert_int_equal(useless.rebuilt, 0);
    assert_in_range(useless.frame_bytes, 1, SIZE / 400);

    struct exchange same = update((struct exchange){0}, new, SIZE, new, SIZE);
    assert_rebuilt(same, 1, 100);
    assert_int_equal(same.most_rounds, 1);
    assert_int_equal(same.reused_bytes, SIZE);
    assert_rebuilt(update((struct exchange){0}, new, SIZE / 2, new, SIZE), 1, 100);
    assert_rebuilt(update((struct exchange){0}, new, SIZE, new, SIZE - 50000), 50000, 54000);
    assert_rebuilt(update((struct exchange){0}, new, SIZE, new + 1, SIZE - 1), 1, 3000);

    /* Its thirds in the other order, with strangers between them. */
    for (size_t i = 0; i < 3; i++) {
        memcpy(old + (2 - i) * (SIZE / 3 + 1234), new + i *(SIZE / 3), SIZE / 3);
    }
    assert_rebuilt(update((struct exchange){0}, new, SIZE, old, SIZE + 5000), 1, 4500);

    memcpy(old, new, SIZE);
    for (size_t at = 100; at < SIZE - 100; at += 4096) {
        rewrite(old + at, 50, at);
    }
    assert_rebuilt(update((struct exchange){0}, new, SIZE, old, SIZE), 12000, SIZE / 8);

    memcpy(old, new, SIZE);
    memset(new + 100000, 0, 300000);
    assert_rebuilt(update((struct exchange){0}, new, SIZE, old, SIZE), 1, 3500);
    free(old);
    free(new);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): others of its type write there */
static size_t lose_a_third(void *context, uint8_t *frame, size_t length)
{
    (void)frame;
    return spate_random_below(context, 3) == 0 ? 0 : length;
}

static void random_edits_are_rebuilt_through_loss(void **state)
{
    (void)state;
    enum { LENGTH = 500 * KIB, MOST_EDIT = 9000, EDITS = 5 };
    uint8_t *new = random_bytes(LENGTH, 3);
    uint8_t *old = malloc(LENGTH + EDITS * MOST_EDIT);
    for (uint64_t seed = 0; seed < 12; seed++) {
        struct spate_random random = {seed};
        uint32_t length = LENGTH;
        memcpy(old, new, length);
        for (uint32_t i = 0; i < EDITS; i++) {
            uint32_t gone = spate_random_below(&random, MOST_EDIT);
            uint32_t added = spate_random_below(&random, MOST_EDIT);
            uint32_t at = spate_random_below(&random, length - gone);
            memmove(old + at + added, old + at + gone, length - at - gone);
            rewrite(old + at, added, 100 + i);
            length += added - gone;
        }
        struct exchange terms = {.block_bytes = 11000,
                                 .is_signed = seed % 2,
                                 .meddle = lose_a_third,
                                 .context = &random};
        assert_rebuilt(update(terms, new, LENGTH, old, length), 1, LENGTH / 5);
    }
    free(old);
    free(new);
}

static void scattered_damage_takes_syndromes_and_fewer_with_two_copies(void **state)
{
    (void)state;
    enum { LENGTH = 200 * KIB };
    uint8_t *copies[] = {random_bytes(LENGTH, 4), random_bytes(LENGTH, 4), random_bytes(LENGTH, 4)};
    flip(copies[1], LENGTH, 8 * LENGTH / 1000, 1);
    flip(copies[2], LENGTH, 8 * LENGTH / 1000, 2);
    struct exchange one = update((struct exchange){0}, copies[0], LENGTH, copies[1], LENGTH);
    assert_rebuilt(one, LENGTH / 100, LENGTH * 3 / 100);

    struct memory_tree second = one_file(copies[2], LENGTH);
    struct exchange two =
        update((struct exchange){.old[1] = &second}, copies[0], LENGTH, copies[1], LENGTH);
    assert_rebuilt(two, 1, one.frame_bytes * 2 / 3);
    memory_tree_free(&second);
    for (size_t i = 0; i < 3; i++) {
        free(copies[i]);
    }
}

static void two_copies_make_up_for_each_other(void **state)
{
    (void)state;
    uint8_t *new = random_bytes(SIZE, 5);
    struct memory_tree second = one_file(new + SIZE / 2, SIZE - SIZE / 2);
    assert_rebuilt(update((struct exchange){.old[1] = &second}, new, SIZE, new, SIZE / 2), 1, 3500);
    memory_tree_free(&second);
    free(new);
}

static void a_shift_is_found_far_off_and_followed(void **state)
{
    (void)state;
    enum { BLOCK = 8 * KIB, SPAN = SPATE_SPAN_BLOCKS * BLOCK, AHEAD = 4 * SPAN };
    uint8_t *old = random_bytes(AHEAD + SIZE + AHEAD / 2, 6);
    struct exchange done = update((struct exchange){.block_bytes = BLOCK}, old + AHEAD, SIZE, old,
                                  AHEAD + SIZE + AHEAD / 2);
    assert_int_equal(done.spans, 6);
    assert_rebuilt(done, 1, 1500 + 150 * done.spans);
    free(old);
}

static void what_an_insertion_pushes_on_outlives_its_overwriting(void **state)
{
    (void)state;
    enum { INSERTED = 40000 };
    uint8_t *new = random_bytes(SIZE, 7);
    uint8_t *device = random_bytes(SIZE, 8);
    memcpy(device, new + INSERTED, SIZE - INSERTED);
    struct exchange terms = {.block_bytes = 8 * KIB, .device = device};
    assert_rebuilt(update(terms, new, SIZE, device, SIZE), INSERTED, INSERTED + 5000);
    assert_memory_equal(device, new, SIZE);
    free(device);
    free(new);
}

enum { FOLDERS = 20, FILES = 300, FILE_BYTES = 400 };

struct edition {
    uint32_t missing; /* the number of a file that it lacks, or 0 */
    int64_t mtime_s;
    uint16_t umask;
};

static struct memory_tree make_tree(const uint8_t *bytes, struct edition edition)
{
    struct memory_tree tree = {0};
    struct spate_entry folder = FOLDER;
    struct spate_random clock = {(uint64_t)edition.mtime_s};
    char name[32];
    folder.parent = memory_tree_add(&tree, FOLDER, "tree", NULL);
    for (uint32_t i = 0; i < FOLDERS; i++) {
        (void)snprintf(name, sizeof name, "folder-%02u", i);
        memory_tree_add(&tree, folder, name, NULL);
    }
    memory_tree_add(&tree, (struct spate_entry){.mode = S_IFLNK | 0777}, "link", "folder-00");
    for (uint32_t i = 1; i < FOLDERS * FILES; i++) {
        struct spate_entry file = {i * 37 % FILE_BYTES, .mtime_s = edition.mtime_s,
                                   .mtime_ns = spate_random_below(&clock, 1000000000),
                                   .parent = 1 + i / FILES,
                                   .mode = S_IFREG | (0666 & ~edition.umask)};
        (void)snprintf(name, sizeof name, "file-%05u", i);
        if (i != edition.missing) {
            memory_tree_add(&tree, file, name, bytes + (size_t)i * FILE_BYTES);
        }
    }
    return tree;
}

static struct exchange update_tree(const struct memory_tree *sent, const uint8_t *bytes,
                                   struct edition edition)
{
    struct memory_tree old = make_tree(bytes, edition);
    struct exchange exchange = {sent, {&old}, .block_bytes = 24 * KIB};
    exchange_run(&exchange);
    assert_int_equal(exchange.spans, 3);
    memory_tree_free(&old);
    return exchange;
}

static void a_tree_costs_only_what_has_changed(void **state)
{
    (void)state;
    const size_t length = (size_t)FOLDERS * FILES * FILE_BYTES;
    uint8_t *bytes = random_bytes(length, 9);
    uint8_t *others = random_bytes(length, 10);
    struct memory_tree sent = make_tree(bytes, (struct edition){0});
    assert_rebuilt(update_tree(&sent, bytes, (struct edition){0}), 1, 3 * 250);
    assert_rebuilt(update_tree(&sent, bytes, (struct edition){.missing = 10}), 1, 6000);
    assert_rebuilt(update_tree(&sent, bytes, (struct edition){.umask = 022}), 1, 4000);
    assert_rebuilt(update_tree(&sent, bytes, (struct edition){.mtime_s = -5}), 4 * FOLDERS * FILES,
                   8 * FOLDERS * FILES);

    /* Having paid for the inventory, it does not pay for the manifests too. */
    uint64_t total = sent.catalog.total_bytes;
    assert_rebuilt(update_tree(&sent, others, (struct edition){.mtime_s = 5}), total,
                   total * 108 / 100);
    assert_int_equal(update_tree(&sent, others, (struct edition){0}).rebuilt, 0);
    memory_tree_free(&sent);
    free(others);
    free(bytes);
}

static void holes_cost_only_their_runs(void **state)
{
    (void)state;
    enum { HOLES = 400, STRIDE = SIZE / HOLES };
    uint8_t *bytes = random_bytes(SIZE, 11);
    struct memory_tree sent = one_file(bytes, SIZE);
    struct memory_tree old = one_file(bytes, SIZE);
    struct spate_failure err;
    for (uint64_t i = 0; i < HOLES; i++) {
        struct spate_hole hole = {0, i * STRIDE, 1000 + i};
        assert_int_equal(spate_catalog_add_hole(&sent.catalog, hole, &err), 0);
    }
    struct exchange exchange = {&sent, {&old}, .block_bytes = 64 * KIB};
    exchange_run(&exchange);
    assert_rebuilt(exchange, 4 * HOLES, 6 * HOLES);
    memory_tree_free(&old);
    memory_tree_free(&sent);
    free(bytes);
}

struct tampering {
    uint32_t frames_to_go;
    bool has_tampered;
};

/* In the midst of a frame lie its units. */
static size_t tamper(void *context, uint8_t *frame, size_t length)
{
    struct tampering *tampering = context;
    if (length > 130 && tampering->frames_to_go-- == 0) {
        frame[(length - 66) / 2] ^= 1;
        tampering->has_tampered = true;
    }
    return length;
}

static void what_is_forged_is_ignored_or_at_worst_no_help(void **state)
{
    (void)state;
    enum { LENGTH = 100 * KIB };
    uint8_t *new = random_bytes(LENGTH, 12);
    uint8_t *old = random_bytes(LENGTH, 12);
    rewrite(old + 30000, 100, 13);
    uint32_t refused = 0;
    uint32_t frame = 0;
    for (bool has_tampered = true; has_tampered; frame++) {
        struct tampering tampering = {frame, false};
        struct exchange terms = {.is_signed = true, .meddle = tamper, .context = &tampering};
        refused += update(terms, new, LENGTH, old, LENGTH).rebuilt == 0;
        has_tampered = tampering.has_tampered;
    }
    assert_in_range(frame, 6, 10);
    assert_int_equal(refused, 1); /* only the repair is not signed */
    free(old);
    free(new);
}

static void a_head_asks_for_no_more_than_its_transfer_could_need(void **state)
{
    (void)state;
    enum { MOST = SPATE_MOST_HEAD_FOLDERS };
    const struct spate_offer offer = {
        .files = 1, .total_bytes = 5, .blocks = 1, .block_bytes = KIB};
    uint8_t names[MOST + 1][2];
    ProtobufCBinaryData folders[MOST + 1];
    for (size_t i = 0; i <= MOST; i++) {
        names[i][0] = (uint8_t)('a' + i / 26);
        names[i][1] = (uint8_t)('a' + i % 26);
        folders[i] = (ProtobufCBinaryData){2, names[i]};
    }
    Spate__Wire__Head head = SPATE__WIRE__HEAD__INIT;
    head.extents = (uint32_t[]){1};
    head.cuts = (uint64_t[]){0};
    head.n_extents = head.n_cuts = 1;
    head.salt = head.data_check = head.inventory =
        (ProtobufCBinaryData){SPATE_SALT_BYTES, (uint8_t[SPATE_SALT_BYTES]){0}};
    head.folders = folders;
    for (unsigned excess = 0; excess < 4; excess++) {
        head.data_bytes = 5 + (excess == 1);
        head.n_folders = MOST + (excess == 2);
        folders[MOST - 1].data = names[excess == 3 ? 0 : MOST - 1];
        assert_int_equal(spate_head_is_sound(&head, &offer, 1), excess == 0);
    }
}

static size_t compare_with_golden(void *context, uint8_t *frame, size_t length)
{
    char name[16];
    (void)snprintf(name, sizeof name, "frame-%u", (*(unsigned *)context)++);
    assert_golden(name, frame, length);
    return length;
}

static void version_1_is_unchanged(void **state)
{
    (void)state;
    enum { LENGTH = 64 * KIB };
    uint8_t *new = random_bytes(LENGTH, 0);
    uint8_t *old = random_bytes(LENGTH, 0);
    unsigned frames = 0;
    old[1000] ^= 1;
    struct exchange terms = {.is_signed = true, .meddle = compare_with_golden, .context = &frames};
    assert_int_equal(update(terms, new, LENGTH, old, LENGTH).rebuilt, 1);
    assert_int_equal(frames, 12);

    struct memory_tree tree = {0};
    struct spate_entry file = {5, .mtime_s = -2, .mtime_ns = 3, .mode = S_IFREG | 0640};
    memory_tree_add(&tree, FOLDER, "tree", NULL);
    memory_tree_add(&tree, file, "file", "hello");
    memory_tree_add(&tree, (struct spate_entry){.mode = S_IFLNK | 0777}, "link", "file");
    assert_int_equal(spate_catalog_add_hole(&tree.catalog, (struct spate_hole){1, 1, 2},
                                            &(struct spate_failure){0}),
                     0);
    terms = (struct exchange){&tree, {&tree}, .meddle = compare_with_golden, .context = &frames};
    exchange_run(&terms);
    assert_rebuilt(terms, 1, 200);
    memory_tree_free(&tree);
    free(old);
    free(new);
}

static void version_1_riders_are_unchanged(void **state)
{
    (void)state;
    uint8_t rider[64];
    uint8_t datagram[sizeof rider];
    const struct spate_slice slice = {SPATE_SLICE_MOST_END + 32, 32, 16, false};
    spate_rider_mask((const uint8_t *)"0123456789abcdef", 0x010203, rider, sizeof rider);
    size_t length = spate_slice_write(&(struct spate_label){1, 0x203, 50}, &slice, rider, datagram);
    assert_golden("rider", datagram, length);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_hash_is_the_polynomial_and_is_found_at_any_offset),
        cmocka_unit_test(edits_cost_about_what_is_new),
        cmocka_unit_test(random_edits_are_rebuilt_through_loss),
        cmocka_unit_test(scattered_damage_takes_syndromes_and_fewer_with_two_copies),
        cmocka_unit_test(two_copies_make_up_for_each_other),
        cmocka_unit_test(a_shift_is_found_far_off_and_followed),
        cmocka_unit_test(what_an_insertion_pushes_on_outlives_its_overwriting),
        cmocka_unit_test(a_tree_costs_only_what_has_changed),
        cmocka_unit_test(holes_cost_only_their_runs),
        cmocka_unit_test(what_is_forged_is_ignored_or_at_worst_no_help),
        cmocka_unit_test(a_head_asks_for_no_more_than_its_transfer_could_need),
        cmocka_unit_test(version_1_is_unchanged),
        cmocka_unit_test(version_1_riders_are_unchanged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
