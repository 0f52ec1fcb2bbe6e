#include <math.h>

#include "codec/protect/tiers.h"

/* To have a picture at all counts as so much more than its PSNR. */
static const double FIRST_PICTURE_DB = 12;

/* Below this, the chance of an unbroken start is not worth a logarithm. */
static const double SLIM_CHANCE = 0.03;

/* The bytes of a packet with this tier's first piece. Earlier riders have been counted. */
static double first_width(const struct spate_tier *tier, uint32_t overhead_bytes)
{
    double width = overhead_bytes + tier->symbol_bytes;
    for (const struct spate_tier *rider = tier; tier->ahead == 0 && rider->rides; rider++) {
        width += rider[1].symbol_bytes;
    }
    return width;
}

/* A step comes when its tier decodes, unless the source pieces up to it all arrive before. */
double spate_tiers_delay(struct spate_tiers tiers, const struct spate_situation *situation,
                         double loss)
{
    const struct spate_curve *curve = situation->curve;
    const struct spate_step *step = curve->steps;
    double db = curve->blank_db - FIRST_PICTURE_DB;
    double budget = (double)situation->budget_bytes;
    double delay = 0;
    double sent = 0;   /* as a share of the budget */
    double passed = 0; /* of the packets that this tier is in */
    uint32_t offset = 0;
    for (uint32_t i = 0; i < tiers.count; i++) {
        const struct spate_tier *tier = &tiers.each[i];
        double width = first_width(tier, situation->overhead_bytes) / budget;
        double needed = tier->parts * tier->k / (1 - loss);
        double before = tier->ahead == 0 ? passed : 0;
        double decoded = sent + fmax(needed - before, 0) * width;
        double log_decoded = log2(decoded);
        double chance = 1;
        uint32_t symbols = 0;
        for (; step < curve->steps + curve->count && step->end <= offset + spate_tier_bytes(tier);
             step++) {
            for (; chance > SLIM_CHANCE && offset + symbols * tier->symbol_bytes < step->end;
                 symbols++) {
                chance *= symbols < tier->k ? 1 - loss : 0;
            }
            double when = log_decoded;
            if (chance > SLIM_CHANCE && symbols < tier->k) {
                when += chance * (log2(sent + fmax(symbols - before, 0) * width) - log_decoded);
            }
            delay += (step->db - db) * when;
            db = step->db;
        }
        offset += spate_tier_bytes(tier);
        sent = decoded;
        if (tier->ahead == 0) {
            passed = tier->rides ? fmax(passed, needed) : 0;
        }
    }
    return delay;
}
