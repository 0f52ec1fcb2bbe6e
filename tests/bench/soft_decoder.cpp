/* Spate's LDPC decoders beside IT++'s, on the same matrix and the same noise. */
#include <itpp/comm/ldpc.h>

#include <cstdio>
#include <vector>

extern "C" {
#include "codec/ldpc/beliefs.h"
#include "codec/ldpc/layout.h"
#include "codec/ldpc/ldpc.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"
#include "tests/bench/thread_time.h"

/* Of codec/kernels/kernels.h, which is not C++. */
unsigned spate_cpu_levels(void);
}

namespace
{

const uint32_t PAYLOAD_BYTES = 3072;
const int FLOODING_ITERATIONS = 2 * SPATE_LDPC_ITERATIONS;
const int WORDS = 400;
const int SLOW_SHARE = 40; /* the slow decoders get one word in so many */

struct Word {
    std::vector<uint8_t> payload, coded;
    std::vector<double> llrs; /* for each node of the matrix */
    std::vector<int8_t> values;

    Word(uint32_t coded_bytes, uint32_t nodes, double sigma, spate_random *random)
        : payload(PAYLOAD_BYTES), coded(coded_bytes), llrs(nodes), values(8 * coded_bytes)
    {
        for (uint8_t &byte : payload) {
            byte = spate_random_next(random);
        }
        spate_ldpc_encode(payload.data(), PAYLOAD_BYTES, 0, coded_bytes, coded.data());
        for (size_t i = 0; i < values.size(); i++) {
            llrs[i] = 2 * (level(i) + sigma * spate_random_gaussian(random)) / (sigma * sigma);
            values[i] = spate_soft_round(llrs[i] * SPATE_LDPC_STEPS);
        }
    }

    double level(size_t bit) const
    {
        return 1 - 2 * (coded[bit / 8] >> (7 - bit % 8) & 1);
    }

    template <typename Belief> bool agrees_with(Belief belief) const
    {
        for (size_t i = 0; i < values.size(); i++) {
            if (belief(i) * level(i) <= 0) {
                return false;
            }
        }
        return true;
    }
};

struct Score {
    const char *name;
    int words = 0, failures = 0, iterations = 0;
    double seconds = 0;

    void add(double taken, int passes, bool is_right)
    {
        words++;
        seconds += taken;
        iterations += passes;
        failures += !is_right;
    }

    double megabits() const
    {
        return 8e-6 * PAYLOAD_BYTES * words / seconds;
    }
};

void run_fast(spate_ldpc_decoder *decoder, const Word &word, Score &score)
{
    std::vector<uint8_t> guess(PAYLOAD_BYTES);
    spate_ldpc_word heard = {PAYLOAD_BYTES, uint32_t(word.coded.size()), word.values.data(), NULL};
    double start = thread_seconds();
    auto outcome = spate_ldpc_decode(decoder, &heard, SPATE_LDPC_ITERATIONS, guess.data());
    double taken = thread_seconds() - start;
    score.add(taken, outcome.iterations, outcome.is_decoded && guess == word.payload);
}

void run_reference(spate_beliefs *beliefs, const Word &word, Score &score)
{
    double start = thread_seconds();
    spate_beliefs_start(beliefs, word.llrs.data());
    int passes = 1;
    while (!spate_beliefs_pass(beliefs) && passes < FLOODING_ITERATIONS) {
        passes++;
    }
    double taken = thread_seconds() - start;
    score.add(taken, passes,
              word.agrees_with([&](size_t i) { return spate_beliefs_llr(beliefs, i); }));
}

void run_itpp(itpp::LDPC_Code &code, const Word &word, Score &score)
{
    itpp::QLLRvec in = code.get_llrcalc().to_qllr(itpp::vec(word.llrs.data(), word.llrs.size()));
    itpp::QLLRvec out;
    double start = thread_seconds();
    int passes = std::abs(code.bp_decode(in, out));
    double taken = thread_seconds() - start;
    score.add(taken, passes, word.agrees_with([&](size_t i) { return out[int(i)]; }));
}

template <typename Pointer> Pointer allocated(Pointer pointer)
{
    if (pointer == NULL) {
        throw std::bad_alloc();
    }
    return pointer;
}

void race(uint32_t coded_bytes)
{
    spate_ldpc_layout layout = spate_ldpc_layout_of(PAYLOAD_BYTES);
    uint32_t last_row = spate_ldpc_rows_for(&layout, coded_bytes) - 1;
    double snr_db = spate_bpsk_snr_db(layout.graph->rows[last_row].threshold / 1e4) + 1;

    auto *matrix = allocated(spate_ldpc_matrix(PAYLOAD_BYTES, coded_bytes));
    auto *beliefs = allocated(spate_beliefs_new(matrix));
    auto *fast = allocated(spate_ldpc_decoder_new(PAYLOAD_BYTES, spate_cpu_levels()));
    auto *portable = allocated(spate_ldpc_decoder_new(PAYLOAD_BYTES, 0));
    itpp::LDPC_Parity parity(matrix->checks, matrix->nodes);
    for (uint32_t i = 0; i < matrix->count; i++) {
        parity.set(matrix->edges[i].check, matrix->edges[i].node, 1);
    }
    itpp::LDPC_Code code(&parity, NULL, false);
    code.set_exit_conditions(FLOODING_ITERATIONS);

    Score scores[] = {{"Spate"}, {"Spate, portable"}, {"Spate's reference"}, {"IT++"}};
    spate_random random = {1};
    for (int i = 0; i < WORDS; i++) {
        Word word(coded_bytes, matrix->nodes, spate_bpsk_sigma(snr_db), &random);
        run_fast(fast, word, scores[0]);
        if (i % SLOW_SHARE == 0) {
            run_fast(portable, word, scores[1]);
            run_reference(beliefs, word, scores[2]);
            run_itpp(code, word, scores[3]);
        }
    }
    for (const Score &score : scores) {
        printf("| %.2f | %.2f | %s | %.2f | %.1f | %d of %d | %.1f |\n",
               double(PAYLOAD_BYTES) / coded_bytes, snr_db, score.name, score.megabits(),
               double(score.iterations) / score.words, score.failures, score.words,
               score.megabits() / scores[3].megabits());
    }
    spate_ldpc_decoder_free(portable);
    spate_ldpc_decoder_free(fast);
    free(beliefs);
    free(matrix);
}

} // namespace

int main()
{
    printf("One core, %u-byte payloads, Gaussian noise 1 dB above the threshold of density\n"
           "evolution. Mbit/s of information in thread CPU time, over all words.\n\n"
           "| rate | Es/N0 (dB) | decoder | Mbit/s | iterations | failed | times IT++ |\n"
           "|--:|--:|---|--:|--:|--:|--:|\n",
           PAYLOAD_BYTES);
    for (uint32_t coded_bytes : {PAYLOAD_BYTES * 9 / 8, PAYLOAD_BYTES * 2, PAYLOAD_BYTES * 5}) {
        race(coded_bytes);
    }
}
