#include "codec/harq/punctured.h"

#include <math.h>
#include <stdlib.h>

enum {
    FIELD = 32,
    DATA = SPATE_PUNCTURED_SYMBOLS,
    LONGEST = SPATE_PUNCTURED_LONGEST,
    SIZES = LONGEST + 1,
    RADII = (LONGEST - DATA) / 2 + 1,
};

/* A codeword other than zero has fewer than DATA zeros. Zero is the one that is sent. */
struct tables {
    double choose[2 * SIZES][2 * SIZES];
    double codewords[2 * SIZES][DATA]; /* of n symbols, with z zeros in given places */
    double garbled[SIZES][SIZES];      /* of n symbols, the chance that w are */
    double misleads[SIZES][SIZES];     /* if so, the chance that a wrong codeword is accepted */
    double lands[SIZES][DATA][RADII];  /* n symbols, exactly so far from a word with z zeros */
    double within[SIZES][DATA][RADII]; /* or no further */
};

static void count_codewords(struct tables *tables)
{
    for (int n = 0; n < 2 * SIZES; n++) {
        for (int w = 0; w <= n; w++) {
            tables->choose[n][w] =
                w == 0 ? 1 : tables->choose[n - 1][w - 1] + tables->choose[n - 1][w];
        }
        for (int zeros = 0; n >= DATA && zeros < DATA; zeros++) {
            double sum = 0;
            for (int i = 0; i < DATA - zeros; i++) {
                sum = sum * FIELD + (i % 2 == 0 ? 1 : -1) * tables->choose[n - zeros - 1][i];
            }
            tables->codewords[n][zeros] = (FIELD - 1) * sum;
        }
    }
}

static double binomial(const struct tables *tables, int n, int hits, double chance)
{
    return hits > n ? 0 : tables->choose[n][hits] * pow(chance, hits) * pow(1 - chance, n - hits);
}

static void weigh_garbling(struct tables *tables, int n, double garbling)
{
    for (int w = 0; w <= n; w++) {
        tables->garbled[n][w] = binomial(tables, n, w, garbling);
    }
    for (int zeros = 0; zeros < DATA && zeros <= n; zeros++) {
        double within = 0;
        for (int far = 0; far < RADII; far++) {
            for (int set = 0; set <= far && set <= zeros; set++) {
                tables->lands[n][zeros][far] +=
                    tables->garbled[zeros][set] *
                    binomial(tables, n - zeros, far - set, 1 - garbling / (FIELD - 1));
            }
            within += tables->lands[n][zeros][far];
            tables->within[n][zeros][far] = within;
        }
    }
}

/* Adds to misleads[w] the share of the words of weight w that lie exactly `radius` from a wrong
 * codeword. Such a word has some of its zeros set, and of the rest some cleared and some changed.
 */
static void add_shell(const struct tables *tables, int n, int radius, double *misleads)
{
    for (int zeros = 0; zeros < DATA; zeros++) {
        int weight = n - zeros;
        double count = tables->choose[n][zeros] * tables->codewords[n][zeros];
        for (int set = 0; set <= radius && set <= zeros; set++) {
            for (int cleared = 0; set + cleared <= radius; cleared++) {
                int changed = radius - set - cleared;
                int w = weight + set - cleared;
                double places = tables->choose[zeros][set] * tables->choose[weight][changed] *
                                tables->choose[weight - changed][cleared];
                double values = pow(FIELD - 1, set - w) * pow(FIELD - 2, changed);
                misleads[w] += count * places * values / tables->choose[n][w];
            }
        }
    }
}

/* Returns the widest radius that is safe enough, with its row of `misleads`, or -1. */
static int widen(struct tables *tables, int n, double most_wrong)
{
    double misleads[SIZES] = {0};
    int radius = 0;
    for (; 2 * radius <= n - DATA; radius++) {
        add_shell(tables, n, radius, misleads);
        double wrong = 0;
        for (int w = 0; w <= n; w++) {
            wrong += tables->garbled[n][w] * misleads[w];
        }
        if (wrong > most_wrong) {
            break;
        }
        for (int w = 0; w <= n; w++) {
            tables->misleads[n][w] = misleads[w];
        }
    }
    return radius - 1;
}

/* The chance that one wrong codeword would be accepted both before a move and after it. */
static double misled_twice(const struct tables *tables, const struct spate_punctured *codes,
                           uint32_t refused, struct spate_punctured_move move)
{
    uint32_t dropped = refused - move.kept;
    uint32_t fetched = move.length - move.kept;
    uint32_t before = codes->radius[refused];
    uint32_t after = codes->radius[move.length];
    double chance = 0;
    for (uint32_t a = 0; a < DATA && a <= dropped; a++) {
        for (uint32_t b = 0; a + b < DATA && b <= move.kept; b++) {
            for (uint32_t c = 0; a + b + c < DATA && c <= fetched; c++) {
                double count = tables->codewords[refused + fetched][a + b + c] *
                               tables->choose[dropped][a] * tables->choose[move.kept][b] *
                               tables->choose[fetched][c];
                for (uint32_t far = 0; far <= before && far <= after; far++) {
                    chance += count * tables->within[dropped][a][before - far] *
                              tables->lands[move.kept][b][far] *
                              tables->within[fetched][c][after - far];
                }
            }
        }
    }
    return chance;
}

