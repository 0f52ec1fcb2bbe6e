/* The eye is at the water's level, so the lake is the upper part of the picture again, upside down
 * and rippled. Only arithmetic and square roots are used, which round alike everywhere. */
#include "codec/picture/paint.h"

#include <math.h>

#include "codec/random.h"

static const double HORIZON = 0.64; /* of the way down */
static const double SHORE = 1.5;    /* the distances between which there is land */
static const double FAR = 12;
static const double TREE_SPACING = 0.007;

/* Each has a noise of its own. */
enum field { LAND, ROCK, CLOUD, FOREST, TREE, RIPPLE, GRAIN };

struct colour {
    double red;
    double green;
    double blue;
};

/* A direction, in picture heights from the middle of the horizon. */
struct ray {
    double right;
    double up;
};

static double unit(double value)
{
    return fmin(fmax(value, 0), 1);
}

static double ramp(double from, double to, double value)
{
    double t = unit((value - from) / (to - from));
    return t * t * (3 - 2 * t);
}

static double lerp(double from, double to, double share)
{
    return from + (to - from) * share;
}

static struct colour mix(struct colour from, struct colour to, double share)
{
    return (struct colour){lerp(from.red, to.red, share), lerp(from.green, to.green, share),
                           lerp(from.blue, to.blue, share)};
}

static struct colour lit(struct colour surface, struct colour light)
{
    return (struct colour){surface.red * light.red, surface.green * light.green,
                           surface.blue * light.blue};
}

/* From -1 to 1. */
static double chance(uint64_t seed, enum field field, int64_t x, int64_t y)
{
    struct spate_random random = {seed + ((uint64_t)field << 58) + ((uint64_t)y << 29) +
                                  (uint64_t)x};
    return 2 * spate_random_unit(&random) - 1;
}

static double noise(uint64_t seed, enum field field, double x, double y)
{
    int64_t left = (int64_t)x - (x < 0);
    int64_t top = (int64_t)y - (y < 0);
    double u = x - (double)left;
    double v = y - (double)top;
    u *= u * (3 - 2 * u);
    v *= v * (3 - 2 * v);
    return lerp(lerp(chance(seed, field, left, top), chance(seed, field, left + 1, top), u),
                lerp(chance(seed, field, left, top + 1), chance(seed, field, left + 1, top + 1), u),
                v);
}

/* To twice the detail, at a slant that hides the lattice. */
static void next_octave(double *x, double *y)
{
    double turned = 1.6 * *x - 1.2 * *y + 17;
    *y = 1.2 * *x + 1.6 * *y + 5;
    *x = turned;
}

static double fractal(uint64_t seed, enum field field, double x, double y, int octaves)
{
    double sum = 0;
    double weight = 0.5;
    for (int i = 0; i < octaves; i++) {
        sum += weight * noise(seed, field, x, y);
        weight *= 0.58;
        next_octave(&x, &y);
    }
    return sum;
}

/* Folded noise makes crests, and is roughest where it is highest. */
static double altitude(uint64_t seed, double x, double z, int octaves)
{
    double rise = 0.1 * ramp(SHORE, 2.5, z) + 1.45 * ramp(2, 6.5, z) +
                  0.3 * ramp(0.3, 2, fabs(x)) * ramp(SHORE, 3, z);
    double sum = 0;
    double weight = 0.75;
    x *= 0.4;
    z *= 0.4;
    for (int i = 0; i < octaves; i++) {
        double crest = 1 - fabs(noise(seed, LAND, x, z));
        sum += weight * crest * crest;
        weight *= 0.3 + 0.19 * crest;
        next_octave(&x, &z);
    }
    return rise * sum;
}

static struct colour clear_sky(struct ray ray)
{
    struct colour sky = mix((struct colour){0.62, 0.68, 0.78}, (struct colour){0.04, 0.15, 0.48},
                            sqrt(unit(ray.up / HORIZON)));
    double from_sun = (ray.right + 0.9) * (ray.right + 0.9) + 2 * (ray.up - 0.25) * (ray.up - 0.25);
    return mix(sky, (struct colour){1, 0.8, 0.5}, 0.8 / (1 + 7 * from_sun));
}

