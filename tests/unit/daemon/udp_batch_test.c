/* Batches, offloads and buffers. The test is linked with --wrap=sendmmsg, to count the calls and to
 * give the refusals that only some kernels and NICs give. */
#include <errno.h>
#include <netinet/udp.h>

#include "codec/random.h"
#include "daemon/net/socket_options.h"
#include "tests/unit/daemon/sockets.h"

static struct {
    int refuse_runs_with;
    int refuse_all_with;
    unsigned room; /* messages that it takes before it blocks */
    unsigned calls;
    unsigned messages;
} kernel;

int __real_sendmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags);
int __wrap_sendmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags);

int __wrap_sendmmsg(int fd, struct mmsghdr *messages, unsigned count, int flags)
{
    kernel.calls++;
    unsigned taken = 0;
    while (taken < count && taken < kernel.room && !kernel.refuse_all_with &&
           !(kernel.refuse_runs_with && messages[taken].msg_hdr.msg_controllen > 0)) {
        taken++;
    }
    if (taken == 0) {
        int refusal = kernel.refuse_all_with ? kernel.refuse_all_with : kernel.refuse_runs_with;
        errno = kernel.room == 0 ? EAGAIN : refusal;
        return -1;
    }
    kernel.room -= taken;
    kernel.messages += taken;
    return __real_sendmmsg(fd, messages, taken, flags);
}

static struct spate_udp *sender;
static struct spate_udp *receiver;
static union spate_address to;

static int open_pair(void **state)
{
    (void)state;
    kernel.refuse_runs_with = kernel.refuse_all_with = 0;
    kernel.calls = kernel.messages = 0;
    kernel.room = UINT32_MAX;
    receiver = listen_on("127.0.0.1:0");
    to = reach(receiver, "127.0.0.1");
    sender = open_toward(&to, &no_options);
    return 0;
}

static int close_pair(void **state)
{
    (void)state;
    spate_udp_close(sender);
    spate_udp_close(receiver);
    return 0;
}

static void assert_heard_in_order(uint32_t count)
{
    const struct heard *heard = hear(receiver, count);
    for (uint32_t i = 0; i < count; i++) {
        assert_int_equal(heard->numbers[i], i);
    }
}

static void a_full_batch_leaves_in_one_call_as_three_runs(void **state)
{
    (void)state;
    uint32_t count = 0;
    while (spate_udp_reserve(sender)) {
        queue_numbered(sender, count++, 1472, &to);
    }
    assert_int_equal(count, 128);
    flush_all(sender);
    assert_int_equal(kernel.calls, 1);
    assert_int_equal(kernel.messages, 3);
    assert_true(spate_udp_offloads(sender));
    assert_heard_in_order(count);
}

static void mixed_lengths_and_addresses_keep_their_boundaries(void **state)
{
    (void)state;
    static const size_t lengths[] = {0, 1, 40, 40, 1471, 1472, 1472, 1472, SPATE_UDP_MAX_BYTES};
    struct spate_udp *receivers[2] = {receiver, listen_on("127.0.0.1:0")};
    struct spate_random random = {1};
    for (int round = 0; round < 100; round++) {
        size_t sent[2][30];
        size_t counts[2] = {0};
        for (uint32_t i = 0; i < 30; i++) {
            size_t which = spate_random_below(&random, 5) == 0;
            size_t length = lengths[spate_random_below(&random, sizeof lengths / sizeof *lengths)];
            union spate_address address = reach(receivers[which], "127.0.0.1");
            queue_numbered(sender, i, length, &address);
            sent[which][counts[which]++] = length;
        }
        flush_all(sender);
        for (size_t which = 0; which < 2; which++) {
            assert_memory_equal(hear(receivers[which], counts[which])->lengths, sent[which],
                                counts[which] * sizeof(size_t));
        }
    }
    assert_true(spate_udp_offloads(sender));
    spate_udp_close(receivers[1]);
}

static void the_kernel_refusing_runs_loses_nothing(void **state)
{
    (void)state;
    /* Linux does not segment what it may not checksum, and says EINVAL. */
    assert_true(spate_socket_set(spate_udp_fd(sender), SOL_SOCKET, SO_NO_CHECK, 1));
    send_numbered(sender, 100, 1472, &to);
    assert_false(spate_udp_offloads(sender));
    assert_int_equal(spate_udp_last_refusal(sender), 0);
    assert_heard_in_order(100);
}

