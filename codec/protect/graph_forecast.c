#include "codec/protect/graph_forecast.h"

#include <math.h>
#include <stdlib.h>

#include "codec/erasure/erasure.h"
#include "codec/protect/graph_coder.h"
#include "codec/random.h"

enum { LONGEST_LABEL = 3 };

struct rehearsal {
    const struct spate_graph_sending *sending;
    const struct spate_curve *curve;
    struct spate_lists sums; /* each packet's unknowns */
    struct spate_graph_decoder *decoder;
    struct spate_random random;
    struct spate_forecast forecast;
};

static uint32_t id_at(const struct spate_graph_sending *sending, uint32_t packet)
{
    return sending->ids == NULL ? packet : sending->ids[packet];
}

/* The number of packets lost at a quantile of the binomial distribution. */
static uint32_t lost_at(double quantile, uint32_t packets, double loss)
{
    if (loss <= 0 || loss >= 1) {
        return loss <= 0 ? 0 : packets;
    }
    double mean = packets * loss;
    double reach = 5 * sqrt(mean * (1 - loss)) + 2;
    uint32_t least = (uint32_t)fmax(mean - reach, 0);
    uint32_t most = (uint32_t)fmin(mean + reach, packets);
    double odds = loss / (1 - loss);

    double total = 0;
    double chance = 1;
    for (uint32_t lost = least; lost <= most; lost++) {
        total += chance;
        chance *= odds * (packets - lost) / (lost + 1);
    }
    uint32_t lost = least;
    chance = 1;
    for (double left = quantile * total; lost < most && left >= chance; lost++) {
        left -= chance;
        chance *= odds * (packets - lost) / (lost + 1);
    }
    return lost;
}

/* One receiver, which loses just so many packets. */
static void receive(struct rehearsal *rehearsal, uint32_t to_lose, double weight)
{
    const struct spate_graph_sending *sending = rehearsal->sending;
    struct spate_graph_decoder *decoder = rehearsal->decoder;
    spate_graph_decoder_reset(decoder);
    uint32_t packet = 0;
    for (uint32_t halvings = SPATE_EARLY_MOMENTS + 1; halvings-- > 0;) {
        for (uint32_t end = ((sending->packets - 1) >> halvings) + 1; packet < end; packet++) {
            if (spate_random_below(&rehearsal->random, sending->packets - packet) < to_lose) {
                to_lose--;
            } else {
                spate_graph_decoder_add_sum(decoder, id_at(sending, packet),
                                            spate_lists_at(&rehearsal->sums, packet), NULL);
            }
        }
        uint64_t bytes = (uint64_t)spate_graph_decoder_prefix(decoder) * sending->symbol_bytes;
        double db = spate_curve_at(rehearsal->curve, bytes);
        if (halvings == 0) {
            rehearsal->forecast.final_db += weight * db;
        } else {
            rehearsal->forecast.early_db += weight * db / SPATE_EARLY_MOMENTS;
        }
    }
    rehearsal->forecast.work += 300 + 10 * sending->packets + spate_graph_decoder_work(decoder);
}

/* The trials take a slice of the binomial distribution each, so that few of them go a long way. */
static void receive_at(struct rehearsal *rehearsal, double loss, double weight, uint32_t trials)
{
    uint32_t slices = loss > 0 ? trials : 1;
    for (uint32_t slice = 0; slice < slices; slice++) {
        double quantile = (slice + spate_random_unit(&rehearsal->random)) / slices;
        receive(rehearsal, lost_at(quantile, rehearsal->sending->packets, loss), weight / slices);
    }
}

static void draw_sums(struct rehearsal *rehearsal)
{
    const struct spate_graph_sending *sending = rehearsal->sending;
    for (uint32_t packet = 0; packet < sending->packets; packet++) {
        uint32_t count = sending->graph->kind->symbol(sending->graph, id_at(sending, packet),
                                                      spate_lists_open(&rehearsal->sums));
        spate_lists_close(&rehearsal->sums, count);
        rehearsal->forecast.work += 20 + 10 * count;
    }
}

