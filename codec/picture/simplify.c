#include "codec/picture/simplify.h"

enum { MOST_HALVINGS = 16 };

static bool is_alpha_always(const struct spate_raster *raster, uint8_t least)
{
    size_t bytes = spate_raster_bytes(raster);
    for (size_t at = raster->channels - 1; at < bytes; at += raster->channels) {
        if (raster->samples[at] < least) {
            return false;
        }
    }
    return true;
}

static void keep_channels(struct spate_raster *raster, uint32_t first, uint32_t count)
{
    const uint8_t *end = raster->samples + spate_raster_bytes(raster);
    uint32_t channels = raster->channels;
    uint8_t *out = raster->samples;
    for (const uint8_t *pixel = raster->samples; pixel < end; pixel += channels) {
        for (uint32_t c = 0; c < count; c++) {
            *out++ = pixel[first + c];
        }
    }
    raster->channels = count;
}

bool spate_drop_needless_alpha(struct spate_raster *raster)
{
    if (!spate_raster_has_alpha(raster) || !is_alpha_always(raster, 255)) {
        return false;
    }
    keep_channels(raster, 0, raster->channels - 1);
    return true;
}

void spate_drop_needless_colour(struct spate_raster *raster)
{
    if (raster->channels < 3) {
        return;
    }
    const uint8_t *end = raster->samples + spate_raster_bytes(raster);
    for (const uint8_t *pixel = raster->samples; pixel < end; pixel += raster->channels) {
        if (pixel[0] != pixel[1] || pixel[1] != pixel[2]) {
            return;
        }
    }
    keep_channels(raster, 2, raster->channels - 2);
}

static uint8_t *pixel_at(const struct spate_raster *raster, uint32_t x, uint32_t y)
{
    uint32_t column = x < raster->width ? x : raster->width - 1;
    uint32_t row = y < raster->height ? y : raster->height - 1;
    return raster->samples + ((size_t)row * raster->width + column) * raster->channels;
}

/* The mean of those that show, of the four pixels that a pixel at half the size stands for. */
static void merge_four(const struct spate_raster *full, uint32_t x, uint32_t y, uint8_t *merged)
{
    uint32_t alpha = full->channels - 1;
    uint32_t sums[3] = {0};
    uint32_t shown = 0;
    for (uint32_t i = 0; i < 4; i++) {
        const uint8_t *pixel = pixel_at(full, 2 * x + i % 2, 2 * y + i / 2);
        shown += pixel[alpha];
        for (uint32_t c = 0; c < alpha; c++) {
            sums[c] += (uint32_t)pixel[c] * pixel[alpha];
        }
    }
    for (uint32_t c = 0; c < alpha; c++) {
        merged[c] = (uint8_t)(shown > 0 ? (sums[c] + shown / 2) / shown : 128);
    }
    merged[alpha] = (uint8_t)((shown + 3) / 4);
}

static int halve(const struct spate_raster *full, struct spate_raster *half)
{
    int status =
        spate_raster_new((full->width + 1) / 2, (full->height + 1) / 2, full->channels, half);
    for (uint32_t y = 0; y < half->height; y++) {
        for (uint32_t x = 0; x < half->width; x++) {
            merge_four(full, x, y, pixel_at(half, x, y));
        }
    }
    return status;
}

/* At half the size, the second nearest place. */
static uint32_t beside(uint32_t place)
{
    return place == 0 ? 0 : (place - 1) / 2 + place % 2;
}

static void fill_hidden(const struct spate_raster *full, const struct spate_raster *half)
{
    uint32_t alpha = full->channels - 1;
    uint8_t *pixel = full->samples;
    for (uint32_t y = 0; y < full->height; y++) {
        for (uint32_t x = 0; x < full->width; x++, pixel += full->channels) {
            if (pixel[alpha] != 0) {
                continue;
            }
            const uint8_t *near = pixel_at(half, x / 2, y / 2);
            const uint8_t *across = pixel_at(half, beside(x), y / 2);
            const uint8_t *down = pixel_at(half, x / 2, beside(y));
            const uint8_t *far = pixel_at(half, beside(x), beside(y));
            for (uint32_t c = 0; c < alpha; c++) {
                pixel[c] = (uint8_t)((9 * near[c] + 3 * (across[c] + down[c]) + far[c] + 8) / 16);
            }
        }
    }
}

int spate_smooth_hidden_colour(struct spate_raster *raster)
{
    if (!spate_raster_has_alpha(raster) || is_alpha_always(raster, 1)) {
        return 0;
    }
    struct spate_raster pyramid[MOST_HALVINGS + 1] = {*raster};
    size_t top = 0;
    int status = 0;
    do {
        status = halve(&pyramid[top], &pyramid[top + 1]);
        top++;
    } while (status == 0 && (pyramid[top].width > 1 || pyramid[top].height > 1));
    for (; top > 0; top--) {
        if (status == 0) {
            fill_hidden(&pyramid[top - 1], &pyramid[top]);
        }
        spate_raster_free(&pyramid[top]);
    }
    return status;
}
