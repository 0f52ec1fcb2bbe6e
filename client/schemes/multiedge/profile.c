/* spate design multi-edge: the optimiser. */
#include <stdio.h>

#include "client/schemes/multiedge/optimiser.h"
#include "client/schemes/multiedge/schemes.h"
#include "codec/multiedge/evolution.h"

enum { MOST_DEGREES = SPATE_MAX_NODE_TYPES - SPATE_MAX_CLASSES };

struct settings {
    uint32_t form;
    double loss;
    double ebn0;
    struct series degrees;
    struct series nodes;
    struct series classes;
    uint32_t check_degree;
    struct series limits;
};

static const char *const forms[] = {[SPATE_PROFILE_THESIS] = "thesis",
                                    [SPATE_PROFILE_MIXED] = "mixed",
                                    [SPATE_PROFILE_ISOLATED] = "isolated",
                                    NULL};

static const struct parameter parameters[] = {
    {"--form", "NAME", "what to strive for", "mixed", SETTING(form), .choices = forms},
    {"--loss", "SHARE", "a loss under which it must converge", NULL, SETTING(loss),
     RANGE(SHARE, 0, 1)},
    {"--ebn0", "DB", "or an Eb/N0 in dB, on a Gaussian channel", NULL, SETTING(ebn0),
     RANGE(NUMBER, 0.01, 20)},
    {"--degrees", "LIST", "of the nodes, highest first", "30,19,18,4,3,2", SETTING(degrees),
     RANGE(COUNT, 2, 64)},
    {"--nodes", "LIST", "how many have each degree", "58,90,258,1157,570,1963", SETTING(nodes),
     RANGE(COUNT, 1, 1e6)},
    {"--classes", "LIST", "nodes in each class, the parities last", "410,1638,2048",
     SETTING(classes), RANGE(COUNT, 1, 1e7)},
    {"--check-degree", "N", "edges of a check, in the thesis's form", "9", SETTING(check_degree),
     RANGE(COUNT, 2, SPATE_PROFILE_MAX_DEGREE)},
    {"--limits", "LIST", "most edges of a check into each class", NULL, SETTING(limits),
     RANGE(COUNT, 0, SPATE_PROFILE_MAX_DEGREE)},
    {0},
};

enum { TYPE, CHECKS, THRESHOLD, FIRST_SHARE };

static const struct figure figures[] = {
    [TYPE] = {"type", "a check's edges into each class", .kind = FIGURE_KEY},
    [CHECKS] = {"checks", "checks of the type", .kind = FIGURE_EXACT, .decimals = 1},
    [THRESHOLD] = {"threshold", "highest loss that the whole code bears", .kind = FIGURE_EXACT,
                   .decimals = 1, .is_share = true},
    [FIRST_SHARE] = {"share_1", "share of class 1's edges on them", .kind = FIGURE_EXACT,
                     .decimals = 5},
    {"share_2", "the same, of class 2", .kind = FIGURE_EXACT, .decimals = 5},
    {"share_3", "the same, of class 3", .kind = FIGURE_EXACT, .decimals = 5},
    {"share_4", "the same, of class 4", .kind = FIGURE_EXACT, .decimals = 5},
    {0},
};

static double sum_of(const struct series *series)
{
    double sum = 0;
    for (uint32_t i = 0; i < series->count; i++) {
        sum += series->each[i];
    }
    return sum;
}

static int check_settings(const struct settings *settings, struct spate_failure *err)
{
    uint32_t classes = settings->classes.count;
    if (settings->degrees.count > MOST_DEGREES ||
        settings->nodes.count != settings->degrees.count) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "give as many --nodes as --degrees, and up to %d of each", MOST_DEGREES);
    }
    if (classes < 2 || classes > SPATE_MAX_CLASSES ||
        sum_of(&settings->classes) != sum_of(&settings->nodes)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "give 2 to %u --classes that add up to the %.0f nodes", SPATE_MAX_CLASSES,
                          sum_of(&settings->nodes));
    }
    uint32_t limits = classes * (classes + 1) / 2 - 1;
    if (settings->limits.count > limits) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%u classes take up to %u --limits; give fewer",
                          classes, limits);
    }
    if (settings->loss > 0 && settings->ebn0 > 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "give --loss or --ebn0, but not both");
    }
    return 0;
}

