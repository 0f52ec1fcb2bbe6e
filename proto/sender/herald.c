#include "proto/sender/herald.h"

#include <math.h>

#include "proto/quantity.h"

static const uint64_t FLOWING_INTERVAL_NS = 100 * SPATE_MS;
static const uint64_t LONGEST_PAUSE_NS = 500 * SPATE_MS;
static const uint64_t LONGEST_SILENCE_NS = 5 * SPATE_SECOND;
enum { FLOWING_INTERVAL_PACKETS = 48, LONGEST_VOLLEY = 12, OUTAGE_AFTER = 10, OUTAGE_VOLLEY = 4 };

static uint64_t probe_deadline(const struct spate_herald *herald, struct spate_tempo tempo)
{
    double pause = (double)tempo.pause_ns * pow(1.5, herald->probes < 64 ? herald->probes : 64);
    return herald->spoke_ns +
           (uint64_t)fmin(pause, (double)spate_max(LONGEST_PAUSE_NS, tempo.pause_ns));
}

/* On a slow link ACKs are few, and a burst of loss would silence the lead for minutes. */
static uint64_t silence_deadline(const struct spate_herald *herald)
{
    return spate_max(herald->answered_ns + LONGEST_SILENCE_NS,
                     herald->announced_ns + LONGEST_PAUSE_NS);
}

uint64_t spate_herald_deadline(const struct spate_herald *herald, struct spate_tempo tempo)
{
    uint64_t deadline = spate_min(herald->due_ns, probe_deadline(herald, tempo));
    if (herald->flowing && !tempo.is_thrifty) {
        uint64_t interval =
            spate_max(FLOWING_INTERVAL_NS, FLOWING_INTERVAL_PACKETS * tempo.packet_ns);
        deadline = spate_min(deadline, herald->announced_ns + interval);
    }
    return spate_min(deadline, silence_deadline(herald));
}

void spate_herald_hasten(struct spate_herald *herald, uint64_t due_ns)
{
    herald->due_ns = spate_min(herald->due_ns, due_ns);
}

void spate_herald_announced(struct spate_herald *herald, struct spate_tempo tempo, uint64_t now_ns)
{
    if (herald->copies > 0) {
        herald->copies--;
    } else if (now_ns >= spate_min(probe_deadline(herald, tempo), silence_deadline(herald))) {
        /* Volleys break through a burst of loss. They thin out once it looks like an outage. */
        herald->copies = herald->unanswered < OUTAGE_AFTER
                             ? spate_min32(3 * herald->unanswered, LONGEST_VOLLEY - 1)
                             : OUTAGE_VOLLEY - 1;
        herald->copies = tempo.is_terse ? 0 : herald->copies;
        herald->probes++;
        herald->unanswered++;
    }
    herald->due_ns = herald->copies > 0 ? now_ns + tempo.packet_ns / 4 : SPATE_NEVER;
    herald->announced_ns = now_ns;
    herald->spoke_ns = now_ns;
    herald->flowing = false;
}

void spate_herald_sent_symbol(struct spate_herald *herald, uint64_t now_ns)
{
    herald->spoke_ns = now_ns;
    herald->flowing = true;
    herald->probes = 0;
}

void spate_herald_answered(struct spate_herald *herald, uint64_t now_ns)
{
    herald->answered_ns = now_ns;
    herald->unanswered = 0;
}
