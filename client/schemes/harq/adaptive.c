/* The increments that a noisy link asks for, from what its receiver has seen of the channel. */
#include <math.h>

#include "client/schemes/harq/schemes.h"
#include "client/schemes/harq/word.h"
#include "codec/harq/harq.h"
#include "codec/harq/rounds.h"

enum { WARMING_DATAGRAMS = 128, TRIES_IN_A_TRIAL = 64 };

enum noise { NOISE_FLIPS, NOISE_GAUSSIAN, NOISE_FADING };

static const char *const noises[] = {"flips", "gaussian", "fading", NULL};

struct settings {
    uint32_t payload;
    uint32_t datagram;
    uint32_t rounds;
    uint32_t round_price;
    uint32_t noise;
    double ber;
    double snr;
    double loss;
};

static const struct parameter parameters[] = {
    {"--payload", "SIZE", "of a frame", "1K", SETTING(payload),
     RANGE(SIZE, 1, SPATE_LDPC_MOST_PAYLOAD)},
    {"--datagram", "SIZE", "the most of a codeword that one holds", "1400", SETTING(datagram),
     RANGE(SIZE, 16, 65000)},
    {"--rounds", "N", "sendings allowed", "1,2,4,8", SETTING(rounds),
     RANGE(COUNT, 1, SPATE_MAX_ROUNDS)},
    {"--round-price", "SIZE", "counted for each sending", "40", SETTING(round_price),
     RANGE(SIZE, 0, 1e6)},
    {"--noise", "KIND", "flips, gaussian, or fading for each datagram", "flips", SETTING(noise),
     .choices = noises},
    {"--ber", "SHARE", "of the bits are flipped", "3%", SETTING(ber), RANGE(SHARE, 0, 0.2)},
    {"--snr", "DB", "Es/N0 of the other kinds", "0", SETTING(snr), RANGE(LEVEL, -10, 30)},
    {"--loss", "SHARE", "of the datagrams are lost", "0", SETTING(loss), RANGE(SHARE, 0, 0.6)},
    {0},
};

enum { CAPACITY, FIRST, PLANNED, THROUGHPUT, USED, DROPPED };

/* clang-format off */
#define DESIGN_FIGURES                                                                             \
    [CAPACITY] = {"capacity", "of the link, for each bit", FIGURE_EXACT, .decimals = 3},           \
    [FIRST] = {"first", "bytes in the first sending", FIGURE_MEAN, .decimals = 1},                 \
    [PLANNED] = {"planned", "throughput expected", FIGURE_MEAN, .decimals = 3}
/* clang-format on */

static const struct figure design_figures[] = {DESIGN_FIGURES, {0}};

static const struct figure sim_figures[] = {
    DESIGN_FIGURES,
    [THROUGHPUT] = {"throughput", "payload for each byte sent or priced", FIGURE_MEAN,
                    .decimals = 3},
    [USED] = {"used", "rounds in each try", FIGURE_MEAN, .decimals = 2},
    [DROPPED] = {"dropped", "tries given up", FIGURE_PROPORTION, .decimals = 1, .is_share = true},
    {0},
};

struct session {
    const struct settings *settings;
    struct spate_harq_ldpc code;
    struct spate_harq_terms terms;
    struct spate_outlook outlook;
    struct spate_channel losses;
    struct harq_word *word;
};

/* In datagrams of one size. The bytes of one that is lost are the next to be sent. */
static void send_round(struct session *session, uint32_t bytes, struct spate_harq_held *held)
{
    uint32_t most = session->settings->datagram;
    for (uint32_t left = (bytes + most - 1) / most; left != 0; left--) {
        uint32_t size = bytes / left;
        double information =
            lab_arrives(&session->losses) ? harq_word_send(session->word, size) : 0;
        spate_outlook_observe(&session->outlook, information);
        held->information += 8 * size * information;
        bytes -= size;
    }
    held->bits = 8 * session->word->sent_bytes;
    held->rounds++;
}

