/* Receivers that the group's packets do not reach. Those who fall silent, and listed hosts that
 * never join, are called by unicast; any that hears only the calls gets its own copy of everything.
 */
#include <string.h>

#include "proto/sender/state.h"

static const uint64_t CALL_AFTER_NS = SPATE_SECOND;
/* One that has finished may yet have to hear that it was heard. */
static const uint64_t COPY_AFTER_LAST_WORD_NS = 2 * SPATE_SECOND;

static void add_host(struct spate_hosts *hosts, const struct spate_origin *origin)
{
    if (hosts->count < SPATE_MAX_FALLBACK) {
        hosts->list[hosts->count++] = *origin;
    }
}

void spate_sender_note_host(struct spate_sender *sender, struct spate_peer *peer, bool wants_copies)
{
    struct spate_sender_settings *settings = &sender->settings;
    for (uint32_t i = 0; i < settings->fallback_count; i++) {
        if (memcmp(&settings->fallback[i], &peer->origin, sizeof peer->origin) == 0) {
            settings->fallback[i--] = settings->fallback[--settings->fallback_count];
        }
    }
    if (wants_copies && settings->to_group && !peer->gets_copies &&
        sender->copied.count < SPATE_MAX_FALLBACK) {
        peer->gets_copies = true;
        add_host(&sender->copied, &peer->origin);
        spate_sender_reset_pace(sender);
        spate_sender_add_news(
            sender, (struct spate_sender_news){.kind = SPATE_NEWS_UNICAST, .origin = peer->origin});
        spate_herald_hasten(&sender->herald, peer->heard_ns);
    }
}

bool spate_sender_misses(const struct spate_sender *sender, const struct spate_peer *peer,
                         uint64_t now_ns)
{
    uint64_t overdue_ns = CALL_AFTER_NS + 3 * SPATE_MS * sender->timing.keepalive_ms;
    return now_ns - spate_max(peer->heard_ns, sender->started_ns) > overdue_ns;
}

void spate_sender_review_hosts(struct spate_sender *sender, uint64_t now_ns)
{
    const struct spate_sender_settings *settings = &sender->settings;
    sender->called.count = 0;
    sender->copied.count = 0;
    for (uint32_t i = 0;
         now_ns - sender->created_ns >= CALL_AFTER_NS && i < settings->fallback_count; i++) {
        add_host(&sender->called, &settings->fallback[i]);
    }
    /* From a different one each time, so that all are called however many they are. */
    const struct spate_roster *roster = &sender->roster;
    uint64_t first = (now_ns - sender->created_ns) / (2 * SPATE_SECOND) * SPATE_MAX_FALLBACK;
    for (uint32_t i = 0; settings->to_group && i < roster->count; i++) {
        const struct spate_peer *peer = roster->peers[(first + i) % roster->count];
        bool is_active = peer->state == SPATE_PEER_ACTIVE;
        bool is_missed = is_active && spate_sender_misses(sender, peer, now_ns);
        if (is_missed) {
            add_host(&sender->called, &peer->origin);
        } else if (peer->gets_copies &&
                   (is_active || now_ns - peer->heard_ns < COPY_AFTER_LAST_WORD_NS)) {
            add_host(&sender->copied, &peer->origin);
        }
    }
    spate_sender_reset_pace(sender);
}

struct spate_route spate_sender_route(const struct spate_sender *sender,
                                      const struct spate_unsealed *unsealed)
{
    bool is_call = unsealed->counter == sender->call_counter;
    const struct spate_hosts *hosts = is_call ? &sender->called : &sender->copied;
    return (struct spate_route){!is_call, hosts->list, hosts->count};
}
