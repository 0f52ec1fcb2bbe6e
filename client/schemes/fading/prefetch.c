/* The rows for the buffer that a stream needs when the sender gives up on some receivers. */
#include "client/schemes/fading/schemes.h"
#include "codec/fading/binomial.h"

struct settings {
    double give_up;
    uint32_t packets;
    double risk;
};

static const struct parameter parameters[] = {
    {"--give-up", "SHARE", "share of receivers given up", "0.1,1,10%", SETTING(give_up),
     RANGE(SHARE, 0, 1)},
    {"--packets", "N", "packets played", "100,1000", SETTING(packets), RANGE(COUNT, 1, 1e8)},
    {"--risk", "CHANCE", "chance allowed of running dry", "1e-8", SETTING(risk),
     RANGE(NUMBER, 1e-100, 0.5)},
    {0},
};

enum { BUFFER, EXACT, DRY };

static uint32_t add_buffer(struct lab *lab, const struct settings *settings)
{
    uint32_t buffer = spate_binomial_reserve(settings->packets, settings->give_up, settings->risk);
    lab_add(lab, BUFFER, buffer);
    lab_add(lab, EXACT, spate_binomial_tail(settings->packets, settings->give_up, buffer));
    return buffer;
}

static int run_design(struct lab *lab, const void *values, struct spate_failure *err)
{
    (void)err;
    add_buffer(lab, values);
    return 0;
}

#define BUFFER_FIGURES                                                  \
    [BUFFER] = {"buffer", "packets to prefetch", .kind = FIGURE_EXACT}, \
    [EXACT] = {"chance", "chance of running dry", .kind = FIGURE_EXACT, .is_log = true}

const struct scheme prefetch_design = {
    .use = USE_DESIGN,
    .name = "prefetch",
    .summary = "the buffer that a multicast stream needs",
    .details = "A receiver starts with a full buffer. It loses a packet of that each time that\n"
               "the sender gives up on it, and never catches up. This is the least buffer that\n"
               "lasts, but for the risk.\n",
    .examples = "  spate design prefetch --packets 100-1000:100 --plot buffer.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = (const struct figure[]){BUFFER_FIGURES, {0}},
    .x = "packets",
    .y = "buffer",
    .run = run_design,
};

static int run_sim(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    (void)err;
    uint32_t buffer = add_buffer(lab, settings);
    while (lab_trial(lab)) {
        uint32_t left = buffer;
        for (uint32_t i = 0; i < settings->packets && left > 0; i++) {
            left -= spate_random_unit(lab_random(lab)) < settings->give_up;
        }
        lab_count(lab, DRY, left == 0, 1);
    }
    return 0;
}

const struct scheme prefetch_sim = {
    .use = USE_SIM,
    .name = "prefetch",
    .summary = "how often a multicast stream's buffer runs dry",
    .details = "Plays streams from the buffer that spate design prefetch chooses. Only a risk\n"
               "well above 1 in the number of trials can be seen.\n",
    .examples = "  spate sim prefetch --risk 0.01\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            BUFFER_FIGURES,
            [DRY] = {"dry", "share of streams that ran dry", .kind = FIGURE_PROPORTION},
            {0},
        },
    .trials = 10000,
    .x = "packets",
    .y = "dry",
    .run = run_sim,
};
