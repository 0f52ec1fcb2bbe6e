/* What sender.c asks of a sender holds over a link that damages bits too. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/session.h"

static void sow(void)
{
    Spate__Wire__Link link = SPATE__WIRE__LINK__INIT;
    Spate__Wire__Report report = SPATE__WIRE__REPORT__INIT;
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    link.ranges = (uint32_t[]){3, 40, 8};
    link.n_ranges = 3;
    report.link = &link;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_REPORT;
    frame.report = &report;
    session_sow_link(&frame);
}

static void take(void *message)
{
    session_play_link(message, SESSION_SENDER);
}

FUZZ_TARGET("sender_link", sow, .type = &fuzz__session__descriptor, .take_message = take)
