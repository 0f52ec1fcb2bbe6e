/* spate sim picture. */
#include <math.h>

#include "client/schemes/picture/broadcast.h"
#include "client/schemes/picture/schemes.h"

struct settings {
    struct broadcast_settings broadcast;
    struct series losses;
    double burst;
    struct series moments;
    uint32_t receivers;
};

enum { EACH, MEAN };
static const char *const receivers[] = {[EACH] = "each", [MEAN] = "mean", NULL};

static const struct parameter parameters[] = {
    BROADCAST_PARAMETERS,
    {"--loss", "SHARE", "what each receiver really loses", "0-40%", SETTING(losses),
     RANGE(SHARE, 0, 1)},
    {"--burst", "N", "mean run of lost packets", "1", SETTING(burst), RANGE(NUMBER, 1, 1000)},
    {"--time", "SHARE", "when to look, as shares of the broadcast", "100%", SETTING(moments),
     RANGE(SHARE, 0, 1)},
    {"--receivers", "HOW", "a line for each loss, or their mean", "each", SETTING(receivers),
     .choices = receivers},
    {0},
};

enum { LOSS, TIME, PSNR, BLANK, PLAN };

static const struct figure figures[] = {
    [LOSS] = {"loss", "packets lost", .kind = FIGURE_KEY, .is_share = true},
    [TIME] = {"time", "time, as a share of the broadcast", .kind = FIGURE_KEY, .is_share = true},
    [PSNR] = {"psnr_db", "PSNR (dB)", FIGURE_MEAN, .decimals = 2},
    [BLANK] = {"blank", "receivers with no picture", FIGURE_PROPORTION, 1, .is_share = true},
    [PLAN] = {"plan", "the protection that was used", .kind = FIGURE_EXACT},
    {0},
};

struct viewer {
    struct spate_channel channel;
    const struct series *moments;
    double total_bytes;
    uint64_t sent_bytes;
    double best_db;
    double db[MOST_VALUES]; /* at each moment; 0 with no picture */
};

/* Reads the quality from the gathered bytes, as a receiver does. */
static void look(struct viewer *viewer, const struct spate_gather *gather)
{
    double db =
        spate_stream_scan(spate_gather_bytes(gather), spate_gather_prefix(gather), false).db;
    if (db <= viewer->best_db) {
        return;
    }
    viewer->best_db = db;
    double now = fmin((double)viewer->sent_bytes / viewer->total_bytes, 1);
    for (uint32_t i = 0; i < viewer->moments->count; i++) {
        viewer->db[i] = now <= viewer->moments->each[i] ? db : viewer->db[i];
    }
}

static void send_packet(const struct spate_edition *edition, const struct spate_piece *pieces,
                        uint32_t count, struct spate_gather *gather, struct viewer *viewer)
{
    viewer->sent_bytes += broadcast_packet_bytes(edition, pieces, count);
    if (!lab_arrives(&viewer->channel) || gather == NULL) {
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        uint8_t data[SPATE_SYMBOL_MAX_BYTES];
        spate_scatter_piece(edition->scatter, pieces[i], data);
        spate_gather_add(gather, pieces[i], data);
    }
    while (spate_gather_resume(gather)) {
    }
    look(viewer, gather);
}

/* Pieces are of no use to a receiver until it has heard an announcement. */
static void send_as_planned(const struct spate_edition *edition, struct spate_gather *gather,
                            struct viewer *viewer)
{
    const struct spate_plan *plan = &edition->plan;
    bool has_heard = false;
    for (uint32_t i = 0; i < edition->heralds; i++) {
        has_heard |= lab_arrives(&viewer->channel);
    }
    for (uint32_t i = 0, first = 0; i < plan->packets; first = plan->packet_ends[i++]) {
        send_packet(edition, &plan->pieces[first], plan->packet_ends[i] - first,
                    has_heard ? gather : NULL, viewer);
        if ((i + 1) % SPATE_PIECES_TO_ANNOUNCE == 0) {
            has_heard |= lab_arrives(&viewer->channel);
        }
    }
}

