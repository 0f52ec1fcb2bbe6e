#include "tests/fuzz/session.h"

#include <stdlib.h>
#include <string.h>

#include "proto/wire/arena.h"
#include "tests/fuzz/fuzz.h"

enum { FRAME_KINDS = 16, MOST_FRAME_BYTES = 1024, MOST_PASSED = 512, MOST_TURNS = 200000 };

static const uint64_t TURN_NS = 100 * SPATE_US;

/* The link between the ends. */
struct link {
    struct session *session;
    const Fuzz__Step *step;
    bool is_cut;
    uint64_t frames;
    uint64_t counters[2]; /* the latest that each end has been sent */
    struct packed {
        size_t length;
        uint8_t bytes[MOST_FRAME_BYTES];
    } latest[FRAME_KINDS];
};

static const Spate__Wire__Frame *unpack(const struct packed *packed)
{
    static struct spate_frame_space space;
    return spate_unpack_into(space.bytes, sizeof space.bytes, &spate__wire__frame__descriptor,
                             packed->bytes, packed->length);
}

static void tell_sender(struct session *session, uint32_t speaker, uint64_t counter,
                        const Spate__Wire__Report *report)
{
    struct spate_header header = {.counter = counter};
    header.voice.is_receiver = true;
    header.voice.receiver = session->receiver.settings.id;
    header.voice.receiver.bytes[0] = (uint8_t)speaker;
    struct spate_origin origin = {{(uint8_t)(speaker / 2)}};
    spate_sender_hear(session->sender.machine, &header, report, &origin, session->now_ns);
}

static bool loses(struct link *link, size_t length)
{
    const Fuzz__Step *step = link->step;
    link->frames++;
    return link->is_cut || (step->lose_every > 0 && link->frames % step->lose_every == 0) ||
           (step->path_bytes > 0 && length > step->path_bytes);
}

static const struct packed *remember(struct link *link, const struct spate_unsealed *out,
                                     enum session_victim to)
{
    struct packed *packed = &link->latest[out->frame->kind_case];
    packed->length = spate__wire__frame__pack(out->frame, packed->bytes);
    link->counters[to] = out->counter;
    return packed;
}

static void carry(struct link *link, const struct spate_unsealed *out, enum session_victim to)
{
    assert(out->frame);
    const struct packed *packed = remember(link, out, to);
    if (loses(link, packed->length)) {
        return;
    }
    const Spate__Wire__Frame *frame = unpack(packed);
    assert(frame);
    if (to == SESSION_SENDER) {
        tell_sender(link->session, 0, out->counter, frame->report);
    } else {
        receiving_end_hear(link->session, out->counter, frame, NULL);
    }
}

static void carry_slice(struct link *link, const struct spate_unsealed *out, enum session_victim to)
{
    struct session *session = link->session;
    struct radio *radio = &session->radios[to];
    struct spate_voice voice = {.is_receiver = to == SESSION_SENDER,
                                .receiver = session->receiver.settings.id};
    if (out->frame && spate__wire__frame__get_packed_size(out->frame) <= MOST_FRAME_BYTES) {
        remember(link, out, to);
    }
    radio_send(radio, &voice, out);
    if (loses(link, radio->length)) {
        return;
    }
    struct radio_frame heard = radio_hear(radio, link->step->flip_every, session->now_ns);
    if (heard.frame && to == SESSION_SENDER) {
        spate_sender_note_reception(session->sender.machine, &heard.reception);
        tell_sender(session, 0, heard.counter, heard.frame->report);
    } else if (heard.frame) {
        receiving_end_hear(session, heard.counter, heard.frame, &heard.reception);
    }
}

static bool sender_speaks(struct link *link)
{
    struct sending_end *end = &link->session->sender;
    struct spate_unsealed out;
    if (!spate_sender_poll(end->machine, link->session->now_ns, &out)) {
        return false;
    }
    assert(!out.frame ||
           spate__wire__frame__get_packed_size(out.frame) <= end->settings.offer.frame_bytes);
    assert(spate_sender_route(end->machine, &out).host_count <= SPATE_MAX_FALLBACK);
    (void)spate_sender_news(end->machine, &(struct spate_sender_news){0});
    (link->session->has_link ? carry_slice : carry)(link, &out, SESSION_RECEIVER);
    return true;
}

static bool receiver_speaks(struct link *link)
{
    struct receiving_end *end = &link->session->receiver;
    struct spate_unsealed out;
    if (!end->machine || !spate_receiver_poll(end->machine, link->session->now_ns, &out)) {
        return false;
    }
    size_t length = out.frame ? spate__wire__frame__get_packed_size(out.frame) : 0;
    assert(!end->settings.offer.one_way);
    assert(length <= end->settings.offer.frame_bytes - SPATE_ID_BYTES);
    if (link->session->has_link) {
        carry_slice(link, &out, SESSION_SENDER);
    } else if (length <= MOST_FRAME_BYTES) {
        carry(link, &out, SESSION_SENDER);
    }
    return true;
}

