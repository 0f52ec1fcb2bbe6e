/* The coder's use of memory, watched through the linker's --wrap of the arena's one request. */
#include <stdlib.h>
#include <string.h>

#include "codec/arena.h"
#include "tests/unit/codec/reception.h"
#include "tests/unit/unit.h"

static struct {
    size_t requests;
    size_t bytes;
    size_t refused_request; /* counted from 1 */
} heap;

void *__real_aligned_alloc(size_t alignment, size_t bytes);
void *__wrap_aligned_alloc(size_t alignment, size_t bytes);

void *__wrap_aligned_alloc(size_t alignment, size_t bytes)
{
    if (++heap.requests == heap.refused_request) {
        return NULL;
    }
    heap.bytes += bytes;
    return __real_aligned_alloc(alignment, bytes);
}

static int reset_heap(void **state)
{
    (void)state;
    memset(&heap, 0, sizeof heap);
    return 0;
}

static void deliver_blocks(struct reception *reception, uint32_t full_k)
{
    static const double losses[] = {0.02, 0.1, 0.3, 0.5, 1};
    for (size_t i = 0; i < 2 * sizeof losses / sizeof *losses; i++) {
        reception->code.kind = i % 2 == 0 ? SPATE_CODE_LDPC : SPATE_CODE_FOUNTAIN;
        reception->code.k = i % 3 == 0 ? 65 + spate_random_below(&reception->random, 900) : full_k;
        reception_start(reception, losses[i / 2], reception->code.k);
        assert_true(reception_finish(reception, 0.1) >= 0);
    }
}

static void a_warm_coder_is_small_and_allocates_nothing(void **state)
{
    (void)state;
    struct reception reception;
    reception_open(&reception, (struct spate_code){SPATE_CODE_LDPC, 1024, 1408}, 1);
    deliver_blocks(&reception, 1024);
    assert_in_range(heap.bytes, 1, 4 << 20);
    size_t requests = heap.requests;
    deliver_blocks(&reception, 1024);
    assert_int_equal(heap.requests, requests);
    reception_close(&reception);
}

/* Encodes and decodes with a fresh coder that is refused one request. Returns whether it was. */
static bool survives_refusal(struct spate_code code, size_t request)
{
    struct reception reception;
    reception_open(&reception, code, 2);
    reception_start(&reception, 0.7, code.k);
    reception_gather(&reception, 0.7, code.k + 20);
    spate_coder_free(reception.coder);
    reception.coder = spate_coder_new();

    heap.requests = 0;
    heap.refused_request = request;
    int encoded = spate_code_encode(reception.coder, &code, reception.source, 3 * code.k - 10, 20,
                                    reception.batch);
    int decoded = reception_decode(&reception);
    bool refused = heap.requests >= request;
    heap.refused_request = 0;

    assert_int_equal(encoded + decoded, refused ? SPATE_CODE_NO_MEMORY : 0);
    if (decoded != 0) {
        assert_int_equal(reception_decode(&reception), 0);
    }
    assert_true(reception_is_intact(&reception));
    reception_close(&reception);
    return refused;
}

static void a_refusal_is_reported_and_harms_nothing(void **state)
{
    (void)state;
    static const struct spate_code codes[] = {
        {SPATE_CODE_LDPC, 64, 1408}, {SPATE_CODE_LDPC, 1024, 64}, {SPATE_CODE_FOUNTAIN, 1024, 64}};
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++) {
        size_t request = 1;
        while (survives_refusal(codes[i], request)) {
            request++;
        }
        assert_true(request > 1);
    }
}

static void an_arena_refuses_a_size_that_wraps(void **state)
{
    (void)state;
    struct spate_arena arena = {0};
    assert_null(spate_arena_take(&arena, SIZE_MAX / 2 + 2, 2));
    assert_true(arena.failed);
    assert_int_equal(heap.requests, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(a_warm_coder_is_small_and_allocates_nothing, reset_heap),
        cmocka_unit_test_setup(a_refusal_is_reported_and_harms_nothing, reset_heap),
        cmocka_unit_test_setup(an_arena_refuses_a_size_that_wraps, reset_heap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
