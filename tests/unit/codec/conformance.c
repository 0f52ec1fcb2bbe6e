#include "tests/unit/codec/conformance.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codec/erasure/coder.h"
#include "tests/unit/codec/reception.h"

enum { SYMBOLS = 12, MOST_BYTES = 1600, MOST_PICKS = 20, GUARD = 64 };

static bool kernels_agree_once(const struct spate_kernels pair[2], const struct spate_symbols *from,
                               struct spate_random *random)
{
    uint32_t items[MOST_PICKS];
    uint8_t factors[MOST_PICKS];
    struct spate_list picks = {items, spate_random_below(random, MOST_PICKS + 1)};
    for (uint32_t i = 0; i < picks.count; i++) {
        items[i] = spate_random_below(random, SYMBOLS);
    }
    fill_random(factors, MOST_PICKS, random);

    uint8_t results[2][GUARD + MOST_BYTES + GUARD];
    fill_random(results[0], sizeof results[0], random);
    memcpy(results[1], results[0], sizeof results[0]);
    uint32_t offset = spate_random_below(random, GUARD);
    uint32_t variant = spate_random_below(random, 6);
    for (size_t i = 0; i < 2; i++) {
        uint8_t *out = results[i] + offset;
        const uint8_t *starts[] = {NULL, out, from->base};
        if (variant < 3) {
            pair[i].sum(out, starts[variant], from, picks);
        } else {
            pair[i].combine(out, starts[variant - 3], from, picks, factors, &pair[i].field);
        }
    }
    return memcmp(results[0], results[1], sizeof results[0]) == 0;
}

bool kernels_match_portable(unsigned level)
{
    struct spate_kernels pair[2];
    spate_kernels_init(&pair[0], 0);
    spate_kernels_init(&pair[1], level);
    if (pair[0].sum == pair[1].sum || pair[0].combine == pair[1].combine) {
        (void)fprintf(stderr, "level %u has no kernels of its own\n", level);
        return false;
    }

    struct spate_random random = {level};
    for (size_t bytes = SPATE_KERNEL_UNIT; bytes <= MOST_BYTES; bytes += SPATE_KERNEL_UNIT) {
        size_t stride = bytes + spate_random_below(&random, 40);
        size_t size = (SYMBOLS - 1) * stride + bytes;
        struct spate_symbols from = {must_allocate(size), stride, bytes};
        fill_random(from.base, size, &random);
        bool agree = true;
        for (int round = 0; round < 24 && agree; round++) {
            agree = kernels_agree_once(pair, &from, &random);
        }
        free(from.base);
        if (!agree) {
            (void)fprintf(stderr, "level %u differs from C on %zu bytes\n", level, bytes);
            return false;
        }
    }
    return true;
}

static uint64_t fnv1a(const uint8_t *bytes, size_t count)
{
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < count; i++) {
        hash = (hash ^ bytes[i]) * 0x100000001b3U;
    }
    return hash;
}

static bool matches_vector(unsigned level, const char *line)
{
    struct spate_code code = {line[0] == 'L' ? SPATE_CODE_LDPC : SPATE_CODE_FOUNTAIN, 0, 16};
    char *rest = NULL;
    code.k = (uint32_t)strtoul(line + strcspn(line, " "), &rest, 10);
    uint32_t first_id = (uint32_t)strtoul(rest, &rest, 10);
    uint32_t count = (uint32_t)strtoul(rest, &rest, 10);
    uint64_t hash = strtoull(rest, NULL, 16);

    struct reception block;
    reception_open(&block, code, code.k);
    spate_kernels_init(&block.coder->kernels, level);
    size_t bytes = (size_t)count * code.symbol_bytes;
    uint8_t *out = must_allocate(bytes);
    bool matches = spate_code_encode(block.coder, &code, block.source, first_id, count, out) == 0 &&
                   fnv1a(out, bytes) == hash;
    free(out);
    reception_close(&block);
    return matches;
}

bool encoder_matches_vectors(unsigned level, const char *vectors_path)
{
    FILE *file = fopen(vectors_path, "r");
    if (file == NULL) {
        perror(vectors_path);
        return false;
    }
    unsigned checked = 0;
    bool all_match = true;
    char line[128];
    while (fgets(line, sizeof line, file) != NULL) {
        if (line[0] == '#') {
            continue;
        }
        checked++;
        if (!matches_vector(level, line)) {
            (void)fprintf(stderr, "level %u differs on %s", level, line);
            all_match = false;
        }
    }
    (void)fclose(file);
    return all_match && checked != 0;
}

bool blocks_are_recovered(unsigned level)
{
    static const struct spate_code codes[] = {
        {SPATE_CODE_LDPC, 40, 1408}, {SPATE_CODE_LDPC, 700, 208}, {SPATE_CODE_FOUNTAIN, 700, 208}};
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++) {
        /* Another level encodes, as another machine would. */
        struct reception reception;
        reception_open(&reception, codes[i], i);
        spate_kernels_init(&reception.coder->kernels, level == 0 ? spate_cpu_levels() : 0);
        reception_start(&reception, 0.5, codes[i].k);
        reception_gather(&reception, 0.5, codes[i].k);
        spate_kernels_init(&reception.coder->kernels, level);
        int extra = reception_finish(&reception, 0.5);
        reception_close(&reception);
        if (extra < 0) {
            (void)fprintf(stderr, "level %u fails to recover block %zu\n", level, i);
            return false;
        }
    }
    return true;
}
