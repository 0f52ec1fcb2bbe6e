#include "client/schemes/planes/study.h"

#include <string.h>

#include "client/schemes/joint/schemes.h"
#include "codec/planes/side.h"
#include "codec/trellis/parallel.h"

#define SEPARATE_ROUNDS 20U
#define SEPARATE_SPREAD 24U

enum { OUTCOME, PLANES, ODDS };
enum { LEVEL, QUALITY, PLANE, BITS, EXACT, FIRST_PLANE, ENTROPY, BOUND, USED, ETA_BOUND };
enum { ETA_PLANES = ETA_BOUND + 1, ETA, SHARE, ZERO };

const char *const planes_designs[] = {"spate", "published", "separate", NULL};
const char *const planes_views[] = {"outcome", "planes", "odds", NULL};

struct coded_block {
    struct spate_planes_packed packed;
    size_t first;   /* its place among the values */
    double entropy; /* in bits */
};

struct bench {
    struct lab *lab;
    const struct study *study;
    struct spate_arena kept, scratch;
    struct spate_joint_channel plan;
    struct coded_block *coded;
    float *values;
    int8_t *hints;
    double indices, side_bits;
    double entropies[SPATE_MOST_PLANES + 1], sent[SPATE_MOST_PLANES + 1]; /* the last are totals */
};

struct spate_plane_code study_code(const struct spate_index_model *model, uint32_t plane,
                                   uint32_t feedback, uint32_t generator, double rate, double split)
{
    double count = spate_plane_count(model, plane);
    double bits = model->count * (1 / rate - 1);
    uint32_t first = (uint32_t)fmin(bits * split, count);
    uint32_t second = (uint32_t)fmin(bits - first, count);
    return (struct spate_plane_code){feedback, generator, 0, {first, second}, 1, first + second};
}

static bool code_block(struct bench *bench, const struct spate_quantized *block,
                       struct coded_block *coded)
{
    const struct study *study = bench->study;
    struct spate_planes_side side = {0};
    bool is_ours = study->settings->design == DESIGN_SPATE;
    if (is_ours) {
        spate_index_model_choose(&side.model, block->indices, block->count);
    } else {
        study->publish(study, block, &side);
    }
    *coded = (struct coded_block){.first = (size_t)bench->indices};
    bench->indices += block->count;
    for (uint32_t plane = 0; plane < SPATE_MOST_PLANES; plane++) {
        bench->entropies[plane] += spate_plane_entropy(&side.model, plane);
        coded->entropy += spate_plane_entropy(&side.model, plane);
    }
    bench->entropies[SPATE_MOST_PLANES] += coded->entropy;
    if (study->settings->design == DESIGN_SEPARATE) {
        bench->sent[SPATE_MOST_PLANES] += coded->entropy / study->settings->rate;
        return true;
    }
    struct spate_planes_packed packed;
    if ((is_ours && !spate_planes_size(&bench->scratch, &side, block->indices, bench->plan)) ||
        !spate_planes_pack(&bench->scratch, &side, block, bench->plan, &packed)) {
        return false;
    }
    for (uint32_t plane = 0; spate_plane_count(&side.model, plane) > 0; plane++) {
        bench->sent[plane] += side.codes[plane].sent_bits;
    }
    bench->sent[SPATE_MOST_PLANES] += spate_planes_sent_bits(&side);
    bench->side_bits += 8.0 * packed.frame.guarded_bytes;
    coded->packed.frame = packed.frame;
    coded->packed.body = spate_arena_take(&bench->kept, packed.frame.body_bytes, 1);
    if (coded->packed.body != NULL) {
        memcpy(coded->packed.body, packed.body, packed.frame.body_bytes);
    }
    return coded->packed.body != NULL;
}

/* The first `known` values as the encoder has them, and the rest at the mean of all. */
static void fill(const struct bench *bench, uint32_t number, uint32_t known)
{
    const struct spate_quantized *block = &bench->study->blocks[number];
    size_t first = bench->coded[number].first;
    float *values = bench->values + first;
    if (block->hints != NULL) {
        memcpy(bench->hints + first / SPATE_HINT_SPAN, block->hints,
               block->count / SPATE_HINT_SPAN);
    }
    double mean = 0;
    for (uint32_t i = 0; i < block->count; i++) {
        mean += (double)block->indices[i] / block->count;
    }
    for (uint32_t i = 0; i < block->count; i++) {
        values[i] = spate_level(block->offset, block->gain, i < known ? block->indices[i] : mean);
    }
}

