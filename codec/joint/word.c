#include "codec/joint/word.h"

#include <stdlib.h>

#include "codec/ldpc/beliefs.h"

bool spate_joint_word_start(struct spate_joint_word *word, const struct spate_joint_code *code,
                            uint64_t seed)
{
    uint32_t nodes = spate_joint_nodes(code);
    *word = (struct spate_joint_word){
        .sources = spate_joint_bits(&code->sources),
        .first_sent = nodes - spate_joint_sent(code),
        .nodes = nodes,
        .bits = malloc(2 * (size_t)nodes), /* the second half is the encoder's sums */
        .llrs = malloc(nodes * sizeof *word->llrs),
        .matrix = spate_joint_matrix(code, seed),
    };
    word->beliefs = word->matrix != NULL ? spate_beliefs_new(word->matrix) : NULL;
    return word->bits != NULL && word->llrs != NULL && word->beliefs != NULL;
}

void spate_joint_word_end(struct spate_joint_word *word)
{
    free(word->beliefs);
    free(word->matrix);
    free(word->llrs);
    free(word->bits);
}

void spate_joint_word_encode(struct spate_joint_word *word)
{
    spate_joint_complete(word->matrix, word->bits, word->bits + word->nodes);
}

uint32_t spate_joint_word_decode(struct spate_joint_word *word, uint32_t most_iterations)
{
    spate_beliefs_start(word->beliefs, word->llrs);
    uint32_t iterations = 0;
    bool holds = false;
    for (; !holds && iterations < most_iterations; iterations++) {
        holds = spate_beliefs_pass(word->beliefs);
    }
    for (uint32_t node = 0; node < word->sources; node++) {
        word->bits[node] = spate_beliefs_llr(word->beliefs, node) < 0;
    }
    return holds ? iterations : 0;
}
