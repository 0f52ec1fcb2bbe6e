/* Whatever frames it is sent, a receiver stores no block twice, names nothing that is incomplete,
 * keeps to its frame size, and ends. In a signed transfer it stores only what the sender sent. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/session.h"

static void sow(void)
{
    session_sow(NULL);
    session_sow_update(NULL);

    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    Spate__Wire__Symbol symbol = SPATE__WIRE__SYMBOL__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_SYMBOL;
    frame.symbol = &symbol;
    session_sow(&frame);

    Spate__Wire__Pieces pieces = SPATE__WIRE__PIECES__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_PIECES;
    frame.pieces = &pieces;
    session_sow(&frame);

    Spate__Wire__Supply supply = SPATE__WIRE__SUPPLY__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_SUPPLY;
    frame.supply = &supply;
    session_sow_update(&frame);

    Spate__Wire__Edition edition = SPATE__WIRE__EDITION__INIT;
    Spate__Wire__Offer offer = SPATE__WIRE__OFFER__INIT;
    Spate__Wire__Timing timing = SPATE__WIRE__TIMING__INIT;
    Spate__Wire__Announce announce = SPATE__WIRE__ANNOUNCE__INIT;
    announce.offer = &offer;
    announce.edition = &edition;
    announce.timing = &timing;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE;
    frame.announce = &announce;
    session_sow(&frame);
}

static void take(void *message)
{
    session_play(message, SESSION_RECEIVER);
}

FUZZ_TARGET("receiver", sow, .type = &fuzz__session__descriptor, .take_message = take)