static void start_ensemble(struct spate_ensemble *ensemble, const struct settings *settings)
{
    struct spate_node_type nodes[MOST_DEGREES];
    for (uint32_t i = 0; i < settings->degrees.count; i++) {
        nodes[i] = (struct spate_node_type){.degree = (uint32_t)settings->degrees.each[i],
                                            .count = (uint32_t)settings->nodes.each[i]};
    }
    uint32_t sizes[SPATE_MAX_CLASSES];
    for (uint32_t c = 0; c < settings->classes.count; c++) {
        sizes[c] = (uint32_t)settings->classes.each[c];
    }
    spate_ensemble_start(ensemble, nodes, settings->degrees.count, sizes, settings->classes.count);
}

static struct spate_profile_goal goal_of(const struct settings *settings)
{
    uint32_t last = settings->classes.count - 1;
    double rate = 1 - settings->classes.each[last] / sum_of(&settings->classes);
    struct spate_profile_goal goal = {
        .form = settings->form,
        .degree = settings->check_degree,
        .must_converge = settings->loss > 0 || settings->ebn0 > 0,
        .noise = settings->ebn0 > 0 ? spate_noise_gaussian(settings->ebn0, rate)
                                    : spate_noise_erasures(settings->loss),
    };
    uint32_t at = 0;
    for (uint32_t j = last; j > 0; j--) {
        for (uint32_t i = 0; i <= j; i++, at++) {
            goal.most[j][i] = at < settings->limits.count ? (uint32_t)settings->limits.each[at]
                                                          : SPATE_PROFILE_MAX_DEGREE;
        }
    }
    return goal;
}

static void show_checks(struct lab *lab, const struct spate_ensemble *ensemble)
{
    double total = 0;
    for (uint32_t type = 0; type < ensemble->check_types; type++) {
        const struct spate_check_type *checks = &ensemble->checks[type];
        char name[12 * SPATE_MAX_CLASSES] = "";
        for (size_t c = 0, length = 0; c < ensemble->classes; c++) {
            length += (size_t)snprintf(name + length, sizeof name - length, "%s%u",
                                       c > 0 ? "+" : "", checks->edges[c]);
        }
        lab_at_name(lab, TYPE, name);
        lab_add(lab, CHECKS, spate_check_count(ensemble, type));
        for (uint32_t c = 0; c < ensemble->classes; c++) {
            lab_add(lab, FIRST_SHARE + c, checks->share[c]);
        }
        total += spate_check_count(ensemble, type);
    }
    lab_at_name(lab, TYPE, "all");
    lab_add(lab, CHECKS, total);
    lab_add(lab, THRESHOLD, spate_erasure_threshold(ensemble));
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    int result = check_settings(settings, err);
    if (result < 0) {
        return result;
    }
    struct spate_ensemble ensemble;
    start_ensemble(&ensemble, settings);
    struct spate_profile_goal goal = goal_of(settings);
    if (spate_optimise_profile(&ensemble, &goal)) {
        show_checks(lab, &ensemble);
    } else {
        lab_at_name(lab, TYPE, "none");
        lab_add(lab, CHECKS, 0);
        lab_note(lab, "Where the type is none, no profile fits: ask for less noise, wider --limits "
                      "or other nodes.");
    }
    return 0;
}

const struct scheme profile_design = {
    .use = USE_DESIGN,
    .name = "multi-edge",
    .summary = "optimise how an LDPC code's checks mix its classes",
    .details = "Solves linear programmes for the number of checks of each type. The nodes are\n"
               "those of Beltrao Neto (2012) unless given.\n"
               "\n"
               "The thesis's form keeps the weaker classes off most checks, and can seldom be\n"
               "encoded. The others give every check two parity edges or more, and mix the\n"
               "source classes as much or as little as the noise allows.\n"
               "\n"
               "--limits are first for the checks that have parities, one for each class. Then\n"
               "come those for checks whose weakest class is the one before, and so on.\n",
    .examples = "  spate design multi-edge --form isolated --loss 40%\n"
                "  spate design multi-edge --form thesis --limits 2,2,7,4,5 --ebn0 1\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .x = "type",
    .y = "checks",
    .run = run,
};
