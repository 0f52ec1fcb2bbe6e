/* However a stream of control frames is cut up, the reader finds the frames that are in it. */
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/control/frame_reader.h"
#include "proto/quantity.h"
#include "tests/fuzz/fuzz.h"

static struct spate_frame_reader reader;

/* An input's first byte is the size of the pieces. */
static void sow(void)
{
    struct spate_control_frame hello;
    struct spate_failure err;
    uint8_t input[64] = {3};
    assert(spate_control_pack_hello(&hello, &err) == 0);
    memcpy(mempcpy(input + 1, hello.bytes, hello.length), hello.bytes, hello.length);
    fuzz_seed(input, 1 + 2 * hello.length);
    spate_control_frame_free(&hello);
}

static size_t claimed_length(const uint8_t *prefix)
{
    return (size_t)prefix[0] << 24 | (size_t)prefix[1] << 16 | (size_t)prefix[2] << 8 | prefix[3];
}

/* Reads all that waits, and moves *frame past those that are whole. */
static int read_frames(int socket, const uint8_t **frame)
{
    struct spate_failure err;
    int state = 0;
    while ((state = spate_frame_reader_fill(&reader, socket, &err)) == SPATE_READER_WHOLE) {
        assert(reader.length == claimed_length(*frame));
        *frame += SPATE_CONTROL_PREFIX_BYTES;
        assert(memcmp(reader.message, *frame, reader.length) == 0);
        *frame += reader.length;
        (void)fuzz_succeeded(spate_control_check_hello(reader.message, reader.length, &err), &err);
        spate_frame_reader_clear(&reader);
    }
    if (!fuzz_succeeded(state, &err)) {
        assert(claimed_length(*frame) == 0 || claimed_length(*frame) > SPATE_CONTROL_MAX_BYTES);
    }
    return state;
}

static void take(const uint8_t *bytes, size_t length)
{
    int pair[2];
    if (length == 0 || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) < 0) {
        return;
    }
    const uint8_t *frame = bytes + 1;
    int state = SPATE_READER_WAITING;
    for (size_t at = 1, piece = 0; at < length && state == SPATE_READER_WAITING; at += piece) {
        piece = spate_min(1U + bytes[0], length - at);
        assert(write(pair[0], bytes + at, piece) == (ssize_t)piece);
        state = read_frames(pair[1], &frame);
    }
    close(pair[0]);
    if (state == SPATE_READER_WAITING) {
        size_t left = (size_t)(bytes + length - frame);
        assert(left < SPATE_CONTROL_PREFIX_BYTES ||
               left - SPATE_CONTROL_PREFIX_BYTES < claimed_length(frame));
        assert(read_frames(pair[1], &frame) == SPATE_READER_CLOSED);
    }
    spate_frame_reader_clear(&reader);
    close(pair[1]);
}

FUZZ_TARGET("control", sow, .take_bytes = take)
