#include "codec/harq/outlook.h"

#include <math.h>

#include "codec/soft/gaussian.h"

static const double KEPT = 1 - 1.0 / 128;
static const double NEGLIGIBLE = 1e-6;
static const double FIRST_GUESS = 0.5;
static const double LONGEST_RUN = 64;

static void put(struct spate_outlook_bands *bands, double weight, double mean, double variance)
{
    uint32_t index = (uint32_t)(mean * SPATE_OUTLOOK_BANDS);
    struct spate_outlook_band *band =
        &bands->band[index < SPATE_OUTLOOK_BANDS ? index : SPATE_OUTLOOK_BANDS - 1];
    band->weight += weight;
    band->sum += weight * mean;
    band->squares += weight * (mean * mean + variance);
}

static double mean_of(const struct spate_outlook_band *band)
{
    return band->sum / band->weight;
}

static double variance_of(const struct spate_outlook_band *band)
{
    double variance = band->squares / band->weight - mean_of(band) * mean_of(band);
    return variance > 0 ? variance : 0;
}

static struct spate_outlook_band total_of(const struct spate_outlook_bands *bands)
{
    struct spate_outlook_band total = {0};
    for (uint32_t i = 0; i < SPATE_OUTLOOK_BANDS; i++) {
        total.weight += bands->band[i].weight;
        total.sum += bands->band[i].sum;
        total.squares += bands->band[i].squares;
    }
    return total;
}

/* What becomes negligible is dropped, before it can turn subnormal and slow. */
static void scale(struct spate_outlook_bands *bands, double factor)
{
    for (uint32_t i = 0; i < SPATE_OUTLOOK_BANDS; i++) {
        struct spate_outlook_band *band = &bands->band[i];
        double by = band->weight * factor < NEGLIGIBLE ? 0 : factor;
        *band = (struct spate_outlook_band){by * band->weight, by * band->sum, by * band->squares};
    }
}

void spate_outlook_observe(struct spate_outlook *outlook, double information)
{
    information = fmin(fmax(information, 0), 1);
    double step = total_of(&outlook->recent).weight > 0 ? information - outlook->last : 0;
    outlook->steps = fmax(KEPT * outlook->steps + step * step, NEGLIGIBLE);
    outlook->last = information;
    scale(&outlook->recent, KEPT);
    put(&outlook->recent, 1, information, 0);
}

void spate_outlook_forecast(const struct spate_outlook *outlook, uint32_t datagram_bits,
                            struct spate_outlook_forecast *forecast)
{
    struct spate_outlook_band total = total_of(&outlook->recent);
    forecast->draw_bits = datagram_bits;
    forecast->known = 1;
    forecast->mean_of[0] = outlook->recent;
    if (total.weight == 0) {
        put(&forecast->mean_of[0], 1, FIRST_GUESS, 0);
        return;
    }
    scale(&forecast->mean_of[0], 1 / total.weight);

    /* If neighbours have a correlation of r, a long sum varies as if (1 + r) / (1 - r) datagrams
     * at a time were alike. The mean squared step is 2 (1 - r) times the variance. */
    double run = 4 * variance_of(&total) * total.weight / outlook->steps - 1;
    forecast->draw_bits *= round(fmin(fmax(run, 1), LONGEST_RUN));
}

static void add_draw(struct spate_outlook_forecast *forecast)
{
    const struct spate_outlook_bands *before = &forecast->mean_of[forecast->known - 1];
    struct spate_outlook_bands *after = &forecast->mean_of[forecast->known++];
    double share = 1.0 / forecast->known;
    double rest = 1 - share;
    *after = (struct spate_outlook_bands){0};
    for (uint32_t i = 0; i < SPATE_OUTLOOK_BANDS; i++) {
        const struct spate_outlook_band *old = &before->band[i];
        for (uint32_t j = 0; old->weight > NEGLIGIBLE && j < SPATE_OUTLOOK_BANDS; j++) {
            const struct spate_outlook_band *new = &forecast->mean_of[0].band[j];
            if (new->weight > 0) {
                put(after, old->weight * new->weight, rest * mean_of(old) + share * mean_of(new),
                    rest * rest * variance_of(old) + share * share * variance_of(new));
            }
        }
    }
}

double spate_outlook_shortfall(struct spate_outlook_forecast *forecast, uint32_t bits, double need,
                               double deviation)
{
    double draws = fmax(ceil(bits / forecast->draw_bits), 1);
    uint32_t tabled = (uint32_t)fmin(draws, SPATE_OUTLOOK_DRAWS);
    while (forecast->known < tabled) {
        add_draw(forecast);
    }

    /* The mean of more draws than the table has is its last, drawn in towards the middle. */
    const struct spate_outlook_bands *bands = &forecast->mean_of[tabled - 1];
    struct spate_outlook_band total = total_of(bands);
    double narrowing = sqrt(tabled / draws);
    double chance = 0;
    for (uint32_t i = 0; i < SPATE_OUTLOOK_BANDS; i++) {
        const struct spate_outlook_band *band = &bands->band[i];
        if (band->weight > 0) {
            double brought = bits * (narrowing * mean_of(band) + (1 - narrowing) * mean_of(&total));
            double spread = hypot(deviation, bits * narrowing * sqrt(variance_of(band)));
            chance += band->weight * spate_gaussian_tail((brought - need) / spread);
        }
    }
    return chance / total.weight;
}