static void a_refusal_in_mid_batch_resends_only_the_rest(void **state)
{
    static const int refusals[] = {EIO, EINVAL, ENOPROTOOPT};
    for (size_t i = 0; i < sizeof refusals / sizeof *refusals; i++) {
        close_pair(state);
        open_pair(state);
        kernel.refuse_runs_with = refusals[i];
        for (uint32_t number = 0; number < 50; number++) {
            queue_numbered(sender, number, number == 0 ? 100 : 1472, &to);
        }
        flush_all(sender);
        assert_false(spate_udp_offloads(sender));
        assert_heard_in_order(50);
    }
}

static void a_refusal_of_everything_is_not_blamed_on_offload(void **state)
{
    (void)state;
    kernel.refuse_all_with = EINVAL;
    send_numbered(sender, 10, 1472, &to);
    assert_int_equal(spate_udp_last_refusal(sender), EINVAL);
    assert_true(spate_udp_offloads(sender));

    kernel.refuse_all_with = 0;
    send_numbered(sender, 3, 1472, &to);
    assert_int_equal(spate_udp_last_refusal(sender), 0);
    assert_heard_in_order(3);
}

static void a_blocked_batch_goes_on_where_it_stopped(void **state)
{
    (void)state;
    struct spate_failure err;
    for (uint32_t i = 0; i < 100; i++) {
        queue_numbered(sender, i, 1472, &to);
    }
    kernel.room = 1;
    assert_int_equal(spate_udp_flush(sender, &err), SPATE_UDP_BLOCKED);
    queue_numbered(sender, 100, 1472, &to);
    kernel.room = UINT32_MAX;
    assert_int_equal(spate_udp_flush(sender, &err), 0);
    assert_heard_in_order(101);
}

static void one_receive_call_reads_a_bounded_batch(void **state)
{
    (void)state;
    static struct heard heard;
    send_numbered(sender, 2048, 20, &to);
    while (heard.count < 2048) {
        await_readable(spate_udp_fd(receiver));
        assert_in_range(spate_udp_receive(receiver, note_datagram, &heard), 1, 640);
    }
    assert_int_equal(spate_udp_receive(receiver, note_datagram, &heard), 0);
}

static void an_overlong_datagram_is_dropped(void **state)
{
    (void)state;
    static const uint8_t overlong[SPATE_UDP_MAX_BYTES + 1];
    assert_int_equal(sendto(spate_udp_fd(sender), overlong, sizeof overlong, 0, &to.any, sizeof to),
                     sizeof overlong);
    send_numbered(sender, 1, SPATE_UDP_MAX_BYTES, &to);
    assert_int_equal(hear(receiver, 1)->lengths[0], SPATE_UDP_MAX_BYTES);
}

static void a_stock_buffer_holds_what_is_promised(void **state)
{
    static const size_t lengths[] = {4, 600, 1472, 3584, 3800, 7680, SPATE_UDP_MAX_BYTES};
    for (unsigned offloads = 0; offloads < 4; offloads++) {
        close_pair(state);
        open_pair(state);
        int fd = spate_udp_fd(receiver);
        assert_true(spate_socket_set(fd, SOL_SOCKET, SO_RCVBUF, 208 * 1024));
        assert_true(spate_socket_set(fd, SOL_UDP, UDP_GRO, offloads & 1 ? 1 : 0));
        kernel.refuse_runs_with = offloads & 2 ? 0 : EIO;
        assert_in_range(spate_udp_buffered_datagrams(receiver, 1472), 64, 2 * 208 * 1024 / 1472);
        for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
            uint32_t promised = spate_udp_buffered_datagrams(receiver, lengths[i]);
            send_numbered(sender, promised, lengths[i], &to);
            assert_heard_in_order(promised);
        }
    }
}

#define with_pair(test) cmocka_unit_test_setup_teardown(test, open_pair, close_pair)

int main(void)
{
    const struct CMUnitTest tests[] = {
        with_pair(a_full_batch_leaves_in_one_call_as_three_runs),
        with_pair(mixed_lengths_and_addresses_keep_their_boundaries),
        with_pair(the_kernel_refusing_runs_loses_nothing),
        with_pair(a_refusal_in_mid_batch_resends_only_the_rest),
        with_pair(a_refusal_of_everything_is_not_blamed_on_offload),
        with_pair(a_blocked_batch_goes_on_where_it_stopped),
        with_pair(one_receive_call_reads_a_bounded_batch),
        with_pair(an_overlong_datagram_is_dropped),
        with_pair(a_stock_buffer_holds_what_is_promised),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