static void send_as_asked(const struct spate_edition *edition, uint64_t bytes,
                          struct spate_gather *gather, struct viewer *viewer)
{
    uint64_t end = viewer->sent_bytes + bytes;
    struct spate_piece piece = {0};
    while (piece.part < spate_shape_parts(&edition->plan.shape) &&
           viewer->sent_bytes + broadcast_packet_bytes(edition, &piece, 1) <= end) {
        send_packet(edition, &piece, 1, gather, viewer);
        piece.id++;
        if (spate_gather_needs(gather, piece.part) == 0) {
            piece = (struct spate_piece){.part = piece.part + 1};
        }
    }
}

/* Returns false when memory is short. */
static bool receive(const struct broadcast *broadcast, struct viewer *viewer)
{
    for (uint32_t i = 0; i < broadcast->count; i++) {
        viewer->total_bytes += (double)broadcast->plan_bytes[i];
    }
    for (uint32_t i = 0; i < broadcast->count; i++) {
        const struct spate_edition *edition = broadcast->editions[i];
        struct spate_gather *gather = spate_gather_new(&edition->plan.shape);
        if (gather == NULL) {
            return false;
        }
        if (edition->plan.protection == SPATE_PROTECT_FEEDBACK) {
            send_as_asked(edition, broadcast->plan_bytes[i], gather, viewer);
        } else {
            send_as_planned(edition, gather, viewer);
        }
        spate_gather_free(gather);
    }
    return true;
}

/* What a group of receivers saw in one trial. */
struct audience {
    uint32_t count;
    double total_db[MOST_VALUES];
    uint32_t blanks[MOST_VALUES];
};

static void record(struct lab *lab, const struct series *moments, const struct audience *audience,
                   const struct spate_plan *plan)
{
    for (uint32_t i = 0; i < moments->count; i++) {
        lab_at(lab, TIME, moments->each[i]);
        lab_add(lab, PSNR, audience->total_db[i] / audience->count);
        lab_count(lab, BLANK, audience->blanks[i], audience->count);
        lab_write(lab, PLAN, "%s", spate_protection_name(plan->protection));
    }
}

static bool try_once(struct lab *lab, const struct settings *settings,
                     const struct broadcast *broadcast)
{
    const struct spate_edition *last = broadcast->editions[broadcast->count - 1];
    struct spate_random luck = *lab_random(lab);
    struct audience audience = {0};
    for (uint32_t i = 0; i < settings->losses.count; i++) {
        double loss = settings->losses.each[i];
        struct viewer viewer = {.channel = lab_channel(lab, loss, settings->burst),
                                .moments = &settings->moments};
        if (!receive(broadcast, &viewer)) {
            return false;
        }
        audience.count++;
        for (uint32_t at = 0; at < settings->moments.count; at++) {
            audience.total_db[at] += viewer.db[at] > 0 ? viewer.db[at] : last->curve.blank_db;
            audience.blanks[at] += viewer.db[at] == 0;
        }
        if (settings->receivers == EACH) {
            lab_at(lab, LOSS, loss);
            record(lab, &settings->moments, &audience, &last->plan);
            audience = (struct audience){0};
            *lab_random(lab) = luck; /* so that no line depends on which others are asked for */
        }
    }
    if (settings->receivers == MEAN) {
        record(lab, &settings->moments, &audience, &last->plan);
    }
    return true;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct broadcast broadcast;
    int status = broadcast_make(lab, &settings->broadcast, &broadcast, err);
    while (status == 0 && lab_trial(lab)) {
        status = try_once(lab, settings, &broadcast) ? 0 : spate_fail_memory(err);
    }
    broadcast_free(&broadcast);
    return status;
}

const struct scheme picture_sim = {
    .use = USE_SIM,
    .name = "picture",
    .summary = "the picture that each receiver of a broadcast gets",
    .details = "Codes and plans a picture as `spate send --image --one-way` would, with\n"
               "--plan-for as its --loss, and decodes the pieces that survive. A receiver with\n"
               "no picture counts as seeing a flat grey. Announcements can be lost, and cost\n"
               "budget, but take no time. The feedback protection gets instant, perfect answers\n"
               "from a single receiver, so it is a bound.\n",
    .examples = "  spate sim picture --loss 0-60% --protection auto,equal --plot loss.svg\n"
                "  spate sim picture --loss 0,20,40% --time 0-100% --x time --plot time.svg\n"
                "  spate sim picture --picture photo.jpg --budget 16K,64K --receivers mean\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 100,
    .x = "loss",
    .y = "psnr_db",
    .run = run,
};