/* An ideal entropy coder's bits under a turbo code. All that follows a wrong bit is lost. */
static bool send_separately(struct bench *bench, uint32_t number, struct spate_damage *damage)
{
    struct spate_arena *arena = &bench->scratch;
    spate_arena_reset(arena);
    struct spate_trellis trellis;
    spate_trellis_of_polynomials(&trellis, &(struct spate_polynomials){4, 037, {021}});
    uint32_t bits = (uint32_t)bench->coded[number].entropy + 1;
    uint32_t parity = (uint32_t)(bits * (1 / bench->study->settings->rate - 1) / 2);
    struct spate_parallel shape = {&trellis, bits, {parity, parity}, SEPARATE_SPREAD, number};
    struct spate_turbo code;
    struct spate_turbo_decoder decoder;
    size_t bytes = (bits + 2 * parity + 7) / 8;
    uint8_t *word = spate_arena_take(arena, bytes, 8);
    uint8_t *sent = spate_arena_take(arena, bytes, 1);
    int8_t *llrs = spate_arena_take(arena, bytes, 8);
    if (!spate_parallel_wire(&code, arena, &shape) ||
        !spate_turbo_decoder_init(&decoder, arena, &code)) {
        return false;
    }
    struct spate_random random = {number};
    for (uint32_t i = 0; i < bits; i++) {
        word[i] = (uint8_t)spate_random_below(&random, 2);
    }
    spate_turbo_encode(&code, word);
    spate_bits_pack(word, code.bits, sent);
    spate_damage_soft(damage, sent, bytes, llrs);
    for (uint32_t i = 0; i < code.bits; i++) {
        decoder.beliefs[i] = (float)llrs[i] / SPATE_DAMAGE_STEPS_PER_NAT;
    }
    spate_turbo_decode(&decoder, SPATE_PARALLEL_SCHEDULE, SEPARATE_ROUNDS);
    uint32_t right = 0;
    while (right < bits && (decoder.beliefs[right] < 0) == word[right]) {
        right++;
    }
    fill(bench, number, (uint32_t)((double)right * bench->study->blocks[number].count / bits));
    lab_count(bench->lab, EXACT, right == bits, 1);
    return true;
}

static bool send_planes(struct bench *bench, uint32_t number, struct spate_damage *damage)
{
    const struct spate_planes_packed *packed = &bench->coded[number].packed;
    struct spate_arena heard = {0};
    int8_t *llrs = spate_arena_take(&heard, packed->frame.body_bytes, 8);
    struct spate_planes_unpacked unpacked;
    bool has_memory = llrs != NULL;
    if (has_memory) {
        spate_damage_soft(damage, packed->body, packed->frame.body_bytes, llrs);
        has_memory = spate_planes_unpack(&bench->scratch, packed->frame, llrs, &unpacked);
    }
    spate_arena_free(&heard);
    if (has_memory) {
        const struct spate_quantized *block = &bench->study->blocks[number];
        bool is_exact = memcmp(unpacked.source, block->indices, block->count) == 0;
        size_t first = bench->coded[number].first;
        memcpy(bench->values + first, unpacked.values, block->count * sizeof(float));
        memcpy(bench->hints + first / SPATE_HINT_SPAN, unpacked.hints,
               block->count / SPATE_HINT_SPAN);
        lab_count(bench->lab, EXACT, unpacked.has_side && is_exact, 1);
        lab_count(bench->lab, FIRST_PLANE, unpacked.right_planes > 0, 1);
    }
    return has_memory;
}

static bool write_quality(const struct bench *bench)
{
    double db = bench->study->judge(bench->study, bench->values, bench->hints);
    if (!isnan(db)) {
        lab_add(bench->lab, QUALITY, db);
    }
    double bits = bench->sent[SPATE_MOST_PLANES] + bench->side_bits;
    if (bits > 0) {
        lab_add(bench->lab, ETA, bench->study->samples / bits);
    }
    return !isnan(db);
}

static bool try_level(struct bench *bench, double level)
{
    const struct study *study = bench->study;
    struct spate_random luck = *lab_random(bench->lab);
    struct spate_damage damage;
    joint_start_damage(&damage, (struct spate_joint_channel){study->noise, level}, bench->lab);
    *lab_random(bench->lab) = luck; /* so that no line depends on which others are asked for */
    lab_at(bench->lab, LEVEL, level);
    for (uint32_t i = 0; i < study->block_count; i++) {
        if (atomic_load(lab_interruption(bench->lab))) {
            return true;
        }
        if (!(study->settings->design == DESIGN_SEPARATE ? send_separately(bench, i, &damage)
                                                         : send_planes(bench, i, &damage))) {
            return false;
        }
    }
    return write_quality(bench);
}

