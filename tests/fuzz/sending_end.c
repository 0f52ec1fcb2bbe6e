/* Stands where the engine and the source do. */
#include <stdio.h>
#include <sys/stat.h>

#include "proto/update/supplier.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/session.h"

enum {
    MOST_FILE_BYTES = 32 * 1024,
    MOST_SLICED_FILE_BYTES = 4096,   /* decoding is slow */
    LEAST_UPDATED_BYTES = 64 * 1024, /* less is not searched */
    LINK_FRAME_GROWTH = 300,
    LEAST_BLOCK_SYMBOLS = 4,
    HEADER_BYTES = 28,
    BUDGET_BYTES = 5000
};

/* The rest of a block is room for its manifest and its signature. */
static uint32_t data_per_block(const struct spate_offer *offer)
{
    return offer->block_bytes / 2;
}

static void add_preview(struct session *session, const struct spate_link_terms *link,
                        uint64_t spent_bytes)
{
    enum { SIDE = 24, HEADER = 13 };
    uint8_t picture[HEADER + SIDE * SIDE];
    (void)snprintf((char *)picture, sizeof picture, "P5 %d %d 255\n", SIDE, SIDE);
    for (size_t at = HEADER; at < sizeof picture; at++) {
        picture[at] = session_byte_at(at * at);
    }
    struct sending_end *end = &session->sender;
    const struct spate_offer *offer = &end->settings.offer;
    enum spate_protection protection = session->script->protection % SPATE_PROTECTIONS;
    const struct spate_preview_source source = {
        .file = picture,
        .length = sizeof picture,
        .order = {.protection = offer->one_way && protection == SPATE_PROTECT_FEEDBACK
                                    ? SPATE_PROTECT_EQUAL
                                    : protection,
                  .most_loss = session->has_link ? 0 : 0.1,
                  .budget_bytes = offer->previews == SPATE_PREVIEWS_ONLY ? BUDGET_BYTES : 0},
        .offer = offer,
        .key = end->settings.signing_key,
        .link = *link,
        .spent_bytes = spent_bytes,
    };
    struct spate_failure err;
    struct spate_edition *edition = NULL;
    if (spate_edition_make(&source, 0, &edition, &err) < 0) {
        assert(session->has_link); /* which may leave too little of the budget */
        spate_sender_abort(end->machine, &err, session->now_ns);
        return;
    }
    end->draft = end->edition;
    end->edition = edition;
    spate_sender_add_edition(end->machine, end->edition, session->now_ns);
}

void sending_end_start(struct session *session)
{
    const Fuzz__Session *script = session->script;
    struct sending_end *end = &session->sender;
    struct spate_sender_settings *settings = &end->settings;
    struct spate_offer *offer = &settings->offer;
    *offer = (struct spate_offer){.files = 1, .stream = script->stream, .one_way = script->one_way};
    offer->code = script->to_group || script->one_way ? SPATE_CODE_FOUNTAIN : SPATE_CODE_LDPC;
    spate_offer_fit(offer, 200 + script->mtu % 512 - HEADER_BYTES +
                               (session->has_link ? LINK_FRAME_GROWTH : 0));
    offer->block_bytes = (LEAST_BLOCK_SYMBOLS + script->block_symbols % 128) * offer->symbol_bytes;
    end->file_bytes =
        script->file_bytes % (session->has_link ? MOST_SLICED_FILE_BYTES : MOST_FILE_BYTES);
    if (script->old_copy > 0 && !session->has_link && spate_offer_allows_updates(offer)) {
        end->file_bytes += LEAST_UPDATED_BYTES;
    }
    if (!offer->stream) {
        offer->total_bytes = end->file_bytes;
        offer->blocks = 1 + (uint32_t)spate_excess(end->file_bytes, 1) / data_per_block(offer);
        offer->previews = script->previews % 3;
        offer->name[offer->name_bytes++] = 'f';
    }
    if (script->is_signed) {
        spate_signing_key_init(&end->signing_key, (const uint8_t[SPATE_SEED_BYTES]){1},
                               session->group_key, offer);
        settings->signing_key = &end->signing_key;
    }
    if (session->has_link) {
        settings->link.kind = SPATE_LINK_NOISY;
        settings->link.datagram_bytes = SPATE_SLICE_SURE_BYTES + script->mtu % 256;
        spate_link_expect_ber(&settings->link, 0.02);
    }
    settings->to_group = script->to_group;
    settings->header_bytes = HEADER_BYTES;
    settings->packet_bytes = spate_offer_datagram_bytes(offer) + HEADER_BYTES;
    if (script->one_way || script->rate_kbps > 0) {
        settings->rate_bps = SPATE_LOWEST_RATE + script->rate_kbps % 100000 * UINT64_C(1000);
    }
    if (script->one_way) {
        settings->one_way.loss = 0.1;
    } else if (script->to_group) {
        settings->expect = script->expect % 4;
        settings->quorum = script->quorum_percent % 101 / 100.0;
        settings->fallback_count = script->fallback ? 1 : 0;
    }
    end->machine = spate_sender_new(settings, session->now_ns);
    assert(end->machine);
    if (offer->previews != SPATE_PREVIEWS_NONE) {
        add_preview(session, &settings->link, 0);
    }
}

