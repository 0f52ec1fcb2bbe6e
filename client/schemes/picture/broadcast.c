#include "client/schemes/picture/broadcast.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/send_terms.h"
#include "codec/picture/paint.h"
#include "codec/picture/read.h"
#include "daemon/storage/disk.h"
#include "daemon/text/path_failure.h"
#include "proto/preview/allotment.h"

enum { IPV4_AND_UDP_BYTES = 28 };

const char *const protection_names[] = {
    [SPATE_PROTECT_AUTO] = "auto",         [SPATE_PROTECT_EQUAL] = "equal",
    [SPATE_PROTECT_OPTIMAL] = "optimal",   [SPATE_PROTECT_PROGRESSIVE] = "progressive",
    [SPATE_PROTECT_COMPOUND] = "compound", [SPATE_PROTECT_LAYERED] = "layered",
    [SPATE_PROTECT_FEEDBACK] = "feedback", [SPATE_PROTECT_WEIGHTED] = "weighted",
    [SPATE_PROTECT_WINDOW] = "window",     [SPATE_PROTECT_FLEXIBLE] = "flexible",
    [SPATE_PROTECT_LDPC] = "ldpc",
};

int paint_test_png(uint8_t **bytes, size_t *length, struct spate_failure *err)
{
    struct spate_raster raster = {0};
    bool is_made = spate_picture_paint(SAMPLE_WIDTH, SAMPLE_HEIGHT, 1, &raster) == 0 &&
                   spate_png_write(&raster, bytes, length) == 0;
    spate_raster_free(&raster);
    return is_made ? 0 : spate_fail_memory(err);
}

static int read_whole(int fd, const char *path, uint8_t **bytes, size_t *length,
                      struct spate_failure *err)
{
    struct stat status;
    if (fd < 0 || fstat(fd, &status) < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "read", path, errno);
    }
    if (!S_ISREG(status.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE, "'%.200s' is %s; name a picture's file", path,
                          spate_file_type_name(status.st_mode));
    }
    if (status.st_size > SPATE_MAX_PREVIEWED_FILE_BYTES) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "'%.200s' is past the limit of %u MiB for a picture; scale it down", path,
                          SPATE_MAX_PREVIEWED_FILE_BYTES >> 20);
    }
    *length = (size_t)status.st_size;
    *bytes = malloc(*length + 1);
    if (*bytes == NULL) {
        return spate_fail_memory(err);
    }
    int cause = spate_read_at(fd, *bytes, *length, 0);
    return cause != 0 ? spate_fail_path(err, SPATE_FAULT_FILE, "read", path, cause) : 0;
}

static int load(const char *path, uint8_t **bytes, size_t *length, struct spate_failure *err)
{
    if (path == NULL) {
        return paint_test_png(bytes, length, err);
    }
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    int status = read_whole(fd, path, bytes, length, err);
    spate_close(&fd);
    return status;
}

int check_budget(const char *text, struct spate_failure *err)
{
    return read_budget(text, &(struct spate_send_options){0}, err);
}

static int read_order(const struct broadcast_settings *settings, struct spate_preview_order *order,
                      struct spate_failure *err)
{
    struct spate_send_options options = {0};
    if (read_budget(settings->budget, &options, err) < 0) {
        return err->code;
    }
    *order = (struct spate_preview_order){
        .protection = (enum spate_protection)settings->protection,
        .least_loss = 1,
        .budget_bytes = options.budget_bytes,
        .budget_bpp = options.budget_bpp,
    };
    for (uint32_t i = 0; i < settings->plan_for.count; i++) {
        order->least_loss = fmin(order->least_loss, settings->plan_for.each[i]);
        order->most_loss = fmax(order->most_loss, settings->plan_for.each[i]);
    }
    return 0;
}

/* Announcements come out of the budget, so it matters how long the offer is. */
static struct spate_offer offer_for(const struct broadcast_settings *settings, const char *name,
                                    size_t length)
{
    bool one_way = settings->protection != SPATE_PROTECT_FEEDBACK;
    struct spate_offer offer = {
        .name_bytes = strnlen(name, SPATE_MAX_NAME_BYTES),
        .files = 1,
        .total_bytes = length,
        .code = one_way ? SPATE_CODE_FOUNTAIN : SPATE_CODE_LDPC,
        .one_way = one_way,
        .previews = SPATE_PREVIEWS_ONLY,
        .sender = 1,
        .serial = 1,
    };
    memcpy(offer.name, name, offer.name_bytes);
    spate_offer_fit(&offer, settings->mtu - IPV4_AND_UDP_BYTES);
    offer.blocks = (uint32_t)(length / offer.block_bytes + 1);
    return offer;
}

static int make_editions(const struct spate_preview_source *source, struct broadcast *broadcast,
                         struct spate_failure *err)
{
    struct spate_picture picture = {0};
    (void)spate_picture_measure(source->file, source->length, &picture);
    for (uint32_t i = 0; i == 0 || !broadcast->editions[i - 1]->is_last; i++) {
        if (spate_edition_make(source, i, &broadcast->editions[i], err) < 0) {
            return err->code;
        }
        uint64_t pixels = (uint64_t)picture.width * picture.height;
        broadcast->plan_bytes[i] = spate_allot(source, pixels, i).plan_bytes;
        broadcast->count++;
    }
    return 0;
}

static int explain(const char *name, struct spate_failure *err)
{
    struct spate_failure why = *err;
    if (why.code == SPATE_FAULT_INVALID || why.code == SPATE_FAULT_FILE) {
        spate_fail(err, why.code, "'%.200s' %s; %s", name, why.message,
                   why.code == SPATE_FAULT_FILE ? "convert it, or name another" : "raise --budget");
    }
    return why.code;
}

int broadcast_make(struct lab *lab, const struct broadcast_settings *settings,
                   struct broadcast *broadcast, struct spate_failure *err)
{
    *broadcast = (struct broadcast){0};
    struct spate_preview_source source = {.interrupted = lab_interruption(lab)};
    uint8_t *file = NULL;
    int status = read_order(settings, &source.order, err);
    if (status == 0) {
        status = load(settings->picture, &file, &source.length, err);
    }
    if (status == 0) {
        const char *name = settings->picture != NULL ? basename(settings->picture) : "sample.png";
        struct spate_offer offer = offer_for(settings, name, source.length);
        source.file = file;
        source.offer = &offer;
        status = make_editions(&source, broadcast, err) < 0 ? explain(name, err) : 0;
    }
    free(file);
    return status;
}

void broadcast_free(struct broadcast *broadcast)
{
    for (uint32_t i = 0; i < broadcast->count; i++) {
        spate_edition_free(broadcast->editions[i]);
    }
}

uint32_t broadcast_packet_bytes(const struct spate_edition *edition,
                                const struct spate_piece *pieces, uint32_t count)
{
    const struct spate_shape *shape = &edition->plan.shape;
    uint32_t labels[SPATE_SYMBOL_MAX_BYTES / SPATE_SYMBOL_ALIGN];
    Spate__Wire__Pieces wire = SPATE__WIRE__PIECES__INIT;
    wire.edition = edition->number;
    wire.labels = labels;
    wire.n_labels = count;
    for (uint32_t i = 0; i < count; i++) {
        labels[i] = spate_piece_label(pieces[i], spate_shape_parts(shape));
        wire.data.len += spate_shape_part(shape, pieces[i].part).symbol_bytes;
    }
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_PIECES;
    frame.pieces = &wire;
    return SPATE_SENDER_SEAL_BYTES + (uint32_t)spate__wire__frame__get_packed_size(&frame);
}