static struct colour sky(uint64_t seed, struct ray ray)
{
    double x = 1.3 * ray.right / (ray.up + 0.1);
    double z = 2.2 / (ray.up + 0.1);
    double depth = fractal(seed, CLOUD, x, z, 7);
    double shade = ramp(-0.25, 0.3, fractal(seed, CLOUD, x - 0.12, z - 0.1, 4) - 0.45 * depth);
    struct colour cloud =
        mix((struct colour){1, 0.92, 0.82}, (struct colour){0.45, 0.46, 0.58}, shade);
    return mix(clear_sky(ray), cloud, 0.95 * ramp(0, 0.35, depth));
}

static struct colour ground(uint64_t seed, struct ray ray, double z, double flatness)
{
    double x = ray.right * z;
    double height = ray.up * z;
    double patch = fractal(seed, ROCK, 7 * x, 4 * z + 14 * height, 6);
    double leaves = fractal(seed, FOREST, 170 * ray.right, 110 * ray.up, 3);
    struct colour rock = mix((struct colour){0.1, 0.085, 0.08}, (struct colour){0.42, 0.32, 0.24},
                             unit(0.5 + patch));
    struct colour plants =
        mix((struct colour){0.012, 0.04, 0.018}, (struct colour){0.17, 0.21, 0.04},
            unit(0.35 + patch + 0.7 * leaves));
    struct colour colour =
        mix(plants, rock, ramp(0.3, 0.5, height + 0.3 * patch + 0.4 * (0.7 - flatness)));
    return mix(colour, (struct colour){0.92, 0.93, 0.96},
               ramp(0.95, 1.02, height + 0.35 * patch + 1.1 * (flatness - 0.7)));
}

static struct colour land(uint64_t seed, struct ray ray, double z)
{
    enum { OCTAVES = 9 };
    double step = 0.001 * z;
    double x = ray.right * z;
    double here = altitude(seed, x, z, OCTAVES);
    double east = (altitude(seed, x + step, z, OCTAVES) - here) / step;
    double north = (altitude(seed, x, z + step, OCTAVES) - here) / step;
    double flatness = 1 / sqrt(1 + east * east + north * north);
    double sun = unit((0.85 * east + 0.15 * north + 0.45) * flatness);
    struct colour light =
        mix((struct colour){0.16, 0.22, 0.36}, (struct colour){1.45, 1.2, 0.92}, sun);
    struct colour haze = mix(clear_sky(ray), (struct colour){0.3, 0.42, 0.62}, 0.6);
    return mix(lit(ground(seed, ray, z, flatness), light), haze, z * z / (z * z + 130));
}

/* Firs and larches on the shore, tallest at the sides. `pixel` is how soft their edges are. */
static struct colour behind_trees(uint64_t seed, struct ray ray, double pixel, struct colour colour)
{
    enum { NEIGHBOURS = 6 };
    double tallest = 0.025 + 0.2 * ramp(0.25, 0.85, fabs(ray.right + 0.05));
    int64_t nearest = (int64_t)floor(ray.right / TREE_SPACING);
    for (int64_t i = nearest - NEIGHBOURS; ray.up < 1.2 * tallest && i <= nearest + NEIGHBOURS;
         i++) {
        double trunk = ((double)i + 0.5 * chance(seed, TREE, i, 0)) * TREE_SPACING;
        double size = 0.5 + 0.5 * chance(seed, TREE, i, 1);
        double top =
            (0.025 + 0.2 * ramp(0.25, 0.85, fabs(trunk + 0.05))) * (0.2 + 0.8 * size * size * size);
        double aside = ray.right - trunk;
        double boughs =
            noise(seed + (uint64_t)i, TREE, 260 * aside, 230 * (ray.up + 0.6 * fabs(aside)));
        double reach = (top - ray.up) * (0.13 + 0.055 * boughs);
        double cover = unit((reach - fabs(aside)) / pixel + 0.5) * unit((top - ray.up) / pixel);
        struct colour needles = chance(seed, TREE, i, 2) > 0.6 ? (struct colour){0.6, 0.27, 0.02}
                                                               : (struct colour){0.07, 0.14, 0.03};
        double sun = unit(0.35 + 0.35 * boughs - 0.4 * aside / (fabs(reach) + pixel));
        colour = mix(colour, mix((struct colour){0.004, 0.012, 0.012}, needles, sun), cover);
    }
    return colour;
}