static void find_odds(const struct tables *tables, struct spate_punctured *codes, uint32_t refused,
                      uint32_t kept)
{
    /* The chance of the refusal, together with each count of garbled symbols among those kept. */
    double chances[SIZES] = {0};
    double refusal = 0;
    for (uint32_t old = 0; old <= kept; old++) {
        for (uint32_t w = old; w <= old + refused - kept; w++) {
            if (refused == 0 || w > codes->radius[refused]) {
                chances[old] +=
                    tables->garbled[kept][old] * tables->garbled[refused - kept][w - old];
            }
        }
        refusal += chances[old];
    }

    for (uint32_t n = kept < codes->shortest ? codes->shortest : kept; n <= LONGEST; n++) {
        double beyond = 0;
        double wrong = 0;
        for (uint32_t old = 0; old <= kept; old++) {
            for (uint32_t w = old; w <= old + n - kept; w++) {
                double chance = chances[old] * tables->garbled[n - kept][w - old];
                beyond += w > codes->radius[n] ? chance : 0;
                wrong += chance * tables->misleads[n][w];
            }
        }
        if (refused != 0) {
            struct spate_punctured_move move = {kept, n};
            wrong = fmax(wrong - misled_twice(tables, codes, refused, move), 0);
        }
        codes->odds[refused][kept][n] =
            (struct spate_punctured_odds){(beyond - wrong) / refusal, wrong / refusal};
    }
}

struct spate_punctured *spate_punctured_new(double garbling, double most_wrong)
{
    struct spate_punctured *codes = calloc(1, sizeof *codes);
    struct tables *tables = calloc(1, sizeof *tables);
    if (codes == NULL || tables == NULL) {
        free(codes);
        free(tables);
        return NULL;
    }
    count_codewords(tables);
    for (int n = 0; n <= LONGEST; n++) {
        weigh_garbling(tables, n, garbling);
    }
    for (codes->shortest = LONGEST + 1; codes->shortest > DATA; codes->shortest--) {
        int radius = widen(tables, (int)codes->shortest - 1, most_wrong);
        if (radius < 0) {
            break;
        }
        codes->radius[codes->shortest - 1] = (uint32_t)radius;
    }
    find_odds(tables, codes, 0, 0);
    for (uint32_t refused = codes->shortest; refused <= LONGEST; refused++) {
        for (uint32_t kept = 0; kept <= refused; kept++) {
            find_odds(tables, codes, refused, kept);
        }
    }
    free(tables);
    return codes;
}

/* State 0 is the start, and the others are the lengths refused. */
static uint32_t state_of(const struct spate_punctured *codes, uint32_t refused)
{
    return refused == 0 ? 0 : 1 + refused - codes->shortest;
}

/* A state's actions go through the lengths with nothing kept, then with one symbol, and so on. */
static struct spate_punctured_move move_at(const struct spate_punctured *codes, uint32_t index)
{
    uint32_t lengths = LONGEST + 1 - codes->shortest;
    return (struct spate_punctured_move){index / lengths, codes->shortest + index % lengths};
}

static uint16_t index_of(const struct spate_punctured *codes, struct spate_punctured_move move)
{
    return (uint16_t)(move.kept * (LONGEST + 1 - codes->shortest) + move.length - codes->shortest);
}

static bool punctured_action(const void *model, uint32_t state, uint32_t index,
                             struct spate_chain_action *action)
{
    const struct spate_punctured *codes = model;
    uint32_t refused = state == 0 ? 0 : codes->shortest + state - 1;
    struct spate_punctured_move move = move_at(codes, index);
    if (move.kept > refused) {
        return false;
    }
    const struct spate_punctured_odds *odds = &codes->odds[refused][move.kept][move.length];
    bool is_move = move.length > move.kept || (move.length == move.kept && move.kept < refused);
    double fetched = is_move ? (double)(move.length - move.kept) : INFINITY;
    *action = (struct spate_chain_action){
        {fetched, 1, odds->wrong}, odds->refused, state_of(codes, move.length)};
    return true;
}

struct spate_harq_chain spate_punctured_chain(const struct spate_punctured *codes)
{
    return (struct spate_harq_chain){state_of(codes, LONGEST) + 1, codes, punctured_action};
}

struct spate_punctured_move spate_punctured_move(const struct spate_punctured *codes,
                                                 const struct spate_chain_policy *policy,
                                                 uint32_t refused)
{
    return move_at(codes, policy->choice[state_of(codes, refused)]);
}

void spate_punctured_classic(const struct spate_punctured *codes, uint32_t length, bool doubles,
                             struct spate_chain_policy *policy)
{
    for (uint32_t state = 0; state <= state_of(codes, LONGEST); state++) {
        policy->choice[state] = index_of(codes, (struct spate_punctured_move){0, length});
    }
    if (doubles && length < LONGEST) {
        struct spate_punctured_move move = {length, 2 * length < LONGEST ? 2 * length : LONGEST};
        policy->choice[state_of(codes, length)] = index_of(codes, move);
    }
}
