#include "client/schemes/joint/schemes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "codec/joint/word.h"

void joint_start_damage(struct spate_damage *damage, struct spate_joint_channel channel,
                        struct lab *lab)
{
    struct spate_damage_settings settings = {.ber = channel.level};
    if (channel.noise != SPATE_JOINT_FLIPS) {
        bool fades = channel.noise == SPATE_JOINT_RAYLEIGH;
        settings = (struct spate_damage_settings){
            .kind = fades ? SPATE_DAMAGE_FADING : SPATE_DAMAGE_GAUSSIAN,
            .snr_db = channel.level,
            .fading_bits = 1,
        };
    }
    spate_damage_init(damage, &settings, spate_random_next(lab_random(lab)));
}

/* Adds the channel's word to the LLRs of the bits that are sent. */
static void transmit(struct spate_joint_word *word, struct spate_damage *damage)
{
    for (uint32_t first = word->first_sent; first < word->nodes; first += 8) {
        uint32_t count = word->nodes - first < 8 ? word->nodes - first : 8;
        uint8_t byte = 0;
        for (uint32_t i = 0; i < count; i++) {
            byte |= (uint8_t)(word->bits[first + i] << (7 - i));
        }
        int8_t values[8];
        spate_damage_soft(damage, &byte, 1, values);
        for (uint32_t i = 0; i < count; i++) {
            word->llrs[first + i] += (double)values[i] / SPATE_DAMAGE_STEPS_PER_NAT;
        }
    }
}

static void try_word(struct lab *lab, struct spate_joint_word *word, struct spate_joint_task task,
                     uint8_t *source)
{
    double prior = spate_joint_llr(task.bias);
    memset(word->llrs, 0, word->nodes * sizeof *word->llrs);
    for (uint32_t node = 0; node < word->sources; node++) {
        source[node] = word->bits[node] = spate_random_unit(lab_random(lab)) < task.bias;
        word->llrs[node] = prior;
    }
    spate_joint_word_encode(word);
    struct spate_damage damage;
    joint_start_damage(&damage, task.channel, lab);
    transmit(word, &damage);

    uint32_t iterations = spate_joint_word_decode(word, task.iterations);
    uint32_t wrong = 0;
    for (uint32_t node = 0; node < word->sources; node++) {
        wrong += word->bits[node] != source[node];
    }
    lab_add(lab, JOINT_BER, (double)wrong / word->sources);
    lab_count(lab, JOINT_FAILURES, wrong > 0, 1);
    lab_add(lab, JOINT_ITERATIONS, iterations > 0 ? iterations : task.iterations);
}

int joint_try_words(struct lab *lab, const struct spate_joint_code *code,
                    struct spate_joint_task task, struct spate_failure *err)
{
    if (!spate_joint_is_sound(code)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a word may have up to %u bits and %u edges in all; lower --length",
                          SPATE_JOINT_MOST_NODES, SPATE_JOINT_MOST_EDGES);
    }
    struct spate_joint_word word;
    bool is_started = spate_joint_word_start(&word, code, spate_random_next(lab_random(lab)));
    uint8_t *source = is_started ? calloc(word.sources, 1) : NULL;
    int fault = source == NULL ? spate_fail_memory(err) : 0;
    while (source != NULL && lab_trial(lab)) {
        try_word(lab, &word, task, source);
    }
    free(source);
    spate_joint_word_end(&word);
    return fault;
}

void joint_write_shares(struct lab *lab, unsigned figure, const struct spate_joint_shares *shares,
                        const char *mark)
{
    char text[SPATE_JOINT_MOST_KINDS * sizeof " 64*:1.00000"] = "";
    for (uint32_t i = 0; i < shares->count; i++) {
        struct spate_joint_share share = shares->each[i];
        size_t length = strlen(text);
        (void)snprintf(text + length, sizeof text - length, "%s%u%s:%.5f", i > 0 ? " " : "",
                       share.degree, share.is_linked ? mark : "", share.edges);
    }
    lab_write(lab, figure, "%s", text);
}

const struct scheme *const joint_schemes[] = {
    &joint_encode,   &sparse_encode, &joint_sim,     &sparse_sim,
    &joint_file_sim, &joint_design,  &sparse_design, NULL,
};