static Spate__Wire__Extent read_extent(const struct sending_end *end, uint32_t block,
                                       uint8_t *bytes)
{
    const struct spate_offer *offer = &end->settings.offer;
    Spate__Wire__Extent extent = SPATE__WIRE__EXTENT__INIT;
    extent.name = fuzz_bytes_of("f");
    extent.file_bytes = offer->total_bytes;
    extent.offset = (uint64_t)block * data_per_block(offer);
    assert(block == 0 || extent.offset < end->file_bytes);
    extent.length = spate_min(end->file_bytes - extent.offset, data_per_block(offer));
    for (uint64_t at = 0; at < extent.length; at++) {
        bytes[at] = session_byte_at(extent.offset + at);
    }
    return extent;
}

static int read_draft(void *context, uint32_t block, struct spate_manifest_space *space,
                      uint8_t *bytes, struct spate_draft **draft, struct spate_failure *err)
{
    (void)err;
    *draft = spate_draft_begin(space, block);
    *spate_draft_add(*draft) = read_extent(context, block, bytes);
    return 0;
}

static void supply(struct session *session, struct spate_supplier *supplier)
{
    struct spate_catalog catalog = {0};
    struct spate_entry file = {session->sender.file_bytes, .parent = SPATE_NO_PARENT,
                               .mode = S_IFREG};
    const struct spate_span_source source = {&session->sender, &catalog, read_draft};
    struct spate_failure err;
    assert(spate_catalog_add(&catalog, file, "f", NULL, &err) == 0);
    assert(spate_supplier_work(supplier, &source, session->coder, session->space, &err) == 0);
    spate_catalog_free(&catalog);
}

static void load(const struct sending_end *end, struct spate_send_task *task)
{
    const struct spate_offer *offer = &end->settings.offer;
    Spate__Wire__Extent extent = read_extent(end, task->block, task->bytes);
    task->data_bytes = extent.length;
    task->is_last = offer->stream && extent.offset + extent.length == end->file_bytes;

    Spate__Wire__Manifest manifest = SPATE__WIRE__MANIFEST__INIT;
    manifest.block = task->block;
    manifest.extents = (Spate__Wire__Extent *[]){&extent};
    manifest.n_extents = 1;
    manifest.last = task->is_last;
    task->block_bytes = spate_block_finish(task->bytes, &manifest);
    if (offer->is_signed) {
        task->block_bytes =
            spate_sign_block(&end->signing_key, offer, task->bytes, task->block_bytes);
    }
}

bool sending_end_work(struct session *session)
{
    struct sending_end *end = &session->sender;
    struct spate_link_terms link;
    uint64_t spent_bytes = 0;
    if (spate_sender_wants_plan(end->machine, &link, &spent_bytes)) {
        add_preview(session, &link, spent_bytes);
        return true;
    }
    struct spate_send_task *task = spate_sender_task(end->machine);
    if (!task) {
        return false;
    }
    if (task->kind == SPATE_SEND_ENCODE) {
        assert(spate_code_encode(session->coder, &task->code, task->bytes, task->first_id,
                                 task->count, task->repair) == 0);
    } else if (task->kind == SPATE_SEND_SUPPLY) {
        supply(session, task->supplier);
    } else {
        load(end, task);
    }
    spate_sender_task_done(end->machine, task, session->now_ns);
    return true;
}
