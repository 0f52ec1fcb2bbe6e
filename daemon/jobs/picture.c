#include "daemon/jobs/picture.h"

#include <stdlib.h>

void spate_sent_picture_init(struct spate_sent_picture *picture,
                             const Spate__Control__Send *request,
                             struct spate_sender_settings *settings, const atomic_bool *interrupted)
{
    const Spate__Control__Image *image = request->image;
    if (!image) {
        return;
    }
    picture->source.offer = &picture->offer;
    picture->source.key = settings->signing_key;
    picture->source.interrupted = interrupted;
    picture->source.order = (struct spate_picture_order){
        .protection = (enum spate_protection)image->protection,
        .least_loss = request->loss - spate_clamp(image->loss_range, 0, request->loss),
        .most_loss = request->loss,
        .budget_bytes = image->budget_bytes,
        .budget_bpp = image->budget_bpp,
    };
    picture->source.link = settings->link;
    settings->offer.previews = spate_order_previews(&picture->source.order);
    picture->is_drafting = settings->link.kind != SPATE_LINK_PLAIN && !request->one_way &&
                           settings->offer.previews == SPATE_PREVIEWS_ONLY;
    if (picture->is_drafting) {
        spate_link_expect_ber(&picture->source.link, 0);
    }
}

void spate_sent_picture_free(struct spate_sent_picture *picture)
{
    free(picture->file);
    spate_edition_free(picture->draft);
    for (size_t i = 0; i < SPATE_MAX_EDITIONS; i++) {
        spate_edition_free(picture->editions[i]);
    }
}

/* The first bytes are enough to refuse a disk image. */
static int load(struct spate_sent_picture *picture, struct spate_source *source,
                const struct spate_offer *offer, struct spate_failure *err)
{
    uint8_t start[SPATE_PICTURE_SIGNATURE_BYTES];
    size_t length = spate_min(offer->total_bytes, sizeof start);
    if (!spate_source_is_one_file(source)) {
        return spate_fail(err, SPATE_FAULT_FILE, "is not a regular file");
    }
    if (spate_source_read_start(source, start, length, err) < 0) {
        return err->code;
    }
    if (!spate_picture_is_known(start, length)) {
        return spate_fail(err, SPATE_FAULT_FILE, "is not a PNG, JPEG or PNM picture");
    }
    if (offer->total_bytes > SPATE_MAX_PICTURE_FILE_BYTES) {
        return spate_fail(err, SPATE_FAULT_FILE, "is past the limit of %u MiB for a picture",
                          SPATE_MAX_PICTURE_FILE_BYTES >> 20);
    }
    picture->source.length = offer->total_bytes;
    picture->source.file = picture->file = malloc(offer->total_bytes);
    return picture->file ? spate_source_read_start(source, picture->file, offer->total_bytes, err)
                         : spate_fail_memory(err);
}

static int make(struct spate_sent_picture *picture, uint32_t number, struct spate_failure *err)
{
    int result = spate_edition_make(&picture->source, number, &picture->editions[number], err);
    if (result < 0 || (picture->editions[number]->is_last && !picture->is_drafting)) {
        free(picture->file);
        picture->file = NULL;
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

int spate_sent_picture_begin(struct spate_sent_picture *picture, struct spate_source *source,
                             struct spate_offer *offer, struct spate_failure *err)
{
    struct spate_failure why;
    picture->offer = *offer;
    if (offer->previews == SPATE_PREVIEWS_NONE ||
        (load(picture, source, offer, &why) == 0 && make(picture, 0, &why) == 0)) {
        return 0;
    }
    if (offer->previews == SPATE_PREVIEWS_ONLY ||
        (why.code != SPATE_FAULT_FILE && why.code != SPATE_FAULT_INVALID)) {
        return fail_under_budget(&why, offer, err);
    }
    explain(&why, offer, ", so it is sent without a preview", &picture->trouble);
    offer->previews = SPATE_PREVIEWS_NONE;
    return 0;
}

int spate_sent_picture_replan(struct spate_sent_picture *picture, struct spate_failure *err)
{
    struct spate_failure why;
    picture->is_drafting = false;
    struct spate_edition *draft = picture->editions[0];
    if (make(picture, 0, &why) < 0) {
        return fail_under_budget(&why, &picture->offer, err);
    }
    picture->draft = draft;
    return 0;
}

int spate_sent_picture_refine(struct spate_sent_picture *picture, struct spate_failure *err)
{
    struct spate_failure why;
    return make(picture, 1, &why) < 0 ? fail_under_budget(&why, &picture->offer, err) : 0;
}

void spate_tell_edition(struct spate_job *job, struct spate_account *account,
                        const struct spate_edition *edition)
{
    Spate__Control__Preview preview = SPATE__CONTROL__PREVIEW__INIT;
    preview.name = (ProtobufCBinaryData){account->offer.name_bytes, account->offer.name};
    preview.width = edition->width;
    preview.height = edition->height;
    preview.psnr_db = edition->plan.expected_db;
    preview.protection = (char *)spate_protection_name(edition->plan.protection);
    spate_tell_preview(job, account, &preview);
}