const struct spate_losses *spate_graph_losses(const struct spate_situation *situation)
{
    static const struct spate_losses clean = {.count = 1, .weight = {1}};
    return situation->losses.count == 0 ? &clean : &situation->losses;
}

bool spate_graph_forecast(const struct spate_graph_sending *sending,
                          const struct spate_situation *situation, uint32_t trials, uint64_t seed,
                          struct spate_forecast *forecast)
{
    if (sending->packets == 0) {
        double blank_db = situation->curve->blank_db;
        *forecast = (struct spate_forecast){.final_db = blank_db, .early_db = blank_db};
        return true;
    }
    const struct spate_graph *graph = sending->graph;
    struct rehearsal rehearsal = {.sending = sending, .curve = situation->curve, .random = {seed}};
    struct spate_arena arena = {0};
    spate_lists_init(&rehearsal.sums, &arena, sending->packets,
                     (size_t)sending->packets * SPATE_GRAPH_MAX_DEGREE);
    rehearsal.decoder = spate_graph_decoder_new(
        graph, 0, spate_graph_method_for(graph->k + graph->hidden, sending->symbol_bytes));

    bool has_memory = !arena.failed && rehearsal.decoder != NULL;
    if (has_memory) {
        draw_sums(&rehearsal);
        const struct spate_losses *losses = spate_graph_losses(situation);
        for (uint32_t i = 0; i < losses->count; i++) {
            receive_at(&rehearsal, losses->loss[i], losses->weight[i], trials);
        }
        *forecast = rehearsal.forecast;
    }
    spate_graph_decoder_free(rehearsal.decoder);
    spate_arena_free(&arena);
    return has_memory;
}

uint32_t spate_graph_largest_symbol(const struct spate_situation *situation)
{
    uint64_t room = situation->packet_bytes - LONGEST_LABEL;
    uint64_t first = (uint64_t)situation->overhead_bytes + 1;
    if (situation->budget_bytes < first + room) {
        room = situation->budget_bytes > first ? situation->budget_bytes - first : 0;
    }
    return (uint32_t)(room < SPATE_SYMBOL_MAX_BYTES ? room : SPATE_SYMBOL_MAX_BYTES) / 16 * 16;
}

uint32_t spate_graph_packets(const struct spate_situation *situation, uint32_t symbol_bytes)
{
    static const uint32_t ids_within[LONGEST_LABEL] = {1U << 7, 1U << 14, SPATE_PIECE_MAX_ID + 1};
    uint64_t left = situation->budget_bytes;
    uint32_t packets = 0;
    for (uint32_t label_bytes = 1; label_bytes <= LONGEST_LABEL; label_bytes++) {
        uint64_t each = (uint64_t)situation->overhead_bytes + label_bytes + symbol_bytes;
        uint32_t ids = ids_within[label_bytes - 1] - packets;
        if (left / each < ids) {
            return packets + (uint32_t)(left / each);
        }
        packets += ids;
        left -= ids * each;
    }
    return packets;
}

int spate_graph_fill_plan(const struct spate_graph_sending *sending, struct spate_plan *plan)
{
    struct spate_piece *pieces = calloc(sending->packets, sizeof *pieces);
    uint32_t *packet_ends = calloc(sending->packets, sizeof *packet_ends);
    if (pieces == NULL || packet_ends == NULL) {
        free(pieces);
        free(packet_ends);
        return SPATE_PLAN_NO_MEMORY;
    }
    for (uint32_t packet = 0; packet < sending->packets; packet++) {
        pieces[packet].id = id_at(sending, packet);
        packet_ends[packet] = packet + 1;
    }
    plan->pieces = pieces;
    plan->packet_ends = packet_ends;
    plan->packets = sending->packets;
    return 0;
}
