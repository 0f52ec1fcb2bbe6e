/* Whatever reports it is sent, a sender sends only true symbols, keeps to its frame size, and
 * ends. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/session.h"

static void sow(void)
{
    session_sow(NULL);

    Spate__Wire__Ack ack = SPATE__WIRE__ACK__INIT;
    Spate__Wire__Report report = SPATE__WIRE__REPORT__INIT;
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    report.ack = &ack;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_REPORT;
    frame.report = &report;
    session_sow(&frame);

    Spate__Wire__Nack nack = SPATE__WIRE__NACK__INIT;
    Spate__Wire__Gap gap = SPATE__WIRE__GAP__INIT;
    Spate__Wire__Wants wants = SPATE__WIRE__WANTS__INIT;
    wants.needs = (uint32_t[]){1};
    wants.n_needs = 1;
    report.wants = &wants;
    nack.symbols = 1;
    gap.count = 1;
    report.nacks = (Spate__Wire__Nack *[]){&nack};
    report.n_nacks = 1;
    report.gaps = (Spate__Wire__Gap *[]){&gap};
    report.n_gaps = 1;
    session_sow(&frame);

    Spate__Wire__Demand demand = SPATE__WIRE__DEMAND__INIT;
    demand.runs = demand.needs = (uint32_t[]){0, 1};
    demand.n_runs = demand.n_needs = 2;
    report.demand = &demand;
    session_sow_update(&frame);
}

static void take(void *message)
{
    session_play(message, SESSION_SENDER);
}

FUZZ_TARGET("sender", sow, .type = &fuzz__session__descriptor, .take_message = take)
