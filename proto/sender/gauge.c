#include "proto/sender/gauge.h"

#include "proto/quantity.h"

/* Ethernet, PPPoE, tunnels of several kinds, and the least that IPv6 and IPv4 promise. */
static const uint32_t MTUS[] = {UINT16_MAX, 4352, 1500, 1492, 1476, 1450, 1420, 1400,
                                1350,       1280, 1200, 1000, 800,  576,  500};
static const uint64_t INTERVAL_NS = 15 * SPATE_MS;
enum { SIZES = sizeof MTUS / sizeof *MTUS, SERIES = 6 };

uint32_t spate_gauge_hear(struct spate_gauge *gauge, uint32_t narrow, uint64_t acked,
                          uint64_t counter, uint64_t now_ns)
{
    if (narrow == 0 || gauge->probing || acked <= gauge->void_counter) {
        return 0;
    }
    if (gauge->last_counter == 0 || now_ns > gauge->due_ns + 10 * SPATE_SECOND) {
        *gauge = (struct spate_gauge){.probing = true, .due_ns = now_ns};
        return 0;
    }
    if (acked <= gauge->last_counter) {
        return 0;
    }
    *gauge = (struct spate_gauge){.void_counter = counter};
    return narrow;
}

uint32_t spate_gauge_probe(struct spate_gauge *gauge, uint32_t frame_bytes, uint32_t ip_bytes,
                           uint64_t counter, uint64_t now_ns)
{
    uint32_t length = spate_min32(MTUS[gauge->probes++ % SIZES] - ip_bytes, frame_bytes);
    gauge->probing = gauge->probes < SERIES * SIZES;
    gauge->due_ns = now_ns + INTERVAL_NS;
    gauge->last_counter = counter;
    return length;
}
