#include "codec/random.h"
#include "daemon/history/marks.h"
#include "tests/unit/unit.h"

static struct spate_marks marks;
static const struct spate_trust NOBODY;

static struct spate_author author(uint64_t sender, uint8_t signer)
{
    return spate_author_of(
        &(struct spate_offer){.sender = sender, .is_signed = signer != 0, .signer = {signer}});
}

static uint64_t next(struct spate_author whose, const struct spate_trust *trust, uint64_t name)
{
    return spate_max(spate_marks_next(&marks, &whose, trust, name),
                     spate_marks_next(&marks, &whose, trust, SPATE_EVERY_NAME));
}

static void raise_mark(struct spate_author whose, uint64_t name, uint64_t to)
{
    spate_marks_raise(&marks, &whose, name, to);
}

static void what_is_old_stays_old_when_its_mark_is_crowded_out(void **state)
{
    (void)state;
    enum { SENDERS = 3, NAMES = 3000, ROUNDS = 6500 };
    static uint64_t highest[SENDERS][NAMES];
    struct spate_random random = {1};
    marks.count = 0;
    for (uint64_t round = 1; round <= ROUNDS; round++) {
        uint32_t sender = spate_random_below(&random, SENDERS);
        uint32_t name = spate_random_below(&random, NAMES);
        uint64_t to = round + spate_random_below(&random, 50);
        raise_mark(author(sender + 1, 0), name + 1, to);
        highest[sender][name] = spate_max(highest[sender][name], to);
    }
    assert_int_equal(marks.count, SPATE_MOST_MARKS + SENDERS);
    for (uint32_t sender = 0; sender < SENDERS; sender++) {
        for (uint32_t name = 0; name < NAMES; name += 7) {
            /* And what is recent is not made old by another name. */
            assert_in_range(next(author(sender + 1, 0), &NOBODY, name + 1), highest[sender][name],
                            spate_max(highest[sender][name], ROUNDS - SPATE_MOST_MARKS));
        }
    }
}

static void the_senders_not_heard_for_longest_are_forgotten(void **state)
{
    (void)state;
    marks.count = 0;
    for (uint64_t sender = 1; sender <= 2 * SPATE_MOST_MARKS + 1; sender++) {
        raise_mark(author(sender, 0), 7, 9);
    }
    assert_int_equal(next(author(1, 0), &NOBODY, 7), 0);
    assert_int_equal(next(author(2, 0), &NOBODY, 7), 9);
    assert_true(spate_marks_adopt(&marks, marks.count * sizeof *marks.list));
    assert_false(spate_marks_adopt(&marks, sizeof marks.list));
    assert_false(spate_marks_adopt(&marks, sizeof *marks.list + 1));
}

static void a_signed_transfer_heeds_only_its_own_and_trusted_marks(void **state)
{
    (void)state;
    const struct spate_trust both = {.signers = {{1}, {2}}, .count = 2};
    marks.count = 0;
    raise_mark(author(5, 1), 7, 10);
    raise_mark(author(5, 2), 7, 20);
    raise_mark(author(5, 3), 7, 30);
    raise_mark(author(5, 0), 7, 25);
    assert_int_equal(next(author(5, 1), &NOBODY, 7), 10);
    assert_int_equal(next(author(5, 1), &both, 7), 20);
    assert_int_equal(next(author(5, 0), &NOBODY, 7), 30);
    assert_int_equal(next(author(6, 0), &NOBODY, 7), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_old_stays_old_when_its_mark_is_crowded_out),
        cmocka_unit_test(the_senders_not_heard_for_longest_are_forgotten),
        cmocka_unit_test(a_signed_transfer_heeds_only_its_own_and_trusted_marks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
