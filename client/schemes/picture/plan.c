/* spate design protection. */
#include <inttypes.h>
#include <stdlib.h>

#include "client/schemes/picture/broadcast.h"
#include "client/schemes/picture/schemes.h"

struct settings {
    struct broadcast_settings broadcast;
};

static const struct parameter parameters[] = {BROADCAST_PARAMETERS, {0}};

enum { EDITION, PART, END, PSNR, SYMBOLS, SYMBOL_BYTES, PIECES, SPARE };

static const struct figure figures[] = {
    [EDITION] = {"edition", "which, if a quick one goes first", .kind = FIGURE_KEY},
    [PART] = {"part", "part of the stream", .kind = FIGURE_KEY},
    [END] = {"end", "bytes of the stream up to the part's end", .kind = FIGURE_EXACT},
    [PSNR] = {"psnr_db", "PSNR with the stream up to there (dB)", FIGURE_EXACT, .decimals = 2},
    [SYMBOLS] = {"symbols", "symbols in the part", .kind = FIGURE_EXACT},
    [SYMBOL_BYTES] = {"symbol_bytes", "bytes in each", .kind = FIGURE_EXACT},
    [PIECES] = {"pieces", "pieces that are sent of it", .kind = FIGURE_EXACT},
    [SPARE] = {"spare", "pieces beyond its symbols", FIGURE_EXACT, 1, .is_share = true},
    {0},
};

static void describe_parts(struct lab *lab, const struct spate_edition *edition)
{
    const struct spate_plan *plan = &edition->plan;
    uint32_t sent[SPATE_SHAPE_MAX_PARTS] = {0};
    for (uint32_t i = 0; plan->packets > 0 && i < plan->packet_ends[plan->packets - 1]; i++) {
        sent[plan->pieces[i].part]++;
    }
    for (uint32_t i = 0; i < spate_shape_parts(&plan->shape); i++) {
        struct spate_part part = spate_shape_part(&plan->shape, i);
        uint32_t end = part.offset + part.k * part.symbol_bytes;
        lab_at(lab, PART, i + 1);
        lab_add(lab, END, end);
        lab_add(lab, PSNR, spate_curve_at(&edition->curve, end));
        lab_add(lab, SYMBOLS, part.k);
        lab_add(lab, SYMBOL_BYTES, part.symbol_bytes);
        if (sent[i] > 0) {
            lab_add(lab, PIECES, sent[i]);
            lab_add(lab, SPARE, 1 - (double)part.k / sent[i]);
        }
    }
}

static void sum_up(struct lab *lab, const struct spate_edition *edition)
{
    const struct spate_plan *plan = &edition->plan;
    char packets[64] = "packets as receivers ask for them";
    if (plan->packets > 0) {
        (void)snprintf(packets, sizeof packets, "%u packets, after %u announcements", plan->packets,
                       edition->heralds);
    }
    lab_note(lab, "%s: %u x %u pixels in %s, within %" PRIu64 " bytes. Expect %.2f dB.",
             spate_protection_name(plan->protection), edition->dimensions.width,
             edition->dimensions.height, packets, edition->allowance_bytes, plan->expected_db);
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct broadcast broadcast;
    int status = broadcast_make(lab, &settings->broadcast, &broadcast, err);
    for (uint32_t i = 0; status == 0 && i < broadcast.count; i++) {
        if (broadcast.count > 1) {
            lab_at(lab, EDITION, i + 1);
        }
        describe_parts(lab, broadcast.editions[i]);
        sum_up(lab, broadcast.editions[i]);
    }
    broadcast_free(&broadcast);
    return status;
}

const struct scheme picture_plan = {
    .use = USE_DESIGN,
    .name = "protection",
    .summary = "how a picture would be cut up and protected",
    .details = "Prints the plan that `spate send --image --one-way` would follow, with\n"
               "--plan-for as its --loss. The picture's stream is cut into parts. Each is of use\n"
               "only with all those before it, and needs about as many pieces as it has\n"
               "symbols.\n",
    .examples = "  spate design protection --picture photo.jpg --budget 64K --plan-for 0-40%\n"
                "  spate design protection --protection auto,equal --plot plan.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .x = "end",
    .y = "spare",
    .run = run,
};