static void send_frames(struct lab *lab, struct session *session)
{
    const struct settings *settings = session->settings;
    double cost = 0;
    uint32_t used = 0;
    uint32_t delivered = 0;
    for (uint32_t i = 0; i < TRIES_IN_A_TRIAL; i++) {
        struct spate_harq_plan plan = spate_harq_plan(&session->outlook, &session->terms);
        struct spate_harq_held held = {0};
        harq_word_begin(session->word, lab_random(lab));
        for (uint32_t bits = plan.first_bits; bits != 0;) {
            uint32_t before = held.bits;
            send_round(session, bits / 8, &held);
            cost += bits / 8.0 + settings->round_price;
            bool is_decoded = held.bits > before && held.bits >= session->terms.shortest &&
                              harq_word_decodes(session->word, settings->ber);
            spate_harq_learn(&session->outlook, &session->terms, &held, is_decoded);
            delivered += is_decoded;
            bits = is_decoded
                       ? 0
                       : spate_harq_increment(&session->outlook, &session->terms, &plan, &held);
        }
        used += held.rounds;
    }
    lab_add(lab, THROUGHPUT, delivered * settings->payload / cost);
    lab_add(lab, USED, (double)used / TRIES_IN_A_TRIAL);
    lab_count(lab, DROPPED, TRIES_IN_A_TRIAL - delivered, TRIES_IN_A_TRIAL);
}

static void watch_channel(struct lab *lab, struct session *session)
{
    const struct settings *settings = session->settings;
    uint32_t bytes =
        settings->datagram < settings->payload ? settings->datagram : settings->payload;
    struct spate_harq_held held = {0};
    session->outlook = (struct spate_outlook){0};
    harq_word_begin(session->word, lab_random(lab));
    for (uint32_t i = 0; i < WARMING_DATAGRAMS; i++) {
        send_round(session, bytes, &held);
    }
    struct spate_harq_plan plan = spate_harq_plan(&session->outlook, &session->terms);
    lab_add(lab, FIRST, plan.first_bits / 8.0);
    lab_add(lab, PLANNED, 8 * settings->payload / plan.frame_bits);
}

static int run(struct lab *lab, const struct settings *settings, enum use use,
               struct spate_failure *err)
{
    static const enum spate_damage_kind kinds[] = {[NOISE_FLIPS] = SPATE_DAMAGE_FLIPS,
                                                   [NOISE_GAUSSIAN] = SPATE_DAMAGE_GAUSSIAN,
                                                   [NOISE_FADING] = SPATE_DAMAGE_FADING};
    bool is_soft = settings->noise != NOISE_FLIPS;
    struct spate_damage_settings channel = {
        .kind = kinds[settings->noise], .ber = settings->ber, .snr_db = settings->snr};
    struct session session = {
        .settings = settings,
        .code = {settings->payload, is_soft ? SPATE_LDPC_SOFT : SPATE_LDPC_HARD},
        .terms = {.need = spate_harq_ldpc_need,
                  .code = &session.code,
                  .shortest = 8 * spate_ldpc_least_bytes(settings->payload),
                  .longest = 8 * 2 * spate_ldpc_most_bytes(settings->payload),
                  .datagram_bits = 8 * settings->datagram,
                  .round_bytes = settings->round_price,
                  .rounds = settings->rounds},
        .word = harq_word_new(settings->payload)};
    if (session.word == NULL) {
        return spate_fail_memory(err);
    }
    lab_add(lab, CAPACITY, (1 - settings->loss) * spate_damage_capacity(&channel, is_soft));
    while (lab_trial(lab)) {
        spate_damage_init(&session.word->damage, &channel, spate_random_next(lab_random(lab)));
        session.losses = lab_channel(lab, settings->loss, 0);
        watch_channel(lab, &session);
        if (use == USE_SIM) {
            send_frames(lab, &session);
        }
    }
    harq_word_free(session.word);
    return 0;
}

static int design(struct lab *lab, const void *settings, struct spate_failure *err)
{
    return run(lab, settings, USE_DESIGN, err);
}

static int simulate(struct lab *lab, const void *settings, struct spate_failure *err)
{
    return run(lab, settings, USE_SIM, err);
}

const struct scheme adaptive_design = {
    .use = USE_DESIGN,
    .name = "adaptive",
    .summary = "plan a frame's first sending, as a noisy link does",
    .details = "In each trial a receiver watches 128 datagrams, and plans from what they held.\n",
    .examples = "  spate design adaptive --ber 1,3,10% --round-price 10,100,1000\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = design_figures,
    .trials = 10,
    .x = "rounds",
    .y = "planned",
    .run = design,
};

const struct scheme adaptive_sim = {
    .use = USE_SIM,
    .name = "adaptive",
    .summary = "send LDPC codewords in the increments of a noisy link",
    .details = "The receiver sizes each increment from the information that it holds, or drops\n"
               "the codeword. It measures soft values, and is told the rate of flips. A trial\n"
               "is 64 codewords through the real decoder. Feedback is never lost.\n",
    .examples = "  spate sim adaptive --ber 1,10% --loss 0,10%\n"
                "  spate sim adaptive --noise gaussian,fading --snr 3\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = sim_figures,
    .trials = 10,
    .x = "rounds",
    .y = "throughput",
    .run = simulate,
};
