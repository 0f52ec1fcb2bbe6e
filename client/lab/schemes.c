#include "client/lab/schemes.h"

#include <string.h>

#include "daemon/text/suggest.h"

static const struct scheme *const *const families[] = {
    parity_schemes,   picture_schemes, protect_schemes, fountain_schemes, multiedge_schemes,
    ldpc_schemes,     soft_schemes,    harq_schemes,    fading_schemes,   syndrome_schemes,
    coset_schemes,    joint_schemes,   hybrid_schemes,  mtq_schemes,      planes_schemes,
    feedback_schemes, rcm_schemes,     adding_schemes,  ftn_schemes,      layered_schemes,
};

static const char *const use_names[] = {
    [USE_SIM] = "sim", [USE_DESIGN] = "design", [USE_ENCODE] = "encode"};

const char *use_name(enum use use)
{
    return use_names[use];
}

const struct scheme *scheme_at(enum use use, size_t index)
{
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        for (const struct scheme *const *scheme = families[i]; *scheme != NULL; scheme++) {
            if ((*scheme)->use == use && index-- == 0) {
                return *scheme;
            }
        }
    }
    return NULL;
}

static const struct scheme *named(enum use use, const char *name)
{
    const struct scheme *scheme = scheme_at(use, 0);
    for (size_t i = 1; scheme != NULL && strcasecmp(scheme->name, name) != 0; i++) {
        scheme = scheme_at(use, i);
    }
    return scheme;
}

const struct scheme *scheme_find(enum use use, const char *name, struct spate_failure *err)
{
    const struct scheme *scheme = named(use, name);
    if (scheme != NULL) {
        return scheme;
    }
    for (enum use other = 0; other < sizeof use_names / sizeof *use_names; other++) {
        if (named(other, name) != NULL) {
            spate_fail(err, SPATE_FAULT_INVALID, "%s has no '%s'; did you mean `spate %s %s`?",
                       use_name(use), name, use_name(other), name);
            return NULL;
        }
    }
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; scheme_at(use, i) != NULL; i++) {
        suggestion_offer(&suggestion, scheme_at(use, i)->name);
    }
    spate_fail(err, SPATE_FAULT_INVALID, "%s has no '%.80s'; ", use_name(use), name);
    if (suggestion.best != NULL) {
        spate_failure_append(err, "did you mean `spate %s %s`?", use_name(use), suggestion.best);
    } else {
        spate_failure_append(err, "`spate %s --help` lists what it has", use_name(use));
    }
    return NULL;
}
