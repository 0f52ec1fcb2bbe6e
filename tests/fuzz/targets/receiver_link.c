/* What receiver.c asks of a receiver holds over a link that damages bits too. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/session.h"

static void sow(void)
{
    Spate__Wire__Announce announce = SPATE__WIRE__ANNOUNCE__INIT;
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    announce.level = 1;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE;
    frame.announce = &announce;
    session_sow_link(&frame);
}

static void take(void *message)
{
    session_play_link(message, SESSION_RECEIVER);
}

FUZZ_TARGET("receiver_link", sow, .type = &fuzz__session__descriptor, .take_message = take)
