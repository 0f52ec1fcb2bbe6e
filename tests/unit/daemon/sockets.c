#include "tests/unit/daemon/sockets.h"

#include <poll.h>
#include <string.h>

enum { PATIENCE_MS = 20000 };

const struct spate_udp_options no_options = {0};
const struct spate_udp_options on_loopback = {.interface = "lo"};

static void assert_succeeded(int status, const struct spate_failure *err)
{
    if (status < 0) {
        fail_msg("%s", err->message);
    }
}

union spate_address address_of(const char *text)
{
    union spate_address address;
    struct spate_failure err;
    assert_succeeded(spate_address_parse(text, 0, &address, &err), &err);
    return address;
}

union spate_address reach(const struct spate_udp *udp, const char *host)
{
    union spate_address local;
    spate_udp_local_address(udp, &local);
    union spate_address address = address_of(host);
    spate_address_set_port(&address, spate_address_port(&local));
    return address;
}

struct spate_udp *listen_on(const char *local)
{
    union spate_address address = address_of(local);
    struct spate_udp *udp = NULL;
    struct spate_failure err;
    assert_succeeded(spate_udp_open_listening(&address, NULL, &no_options, &udp, &err), &err);
    return udp;
}

struct spate_udp *join_on_loopback(const union spate_address *local, const char *group)
{
    union spate_address address = address_of(group);
    struct spate_udp *udp = NULL;
    struct spate_failure err;
    assert_succeeded(spate_udp_open_listening(local, &address, &on_loopback, &udp, &err), &err);
    return udp;
}

struct spate_udp *open_toward(const union spate_address *to,
                              const struct spate_udp_options *options)
{
    struct spate_udp *udp = NULL;
    struct spate_failure err;
    assert_succeeded(spate_udp_open_toward(to, options, &udp, &err), &err);
    return udp;
}

static void fill(uint8_t *bytes, size_t length, uint32_t number)
{
    for (size_t i = 0; i < length; i++) {
        bytes[i] = (uint8_t)(i % 251 + number);
    }
    if (length >= sizeof number) {
        memcpy(bytes, &number, sizeof number);
    }
}

void queue_numbered(struct spate_udp *udp, uint32_t number, size_t length,
                    const union spate_address *to)
{
    if (!spate_udp_reserve(udp)) {
        flush_all(udp);
    }
    fill(spate_udp_reserve(udp), length, length >= sizeof number ? number : 0);
    spate_udp_queue(udp, length, to);
}

void flush_all(struct spate_udp *udp)
{
    struct spate_failure err;
    int status = 0;
    while ((status = spate_udp_flush(udp, &err)) == SPATE_UDP_BLOCKED) {
        struct pollfd writable = {.fd = spate_udp_fd(udp), .events = POLLOUT};
        assert_int_equal(poll(&writable, 1, PATIENCE_MS), 1);
    }
    assert_succeeded(status, &err);
}

void send_numbered(struct spate_udp *udp, uint32_t count, size_t length,
                   const union spate_address *to)
{
    for (uint32_t i = 0; i < count; i++) {
        queue_numbered(udp, i, length, to);
    }
    flush_all(udp);
}

void await_readable(int fd)
{
    struct pollfd readable = {.fd = fd, .events = POLLIN};
    assert_int_equal(poll(&readable, 1, PATIENCE_MS), 1);
}

void note_datagram(void *heard, const struct spate_datagram *datagram)
{
    struct heard *log = heard;
    uint32_t number = 0;
    if (datagram->length >= sizeof number) {
        memcpy(&number, datagram->bytes, sizeof number);
    }
    uint8_t expected[SPATE_UDP_MAX_BYTES];
    assert_true(datagram->length <= sizeof expected && log->count < HEARD_MAX);
    fill(expected, datagram->length, number);
    assert_memory_equal(datagram->bytes, expected, datagram->length);

    log->lengths[log->count] = datagram->length;
    log->numbers[log->count++] = number;
    log->last_from = *datagram->from;
}

const struct heard *hear(struct spate_udp *udp, size_t count)
{
    static struct heard heard;
    heard.count = 0;
    while (heard.count < count) {
        await_readable(spate_udp_fd(udp));
        spate_udp_receive(udp, note_datagram, &heard);
    }
    spate_udp_receive(udp, note_datagram, &heard);
    assert_int_equal(heard.count, count);
    return &heard;
}

void assert_failure(int status, const struct spate_failure *err, int code, const char *words)
{
    assert_int_equal(status, code);
    assert_int_equal(err->code, code);
    if (!strstr(err->message, words)) {
        fail_msg("\"%s\" does not say \"%s\"", err->message, words);
    }
}
