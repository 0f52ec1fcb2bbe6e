#include "daemon/jobs/editor.h"

#include <stdlib.h>

void spate_editor_init(struct spate_editor *editor, const Spate__Control__Send *request,
                       struct spate_sender_settings *settings, const atomic_bool *interrupted)
{
    const Spate__Control__Previewing *previewing = request->previewing;
    if (!previewing) {
        return;
    }
    editor->source.offer = &editor->offer;
    editor->source.key = settings->signing_key;
    editor->source.interrupted = interrupted;
    editor->source.order = (struct spate_preview_order){
        .medium = (enum spate_medium_id)previewing->medium,
        .protection = (enum spate_protection)previewing->protection,
        .least_loss = request->loss - spate_clamp(previewing->loss_range, 0, request->loss),
        .most_loss = request->loss,
        .budget_bytes = previewing->budget_bytes,
        .budget_bpp = previewing->budget_bpp,
    };
    editor->source.link = settings->link;
    settings->offer.previews = spate_order_previews(&editor->source.order);
    editor->is_drafting = settings->link.kind != SPATE_LINK_PLAIN && !request->one_way &&
                          settings->offer.previews == SPATE_PREVIEWS_ONLY;
    if (editor->is_drafting) {
        spate_link_expect_ber(&editor->source.link, 0);
    }
}

void spate_editor_free(struct spate_editor *editor)
{
    free(editor->file);
    spate_edition_free(editor->draft);
    for (size_t i = 0; i < SPATE_MAX_EDITIONS; i++) {
        spate_edition_free(editor->editions[i]);
    }
}

/* A disk image is refused from its first bytes or its size. */
static int load(struct spate_editor *editor, struct spate_source *source,
                const struct spate_offer *offer, struct spate_failure *err)
{
    uint8_t start[SPATE_MEDIUM_SIGNATURE_BYTES];
    size_t length = spate_min(offer->total_bytes, sizeof start);
    if (!spate_source_is_one_file(source)) {
        return spate_fail(err, SPATE_FAULT_FILE, "is not a regular file");
    }
    if (spate_source_read_start(source, start, length, err) < 0 ||
        spate_medium_of(editor->source.order.medium)->recognize(start, length, err) < 0) {
        return err->code;
    }
    if (offer->total_bytes > SPATE_MAX_PREVIEWED_FILE_BYTES) {
        return spate_fail(err, SPATE_FAULT_FILE, "is past the limit of %u MiB for a preview",
                          SPATE_MAX_PREVIEWED_FILE_BYTES >> 20);
    }
    editor->source.length = offer->total_bytes;
    editor->source.file = editor->file = malloc(offer->total_bytes);
    return editor->file ? spate_source_read_start(source, editor->file, offer->total_bytes, err)
                        : spate_fail_memory(err);
}

static int make(struct spate_editor *editor, uint32_t number, struct spate_failure *err)
{
    int result = spate_edition_make(&editor->source, number, &editor->editions[number], err);
    if (result < 0 || (editor->editions[number]->is_last && !editor->is_drafting)) {
        free(editor->file);
        editor->file = NULL;
    }
    return result;
}

static int explain(const struct spate_failure *why, const struct spate_offer *offer,
                   const char *sequel, struct spate_failure *err)
{
    return spate_fail(err, why->code, "'%.*s' %s%s", (int)offer->name_bytes, offer->name,
                      why->message, sequel);
}

static int fail_under_budget(const struct spate_failure *why, const struct spate_offer *offer,
                             struct spate_failure *err)
{
    if (why->code == SPATE_FAULT_INVALID) {
        return explain(why, offer, "; raise --budget", err);
    }
    if (why->code == SPATE_FAULT_FILE) {
        return explain(why, offer, "; convert it, or leave out --budget to send it as it is", err);
    }
    *err = *why;
    return err->code;
}

int spate_editor_begin(struct spate_editor *editor, struct spate_source *source,
                       struct spate_offer *offer, struct spate_failure *err)
{
    struct spate_failure why;
    editor->offer = *offer;
    if (offer->previews == SPATE_PREVIEWS_NONE ||
        (load(editor, source, offer, &why) == 0 && make(editor, 0, &why) == 0)) {
        return 0;
    }
    if (offer->previews == SPATE_PREVIEWS_ONLY ||
        (why.code != SPATE_FAULT_FILE && why.code != SPATE_FAULT_INVALID)) {
        return fail_under_budget(&why, offer, err);
    }
    explain(&why, offer, ", so it is sent without a preview", &editor->trouble);
    offer->previews = SPATE_PREVIEWS_NONE;
    return 0;
}

int spate_editor_replan(struct spate_editor *editor, struct spate_failure *err)
{
    struct spate_failure why;
    editor->is_drafting = false;
    struct spate_edition *draft = editor->editions[0];
    if (make(editor, 0, &why) < 0) {
        return fail_under_budget(&why, &editor->offer, err);
    }
    editor->draft = draft;
    return 0;
}

int spate_editor_refine(struct spate_editor *editor, struct spate_failure *err)
{
    struct spate_failure why;
    return make(editor, 1, &why) < 0 ? fail_under_budget(&why, &editor->offer, err) : 0;
}

void spate_tell_edition(struct spate_job *job, struct spate_account *account,
                        const struct spate_edition *edition)
{
    Spate__Control__Preview preview =
        spate_describe_preview(edition->dimensions, edition->plan.expected_db);
    preview.name = (ProtobufCBinaryData){account->offer.name_bytes, account->offer.name};
    preview.protection = (char *)spate_protection_name(edition->plan.protection);
    spate_tell_preview(job, account, &preview);
}
