/* spate sim dpcm. */
#include "client/coding/infile.h"
#include "client/schemes/planes/study.h"
#include "codec/picture/paint.h"
#include "codec/soft/bpsk.h"

#define PAINTED_WIDTH 192U
#define PAINTED_HEIGHT 112U
#define PUBLISHED_CLASSES 3U
#define PUBLISHED_EXCESS 1.12 /* the thesis's parity over its bound */

struct settings {
    const char *picture;
    uint32_t step, shrink;
    struct study_settings study;
};

static const struct parameter parameters[] = {
    {"--picture", "FILE", "a PNG, JPEG or PNM (default: a small generated one)", SETTING(picture)},
    DPCM_PARAMETERS,
    {"--plan-for", "SHARE", "the flipped bits that it is sized for", "5%", SETTING(study.plan_for),
     RANGE(SHARE, 0, PLANES_MOST_BER)},
    {"--ber", "SHARE", "bits that the channel really flips", "4,5,6,8,12%", SETTING(study.levels),
     RANGE(SHARE, 0, 0.5)},
    STUDY_PARAMETERS,
    {0},
};

static const struct figure figures[] = {
    {"ber", "bits flipped", .kind = FIGURE_KEY, .is_share = true},
    {"psnr_db", "PSNR (dB)", FIGURE_MEAN, .decimals = 2},
    STUDY_FIGURES,
    {0},
};

struct subject {
    struct spate_raster original;
    struct spate_dpcm dpcm;
    int16_t *residuals;
};

/* As in the thesis, dense planes have a code of 4 states, and sparse ones of 16. */
static void publish(const struct study *study, const struct spate_quantized *block,
                    struct spate_planes_side *side)
{
    side->model = (struct spate_index_model){block->count, PUBLISHED_CLASSES,
                                             .run_bits = SPATE_LEAST_RUN_BITS};
    spate_index_model_fit(&side->model, block->indices, false);
    double capacity = spate_flip_capacity(study->settings->plan_for);
    for (uint32_t plane = 0; plane < SPATE_MOST_PLANES; plane++) {
        double entropy = spate_plane_entropy(&side->model, plane);
        double rate = block->count / (block->count + PUBLISHED_EXCESS * entropy / capacity);
        side->codes[plane] = entropy > 0.6 * spate_plane_count(&side->model, plane)
                                 ? study_code(&side->model, plane, 07, 05, rate, 0.7)
                                 : study_code(&side->model, plane, 037, 021, rate, 0.5);
    }
}

static double judge(const struct study *study, const float *values, const int8_t *hints)
{
    const struct subject *subject = study->context;
    for (uint32_t i = 0, count = spate_dpcm_count(&subject->dpcm); i < count; i++) {
        subject->residuals[i] = spate_dpcm_residual(values[i]);
    }
    struct spate_raster copy;
    double db = spate_dpcm_decode(&subject->dpcm, subject->residuals, hints, &copy) == 0
                    ? spate_error_db(spate_raster_error(&subject->original, &copy))
                    : NAN;
    spate_raster_free(&copy);
    return db;
}

static int load(const char *path, struct spate_raster *raster, struct spate_failure *err)
{
    if (path == NULL) {
        return spate_picture_paint(PAINTED_WIDTH, PAINTED_HEIGHT, 1, raster) == 0
                   ? 0
                   : spate_fail_memory(err);
    }
    struct infile file;
    int status = infile_open(&file, path, err) < 0 ? err->code : dpcm_read_picture(&file, raster);
    infile_close(&file);
    return status;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct subject subject = {0};
    struct spate_raster *original = &subject.original;
    if (load(settings->picture, original, err) < 0) {
        return err->code;
    }
    subject.dpcm = (struct spate_dpcm){original->width, original->height, original->channels,
                                       settings->shrink, settings->step};
    struct spate_arena arena = {0};
    struct study study = {
        .settings = &settings->study,
        .noise = SPATE_JOINT_FLIPS,
        .samples = (double)spate_raster_bytes(original),
        .publish = publish,
        .judge = judge,
        .context = &subject,
    };
    subject.residuals = spate_arena_take(&arena, spate_dpcm_count(&subject.dpcm), sizeof(int16_t));
    study.blocks = dpcm_quantize(&arena, &subject.dpcm, original, &study.block_count);
    int status = study.blocks != NULL ? study_run(lab, &study, err) : spate_fail_memory(err);
    spate_arena_free(&arena);
    spate_raster_free(original);
    return status;
}

const struct scheme dpcm_sim = {
    .use = USE_SIM,
    .name = "dpcm",
    .summary = "a picture by DPCM and multilevel turbo compression, through flipped bits",
    .details = "Codes a picture as `spate encode dpcm` does, chunk headers aside. The published\n"
               "design has three classes of 4 by 4 blocks, and parity alone with little margin.\n"
               "The separate one puts an ideal entropy coder before a turbo code. It loses a\n"
               "block from its first wrong bit on, but has the side information for nothing.\n",
    .examples = "  spate sim dpcm --design spate,separate --rate 0.55 --plot psnr.svg\n"
                "  spate sim dpcm --picture photo.jpg --shrink 2 --show planes\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 2,
    .x = "ber",
    .y = "psnr_db",
    .run = run,
};
