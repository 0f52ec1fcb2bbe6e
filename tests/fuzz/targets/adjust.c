/* A receiver that listens on loopback takes or refuses any adjustments, and still ends cleanly. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/job.h"
#include "tests/fuzz/script.pb-c.h"

static void sow(void)
{
    Spate__Control__Receive terms;
    (void)fuzz_job_receiving(&terms);
    terms.second_key = terms.key;
    terms.trusted = &terms.key;
    terms.n_trusted = 1;
    Spate__Control__Adjust adjust = SPATE__CONTROL__ADJUST__INIT;
    adjust.kind_case = SPATE__CONTROL__ADJUST__KIND_TERMS;
    adjust.terms = &terms;
    Fuzz__Adjustments input = FUZZ__ADJUSTMENTS__INIT;
    input.adjusts = (Spate__Control__Adjust *[]){&adjust, &adjust};
    input.n_adjusts = 2;
    fuzz_seed_message(&input.base);
}

static void take(void *message)
{
    const Fuzz__Adjustments *input = message;
    Spate__Control__Receive receive;
    Spate__Control__Request request = fuzz_job_receiving(&receive);
    struct fuzz_job job;
    fuzz_allows_sockets = true;
    assert(fuzz_job_start(&job, &request, 1));
    fuzz_allows_sockets = false;
    for (size_t i = 0; i < input->n_adjusts && !job.has_finished; i++) {
        fuzz_job_adjust(&job, input->adjusts[i]);
    }
    fuzz_job_end(&job);
}

FUZZ_TARGET("adjust", sow, .type = &fuzz__adjustments__descriptor, .take_message = take)