/* The square root stands for a screen's gamma. */
static void set_pixel(uint64_t seed, const struct spate_raster *raster, uint32_t x, uint32_t y,
                      struct colour colour)
{
    uint8_t *pixel = raster->samples + 3 * ((size_t)y * raster->width + x);
    double grain = 0.5 + 1.5 * chance(seed, GRAIN, x, y);
    double light[] = {colour.red, colour.green, colour.blue};
    for (size_t c = 0; c < 3; c++) {
        pixel[c] = (uint8_t)(255 * unit(sqrt(light[c]) + grain / 255));
    }
}

static struct colour get_pixel(const struct spate_raster *raster, double x, double y, uint32_t rows)
{
    size_t column = (size_t)fmin(fmax(x, 0), raster->width - 1);
    size_t row = (size_t)fmin(fmax(y, 0), rows - 1);
    const uint8_t *pixel = raster->samples + 3 * (row * raster->width + column);
    struct colour root = {pixel[0] / 255.0, pixel[1] / 255.0, pixel[2] / 255.0};
    return lit(root, root);
}

static struct ray ray_at(const struct spate_raster *raster, uint32_t horizon, uint32_t x,
                         uint32_t y)
{
    return (struct ray){(x + 0.5 - 0.5 * raster->width) / raster->height,
                        (horizon - 0.5 - y) / raster->height};
}

/* Each ray upwards meets the land no nearer than the last did, so one march serves a column. */
static void paint_column(uint64_t seed, const struct spate_raster *raster, uint32_t horizon,
                         uint32_t x)
{
    double pixel = 1.0 / raster->height;
    double z = SHORE;
    double skyline = 0;
    for (uint32_t y = horizon; y-- > 0;) {
        struct ray ray = ray_at(raster, horizon, x, y);
        while (skyline < ray.up && z < FAR) {
            z *= 1 + 2 * pixel;
            skyline = fmax(skyline, altitude(seed, ray.right * z, z, 8) / z);
        }
        struct colour colour = z < FAR ? land(seed, ray, z) : sky(seed, ray);
        set_pixel(seed, raster, x, y, behind_trees(seed, ray, pixel, colour));
    }
}

static struct colour water(uint64_t seed, const struct spate_raster *raster, uint32_t horizon,
                           uint32_t x, uint32_t y)
{
    struct ray ray = ray_at(raster, horizon, x, y);
    double down = -ray.up;
    double distance = 1 / (down + 0.06);
    double ripple = fractal(seed, RIPPLE, 4 * ray.right * distance, 14 * distance, 3);
    double breeze =
        ramp(0.1, 0.5, fractal(seed, RIPPLE, 0.25 * ray.right * distance, 0.9 * distance, 4));
    double sway = raster->height * ripple * (0.004 + 0.09 * down);
    double row = horizon - down * raster->height + sway;
    struct colour mirrored = mix(get_pixel(raster, x + 0.3 * sway, row - 0.5, horizon),
                                 get_pixel(raster, x + 0.3 * sway + 1, row + 0.5, horizon), 0.5);
    mirrored = mix(mirrored, (struct colour){0.3, 0.42, 0.58}, breeze * (0.25 + 0.3 * ripple));
    return mix(mirrored, (struct colour){0.005, 0.05, 0.065},
               unit(0.25 + 1.1 * down + 0.12 * ripple));
}

int spate_picture_paint(uint32_t width, uint32_t height, uint64_t seed, struct spate_raster *raster)
{
    int status = spate_raster_new(width, height, 3, raster);
    if (status != 0) {
        return status;
    }
    uint64_t scene = spate_random_next(&(struct spate_random){seed});
    uint32_t horizon = (uint32_t)ceil(HORIZON * height);
    for (uint32_t x = 0; x < width; x++) {
        paint_column(scene, raster, horizon, x);
    }
    for (uint32_t y = horizon; y < height; y++) {
        for (uint32_t x = 0; x < width; x++) {
            set_pixel(scene, raster, x, y, water(scene, raster, horizon, x, y));
        }
    }
    return 0;
}
