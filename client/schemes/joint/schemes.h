/* The rows for joint source-channel codes, and what they share. */
#ifndef SPATE_SCHEMES_JOINT_SCHEMES_H
#define SPATE_SCHEMES_JOINT_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/joint/evolution.h"
#include "codec/joint/profile.h"
#include "proto/channel/damage.h"

extern const struct scheme joint_encode, joint_sim, joint_design, sparse_encode, sparse_sim,
    sparse_design, joint_file_sim;

/* The columns of joint_try_words. They come first in a row that calls it. */
enum { JOINT_BER, JOINT_FAILURES, JOINT_ITERATIONS, JOINT_FIGURES };

/* clang-format off */
#define JOINT_TRIAL_FIGURES                                                                        \
    {"errors", "source bits that come out wrong", FIGURE_MEAN, .is_log = true},                    \
    {"failures", "words with a wrong source bit", FIGURE_PROPORTION, .decimals = 2,                \
     .is_share = true},                                                                            \
    {"iterations_run", "iterations run", FIGURE_MEAN, .decimals = 1}
/* clang-format on */

/* Encodes a random word for each trial, damages it and decodes it, all on one graph. */
int joint_try_words(struct lab *lab, const struct spate_joint_code *code,
                    struct spate_joint_task task, struct spate_failure *err);

void joint_start_damage(struct spate_damage *damage, struct spate_joint_channel channel,
                        struct lab *lab);

/* Writes degree:share for each, with this mark on the linked ones. */
void joint_write_shares(struct lab *lab, unsigned figure, const struct spate_joint_shares *shares,
                        const char *mark);

#endif