/* Does one thing, or else moves on to the next deadline. Returns false if there is none. */
static bool turn(struct link *link, uint64_t until_ns)
{
    struct session *session = link->session;
    bool works = !link->step->slow_disk;
    if (receiver_speaks(link) || (works && receiving_end_work(session)) || sender_speaks(link) ||
        (works && sending_end_work(session))) {
        session->now_ns += TURN_NS;
        return true;
    }
    uint64_t due_ns = spate_sender_deadline(session->sender.machine);
    if (session->receiver.machine) {
        due_ns = spate_min(due_ns, spate_receiver_deadline(session->receiver.machine));
    }
    assert(due_ns > session->now_ns);
    due_ns = spate_min(due_ns, until_ns);
    session->now_ns = due_ns == SPATE_NEVER ? session->now_ns : due_ns;
    return due_ns != SPATE_NEVER;
}

/* Packed messages merge when they are joined, but protobuf-c does not merge within a oneof. */
static const Spate__Wire__Frame *amend(const struct link *link, const Spate__Wire__Frame *forged)
{
    static struct spate_frame_space space;
    static Spate__Wire__Frame amended;
    static uint8_t joined[2 * MOST_FRAME_BYTES];
    const Spate__Wire__Frame *genuine = unpack(&link->latest[forged->kind_case]);
    if (genuine->kind_case == SPATE__WIRE__FRAME__KIND__NOT_SET) {
        return forged;
    }
    size_t length = protobuf_c_message_pack(&genuine->symbol->base, joined);
    length += protobuf_c_message_pack(&forged->symbol->base, joined + length);
    amended = *forged;
    amended.symbol = spate_unpack_into(space.bytes, sizeof space.bytes,
                                       forged->symbol->base.descriptor, joined, length);
    return amended.symbol ? &amended : forged;
}

static void forge(struct link *link, enum session_victim victim)
{
    const Fuzz__Step *step = link->step;
    struct session *session = link->session;
    const Spate__Wire__Frame *frame = step->amends ? amend(link, step->forged) : step->forged;
    uint64_t counter = (link->counters[victim] + 1 + (uint64_t)step->counter_ahead) << 16 >> 16;
    if (victim == SESSION_RECEIVER) {
        session->receiver.has_heard_forgery = true;
        receiving_end_hear(session, counter, frame, NULL);
    } else if (frame->kind_case == SPATE__WIRE__FRAME__KIND_REPORT) {
        tell_sender(session, step->speaker, counter, frame->report);
    }
}

static void play_step(struct link *link, enum session_victim victim)
{
    const Fuzz__Step *step = link->step;
    uint64_t last_frame = link->frames + step->pass % MOST_PASSED;
    while (link->frames < last_frame && turn(link, SPATE_NEVER)) {
    }
    uint64_t until_ns = link->session->now_ns + step->pause_ms % 65536 * SPATE_MS;
    link->is_cut = true;
    while (link->session->now_ns < until_ns && link->frames < last_frame + MOST_PASSED) {
        (void)turn(link, until_ns);
    }
    link->is_cut = false;
    if (step->restart && !link->session->receiver.has_committed) {
        receiving_end_stop(&link->session->receiver);
    }
    if (step->forged && spate__wire__frame__get_packed_size(step->forged) <= MOST_FRAME_BYTES) {
        forge(link, victim);
    }
}

static bool is_harmless(const Fuzz__Step *step)
{
    return !step->lose_every && !step->path_bytes && !step->pause_ms && !step->slow_disk &&
           !step->flip_every && !step->restart && !step->forged;
}

/* Left alone, both ends come to an end, and neither claims more than is so. */
static void finish(struct link *link, bool was_harmless, enum session_victim victim)
{
    static const Fuzz__Step clear = FUZZ__STEP__INIT;
    const struct receiving_end *receiver = &link->session->receiver;
    link->step = &clear;
    for (unsigned turns = 0; turn(link, SPATE_NEVER); turns++) {
        assert(turns < MOST_TURNS);
    }
    struct spate_sender_status sent;
    spate_sender_status(link->session->sender.machine, &sent);
    assert(sent.phase == SPATE_SENDER_DONE && sent.confirmed <= sent.receivers);
    assert(victim == SESSION_SENDER || sent.confirmed == 0 || receiver->has_committed);
    assert(!was_harmless || receiver->has_committed || sent.expected > 1 ||
           link->session->sender.settings.offer.previews == SPATE_PREVIEWS_ONLY);
    if (receiver->machine) {
        struct spate_receiver_status received;
        spate_receiver_status(receiver->machine, &received);
        assert(received.phase == SPATE_RECEIVER_DONE);
        assert((received.failure.code == 0) == receiver->has_committed);
    }
}

