#include "proto/channel/damage.h"

#include <math.h>

#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"

#define FOR_EVER UINT64_MAX

void spate_damage_init(struct spate_damage *damage, const struct spate_damage_settings *settings,
                       uint64_t seed)
{
    /* Unrelated to neighbouring seeds, and to the losses of a channel with the same one. */
    struct spate_random scrambler = {seed};
    (void)spate_random_next(&scrambler);
    *damage = (struct spate_damage){
        .settings = *settings,
        .random = {spate_random_next(&scrambler)},
    };
    /* The first spell turns this over, and so starts in a burst as often as any bit is in one. */
    damage->in_burst = spate_random_unit(&damage->random) >= settings->burst_share;
}

static double hazard_of(double chance)
{
    return chance < 1 ? -log1p(-chance) : INFINITY;
}

/* How many bits pass before one meets an event of this hazard. */
static uint64_t draw_wait(struct spate_damage *damage, double hazard)
{
    double luck = spate_random_exponential(&damage->random);
    return luck < hazard * 0x1p62 ? (uint64_t)(luck / hazard) : FOR_EVER;
}

/* Each of these two starts a spell, and returns its error rate. */
static double turn_burst(struct spate_damage *damage)
{
    const struct spate_damage_settings *settings = &damage->settings;
    if (settings->burst_share <= 0) {
        damage->spell_left = FOR_EVER;
        return settings->ber;
    }
    /* A gap lasts a bit at least, so a very large share needs longer bursts than were asked for. */
    double odds = settings->burst_share / (1 - settings->burst_share);
    double burst_bits = fmax(settings->burst_bits, odds);
    damage->in_burst = !damage->in_burst;
    uint64_t wait = draw_wait(damage, hazard_of((damage->in_burst ? 1 : odds) / burst_bits));
    damage->spell_left = wait < FOR_EVER ? wait + 1 : wait;
    return damage->in_burst ? settings->burst_ber : settings->ber;
}

static double draw_gain(struct spate_damage *damage, uint64_t run_bits)
{
    const struct spate_damage_settings *settings = &damage->settings;
    double snr = pow(10, settings->snr_db / 10);
    damage->spell_left = FOR_EVER;
    if (settings->kind == SPATE_DAMAGE_FADING) {
        snr *= spate_random_exponential(&damage->random);
        damage->spell_left = settings->fading_bits > 0 ? settings->fading_bits : run_bits;
    }
    damage->llr_mean = 4 * snr;
    return spate_gaussian_tail(sqrt(2 * snr));
}

/* Takes as many of these bits as lie in one spell, and returns how many that is. */
static uint64_t take_spell(struct spate_damage *damage, uint64_t bits)
{
    if (damage->spell_left == 0) {
        bool flips = damage->settings.kind == SPATE_DAMAGE_FLIPS;
        damage->hazard = hazard_of(flips ? turn_burst(damage) : draw_gain(damage, bits));
        damage->until_flip = draw_wait(damage, damage->hazard);
    }
    uint64_t taken = bits < damage->spell_left ? bits : damage->spell_left;
    damage->spell_left -= taken;
    damage->bits += taken;
    return taken;
}

/* Moves *at to the next bit to flip, or returns false if there is none before `end`. */
static bool find_flip(struct spate_damage *damage, uint64_t *at, uint64_t end)
{
    if (damage->until_flip >= end - *at) {
        damage->until_flip -= end - *at;
        return false;
    }
    *at += damage->until_flip;
    damage->until_flip = draw_wait(damage, damage->hazard);
    damage->flips++;
    return true;
}

void spate_damage_hard(struct spate_damage *damage, uint8_t *bytes, size_t length)
{
    const uint64_t bits = 8 * (uint64_t)length;
    for (uint64_t start = 0, end; start < bits; start = end) {
        end = start + take_spell(damage, bits - start);
        for (uint64_t at = start; find_flip(damage, &at, end); at++) {
            bytes[at / 8] ^= 0x80U >> at % 8;
        }
    }
}

static int sign_of(const uint8_t *bytes, uint64_t at)
{
    return 1 - 2 * (bytes[at / 8] >> (7 - at % 8) & 1);
}

static void soften_flips(struct spate_damage *damage, const uint8_t *bytes, uint64_t bits,
                         int8_t *values)
{
    double ber = spate_damage_ber(&damage->settings);
    double llr = ber > 0 ? log((1 - ber) / ber) : INFINITY;
    int8_t size = spate_soft_round(fmax(llr * SPATE_DAMAGE_STEPS_PER_NAT, 1));
    for (uint64_t at = 0; at < bits; at++) {
        values[at] = (int8_t)(size * sign_of(bytes, at));
    }
    for (uint64_t start = 0, end; start < bits; start = end) {
        end = start + take_spell(damage, bits - start);
        for (uint64_t at = start; find_flip(damage, &at, end); at++) {
            values[at] = (int8_t)-values[at];
        }
    }
}

static void add_noise(struct spate_damage *damage, const uint8_t *bytes, uint64_t bits,
                      int8_t *values)
{
    for (uint64_t start = 0, end; start < bits; start = end) {
        end = start + take_spell(damage, bits - start);
        double mean = SPATE_DAMAGE_STEPS_PER_NAT * damage->llr_mean;
        double deviation = SPATE_DAMAGE_STEPS_PER_NAT * sqrt(2 * damage->llr_mean);
        for (uint64_t at = start; at < end; at++) {
            double value = mean + deviation * spate_random_gaussian(&damage->random);
            damage->flips += value < 0;
            values[at] = (int8_t)(spate_soft_round(value) * sign_of(bytes, at));
        }
    }
}

void spate_damage_soft(struct spate_damage *damage, const uint8_t *bytes, size_t length,
                       int8_t *values)
{
    if (damage->settings.kind == SPATE_DAMAGE_FLIPS) {
        soften_flips(damage, bytes, 8 * (uint64_t)length, values);
    } else {
        add_noise(damage, bytes, 8 * (uint64_t)length, values);
    }
}

double spate_damage_ber(const struct spate_damage_settings *settings)
{
    switch (settings->kind) {
    case SPATE_DAMAGE_GAUSSIAN:
        return spate_bpsk_ber(settings->snr_db);
    case SPATE_DAMAGE_FADING:
        return (1 - 1 / sqrt(1 + pow(10, -settings->snr_db / 10))) / 2;
    default:
        return settings->ber + settings->burst_share * (settings->burst_ber - settings->ber);
    }
}

static double capacity_at(double snr_db, bool soft)
{
    return soft ? spate_bpsk_capacity(snr_db) : spate_flip_capacity(spate_bpsk_ber(snr_db));
}

/* The gain is exponential, and the integrand is smooth in its decibels. */
static double mean_capacity(double snr_db, bool soft)
{
    double sum = 0;
    for (int gain_db = -70; gain_db <= 15; gain_db++) {
        double gain = pow(10, gain_db / 10.0);
        sum += gain * exp(-gain) * capacity_at(snr_db + gain_db, soft);
    }
    return sum * M_LN10 / 10;
}

double spate_damage_capacity(const struct spate_damage_settings *settings, bool soft)
{
    switch (settings->kind) {
    case SPATE_DAMAGE_GAUSSIAN:
        return capacity_at(settings->snr_db, soft);
    case SPATE_DAMAGE_FADING:
        return mean_capacity(settings->snr_db, soft);
    default:
        return (1 - settings->burst_share) * spate_flip_capacity(settings->ber) +
               settings->burst_share * spate_flip_capacity(settings->burst_ber);
    }
}
