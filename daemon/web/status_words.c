#include "daemon/web/status_words.h"

#define WORD_FOR(value, words) \
    ((size_t)(value) < sizeof(words) / sizeof *(words) ? (words)[value] : "other")

/* Each list is in the order of its enum in control.proto. */

const char *status_direction_word(Spate__Control__Entry__Direction direction)
{
    static const char *const words[] = {"send", "receive"};
    return WORD_FOR(direction, words);
}

const char *status_state_word(const Spate__Control__Entry *entry)
{
    static const char *const words[] = {"queued",  "copying",   "waiting",
                                        "running", "listening", "ended"};
    return WORD_FOR(entry->state, words);
}

const char *status_outcome_word(const Spate__Control__Entry *entry)
{
    static const char *const words[] = {"failed", "delivered", "partial"};
    if (entry->outcome == SPATE__CONTROL__OUTCOME__OUTCOME_DELIVERED && entry->one_way &&
        entry->direction == SPATE__CONTROL__ENTRY__DIRECTION__SEND) {
        return "sent";
    }
    return WORD_FOR(entry->outcome, words);
}

const char *status_member_word(const Spate__Control__Member *member)
{
    static const char *const words[] = {"receiving", "slow", "confirmed", "failed", "previewed"};
    return WORD_FOR(member->state, words);
}

const char *status_error_word(Spate__Control__ErrorCode error)
{
    static const char *const words[] = {
        "other",   "invalid", "limit", "memory",   "file",      "no_space", "changed",   "key",
        "network", "timeout", "peer",  "protocol", "cancelled", "denied",   "untrusted", "preview",
    };
    return WORD_FOR(error, words);
}

const Spate__Control__Totals *status_totals(const Spate__Control__Totals *totals)
{
    static const Spate__Control__Totals none = SPATE__CONTROL__TOTALS__INIT;
    return totals != NULL ? totals : &none;
}