static void play(const Fuzz__Session *script, enum session_victim victim, bool has_link)
{
    static struct spate_manifest_space space;
    struct session session = {.script = script,
                              .has_link = has_link,
                              .now_ns = SPATE_SECOND,
                              .coder = spate_coder_new(),
                              .space = &space};
    struct link link = {.session = &session};
    bool harmless = true;
    if (has_link) {
        radio_init(&session.radios[SESSION_RECEIVER], true);
        radio_init(&session.radios[SESSION_SENDER], false);
    }
    sending_end_start(&session);
    for (size_t i = 0; i < script->n_steps; i++) {
        link.step = script->steps[i];
        harmless &= is_harmless(link.step);
        play_step(&link, victim);
    }
    finish(&link, harmless, victim);
    receiving_end_stop(&session.receiver);
    receiving_end_forget(&session.receiver);
    spate_sender_free(session.sender.machine);
    spate_edition_free(session.sender.edition);
    spate_edition_free(session.sender.draft);
    radio_free(&session.radios[SESSION_RECEIVER]);
    radio_free(&session.radios[SESSION_SENDER]);
    spate_coder_free(session.coder);
}

void session_play(const Fuzz__Session *script, enum session_victim victim)
{
    play(script, victim, false);
}

void session_play_link(const Fuzz__Session *script, enum session_victim victim)
{
    play(script, victim, true);
}

void session_sow(Spate__Wire__Frame *forged)
{
    Fuzz__Step early = FUZZ__STEP__INIT;
    early.forged = forged;
    early.amends = true;
    early.pass = 3;
    Fuzz__Step lossy = early;
    lossy.lose_every = 5;
    lossy.pass = 20;
    Fuzz__Session script = FUZZ__SESSION__INIT;
    script.steps = (Fuzz__Step *[]){&early, &lossy, &lossy};
    script.file_bytes = 5000;
    script.block_symbols = 6;
    for (unsigned kind = 0; kind < 18; kind++) {
        script.is_signed = kind / 6 == 1 || kind == 13 || kind == 16;
        script.previews = kind < 12 ? 0 : 1 + kind % 2;
        script.protection = kind / 2 % 3 == 2 ? SPATE_PROTECT_EQUAL : SPATE_PROTECT_FEEDBACK;
        script.n_steps = forged ? 3 : 0;
        script.stream = kind < 12 && kind % 2 == 1;
        script.to_group = kind / 2 % 3 == 1;
        script.one_way = kind / 2 % 3 == 2;
        fuzz_seed_message(&script.base);
    }

    /* A path too narrow for the symbols, which then shrink. */
    lossy.path_bytes = 400;
    lossy.pass = MOST_PASSED - 1;
    script.is_signed = script.one_way = script.stream = false;
    script.mtu = 500;
    fuzz_seed_message(&script.base);
}

void session_sow_update(Spate__Wire__Frame *forged)
{
    Fuzz__Step step = FUZZ__STEP__INIT;
    step.forged = forged;
    step.amends = true;
    step.pass = 6;
    Fuzz__Session script = FUZZ__SESSION__INIT;
    script.steps = (Fuzz__Step *[]){&step, &step, &step, &step};
    script.n_steps = forged ? 4 : 0;
    script.mtu = 500;
    script.old_copy = 9000;
    for (unsigned kind = 0; kind < 3; kind++) {
        script.is_signed = kind == 1;
        script.to_group = script.ordered = kind == 2;
        script.block_symbols = kind == 2 ? 0 : 100; /* many short spans, or one that is searched */
        fuzz_seed_message(&script.base);
    }
}

void session_sow_link(Spate__Wire__Frame *forged)
{
    Fuzz__Step noisy = FUZZ__STEP__INIT;
    noisy.forged = forged;
    noisy.amends = true;
    noisy.pass = 20;
    noisy.lose_every = 11;
    noisy.flip_every = 41;
    Fuzz__Session script = FUZZ__SESSION__INIT;
    script.steps = (Fuzz__Step *[]){&noisy, &noisy};
    script.n_steps = 2;
    script.file_bytes = 2000;
    script.mtu = 250;
    for (unsigned kind = 0; kind < 4; kind++) {
        script.to_group = kind == 1;
        script.one_way = kind == 2;
        script.previews = kind == 3 ? SPATE_PREVIEWS_ONLY : SPATE_PREVIEWS_NONE;
        fuzz_seed_message(&script.base);
    }
}