static bool show_planes(const struct bench *bench)
{
    struct lab *lab = bench->lab;
    const struct study *study = bench->study;
    double capacity = spate_joint_capacity(bench->plan);
    for (uint32_t plane = 0; plane < SPATE_MOST_PLANES && bench->entropies[plane] > 0; plane++) {
        double entropy = bench->entropies[plane] / bench->indices;
        lab_at_name(lab, PLANE, (char[]){(char)('1' + plane), '\0'});
        lab_add(lab, ENTROPY, entropy);
        lab_add(lab, BOUND, capacity / (capacity + entropy));
        if (study->settings->design != DESIGN_SEPARATE) {
            lab_add(lab, USED, bench->indices / (bench->indices + bench->sent[plane]));
        }
    }
    double entropy = bench->entropies[SPATE_MOST_PLANES];
    lab_at_name(lab, PLANE, "all");
    lab_add(lab, ENTROPY, entropy / bench->indices);
    if (bench->sent[SPATE_MOST_PLANES] > 0) {
        lab_add(lab, ETA_BOUND, study->samples * capacity / entropy);
        lab_add(lab, ETA_PLANES, study->samples / bench->sent[SPATE_MOST_PLANES]);
    }
    for (uint32_t i = 0; i < study->block_count; i++) {
        fill(bench, i, study->blocks[i].count);
    }
    return write_quality(bench);
}

/* Of all the indices as one centred class. */
static void show_odds(struct lab *lab, const struct study *study)
{
    struct spate_index_class class = {-1, .depth = 1};
    double tree[2U << SPATE_MOST_PLANES] = {0};
    for (unsigned pass = 0; pass < 2; pass++) {
        for (const struct spate_quantized *block = study->blocks;
             block < study->blocks + study->block_count; block++) {
            for (uint32_t i = 0; i < block->count; i++) {
                while (block->indices[i] < class.lowest || block->indices[i] >= -class.lowest) {
                    class.lowest = -(1 << class.depth++);
                }
                tree[spate_index_node(&class, block->indices[i], class.depth)] += pass;
            }
        }
    }
    for (size_t node = 1U << class.depth; node-- > 1;) {
        tree[node] = tree[2 * node] + tree[2 * node + 1];
    }
    for (size_t node = 1; node < 2U << class.depth; node++) {
        char bits[SPATE_MOST_PLANES + 1] = {0};
        uint32_t known = 31 - (uint32_t)__builtin_clz((uint32_t)node);
        for (uint32_t i = 0; i < class.depth; i++) {
            bits[i] = "01x"[i < known ? node >> (known - 1 - i) & 1 : 2];
        }
        if (tree[node] > 0) {
            lab_at_name(lab, BITS, bits);
            lab_add(lab, SHARE, tree[node] / tree[1]);
        }
        if (tree[node] > 0 && known < class.depth) {
            lab_add(lab, ZERO, tree[2 * node] / tree[node]);
        }
    }
}

static bool run_bench(struct bench *bench)
{
    const struct study *study = bench->study;
    size_t count = 0;
    for (uint32_t i = 0; i < study->block_count; i++) {
        count += study->blocks[i].count;
    }
    bench->coded = spate_arena_take(&bench->kept, study->block_count, sizeof *bench->coded);
    bench->values = spate_arena_take(&bench->kept, count, sizeof(float));
    bench->hints = spate_arena_take(&bench->kept, count / SPATE_HINT_SPAN + 1, 1);
    bool has_memory = !bench->kept.failed;
    for (uint32_t i = 0; has_memory && i < study->block_count; i++) {
        if (!lab_progress(bench->lab, 0)) {
            return true;
        }
        has_memory = code_block(bench, &study->blocks[i], &bench->coded[i]);
    }
    if (study->settings->view == PLANES) {
        return has_memory && show_planes(bench);
    }
    while (has_memory && lab_trial(bench->lab)) {
        for (uint32_t i = 0; has_memory && i < study->settings->levels.count; i++) {
            has_memory = try_level(bench, study->settings->levels.each[i]);
        }
    }
    return has_memory;
}

int study_run(struct lab *lab, const struct study *study, struct spate_failure *err)
{
    if (study->settings->view == ODDS) {
        show_odds(lab, study);
        return 0;
    }
    struct bench bench = {lab, study, .plan = {study->noise, study->settings->plan_for}};
    bool has_memory = run_bench(&bench);
    spate_arena_free(&bench.kept);
    spate_arena_free(&bench.scratch);
    return has_memory ? 0 : spate_fail_memory(err);
}
