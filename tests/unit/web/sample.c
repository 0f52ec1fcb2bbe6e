#include "tests/unit/web/sample.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/unit.h"

#define MIB (UINT64_C(1) << 20)
#define STATE(name) SPATE__CONTROL__ENTRY__STATE__##name
#define RECEIVE SPATE__CONTROL__ENTRY__DIRECTION__RECEIVE

static void fill_channels(struct sample *sample)
{
    for (size_t i = 0; i < 2; i++) {
        Spate__Control__Totals *totals = &sample->totals[i];
        spate__control__totals__init(totals);
        totals->delivered = 40 + i;
        totals->partial = 1 - i;
        totals->failed = 2 + i;
        totals->file_bytes = (9000 + i) * MIB;
        totals->wire_bytes = (9900 + i) * MIB;
    }
    Spate__Control__Channel *channels = sample->channels;
    for (size_t i = 0; i < 3; i++) {
        spate__control__channel__init(&channels[i]);
        sample->channel_list[i] = &channels[i];
    }
    channels[0].name = "updates";
    channels[0].listening = "239.77.0.1:7283";
    channels[0].sent = &sample->totals[0];
    channels[0].received = &sample->totals[1];
    channels[0].hooks_run = 41;
    channels[0].hooks_failed = 2;
    channels[1].name = "reports";
    channels[1].trouble = BYTES("cannot watch '/srv/out': Permission denied; let spate read it");
    channels[1].queued = 5;
}

static void fill_members(struct sample *sample)
{
    for (unsigned i = 0; i < SAMPLE_MEMBERS; i++) {
        Spate__Control__Member *member = sample->member_list[i] = &sample->members[i];
        spate__control__member__init(member);
        (void)snprintf(sample->addresses[i], sizeof sample->addresses[i], "192.0.2.%u:7283", i);
        member->address = sample->addresses[i];
        member->state = i < 4 ? (Spate__Control__Member__State)i : member->state;
        member->done_bytes =
            (i == SPATE__CONTROL__MEMBER__STATE__CONFIRMED ? 4096 : 2500 - 7 * i) * MIB;
        member->rate_bps = 310000000 - i * 1000000;
        member->loss = (i + 1) * 0.0013;
    }
}

static Spate__Control__Entry *add_entry(struct sample *sample, Spate__Control__Entry__State state,
                                        ProtobufCBinaryData name, char *peer, uint64_t total_bytes)
{
    size_t index = sample->status.n_entries++;
    Spate__Control__Entry *entry = sample->entry_list[index] = &sample->entries[index];
    spate__control__entry__init(entry);
    entry->id = index + 5;
    entry->state = state;
    entry->channel = "updates";
    entry->name = name;
    entry->peer = peer;
    entry->files = name.len > 0;
    entry->total_bytes = total_bytes;
    return entry;
}

static void set_moving(Spate__Control__Entry *entry, uint64_t done_bytes, uint64_t rate_bps)
{
    entry->done_bytes = done_bytes;
    entry->rate_bps = rate_bps;
    entry->elapsed_us = done_bytes * 8000000 / rate_bps;
    entry->loss = 0.0125;
}

static void fill_entries(struct sample *sample)
{
    Spate__Control__Entry *entry =
        add_entry(sample, STATE(ENDED), BYTES("beacon.bin"), "239.77.0.1:7283", MIB);
    set_moving(entry, MIB, 8000000);
    entry->one_way = true;
    entry->outcome = SPATE__CONTROL__OUTCOME__OUTCOME_DELIVERED;

    entry =
        add_entry(sample, STATE(ENDED), BYTES("caf\xe9\x1b[2J.txt"), "192.0.2.9:40112", 90 * MIB);
    set_moving(entry, 9 * MIB, 50000000);
    entry->direction = RECEIVE;
    entry->error = SPATE__CONTROL__ERROR_CODE__ERROR_NO_SPACE;
    entry->message = BYTES("cannot write '<b>x</b>\n': No space left on device; free some");

    entry =
        add_entry(sample, STATE(RUNNING), BYTES("debian-12.iso"), "239.77.0.1:7283", 4096 * MIB);
    set_moving(entry, 2493 * MIB, 310000000);
    entry->user = "ana";
    entry->files = 3;
    entry->share_bps = 350000000;
    entry->receivers = 4;
    entry->confirmed = 1;
    entry->members = sample->member_list;
    entry->n_members = 4;

    entry = add_entry(sample, STATE(RUNNING), BYTES("<img src=x onerror=alert(1)> 日本語"),
                      "[2001:db8::17]:51000", 0);
    set_moving(entry, 75 * MIB, 96000000);
    entry->direction = RECEIVE;

    entry = add_entry(sample, STATE(LISTENING), BYTES(""), "0.0.0.0:7300", 0);
    entry->direction = RECEIVE;
    entry->channel = "";
    entry->user = "bo";

    add_entry(sample, STATE(WAITING), BYTES("firmware.img"), "239.77.0.1:7283", 30 * MIB);

    entry = add_entry(sample, STATE(QUEUED), BYTES("monday.csv"), "192.0.2.80:7283", 2000);
    entry->channel = "reports";
    entry->tries = 2;
    entry->retry_ms = 19500;
    entry->error = SPATE__CONTROL__ERROR_CODE__ERROR_TIMEOUT;
    entry->message = BYTES("nobody answered; check the address");

    entry = add_entry(sample, STATE(QUEUED), BYTES("tuesday.csv"), "192.0.2.80:7283", 3000);
    entry->channel = "reports";

    entry = add_entry(sample, STATE(ENDED), BYTES("oops.tar"), "192.0.2.80:7283", 3000);
    entry->error = SPATE__CONTROL__ERROR_CODE__ERROR_CANCELLED;
    entry->message = BYTES("cancelled by ana");
}

void sample_fill(struct sample *sample)
{
    Spate__Control__Status *status = &sample->status;
    spate__control__status__init(status);
    status->version = "1.2.3";
    status->uptime_s = 7980;
    status->budget_bps = 500000000;
    status->unlisted = 3;
    status->config_error = BYTES("spated.conf:7: unknown setting 'rte'; did you mean rate?");
    status->refused_clients = 6;
    status->channels = sample->channel_list;
    status->n_channels = 3;
    status->entries = sample->entry_list;
    fill_channels(sample);
    fill_members(sample);
    fill_entries(sample);
}

void assert_golden(const char *path, const char *text)
{
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    char *golden = NULL;
    size_t size = 0;
    assert_true(getdelim(&golden, &size, '\0', file) > 0);
    assert_string_equal(text, golden);
    free(golden);
    (void)fclose(file);
}
