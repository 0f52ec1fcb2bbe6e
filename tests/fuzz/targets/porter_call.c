/* Whatever a porter is asked, it changes only what its terms allow, and nothing outside. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/porter/grants.h"
#include "daemon/porter/message.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/shipment.h"

static void sow(void)
{
    Spate__Porter__Call enter = SPATE__PORTER__CALL__INIT;
    enter.version = SPATE_PORTER_VERSION;
    enter.verb = SPATE_VERB(OPEN_FOLDER);
    enter.name = fuzz_bytes_of("d");
    Spate__Porter__Call call = enter;
    Fuzz__Errands input = FUZZ__ERRANDS__INIT;
    input.calls = (Spate__Porter__Call *[]){&enter, &call};
    input.n_calls = 2;
    input.may_write = true;
    for (call.verb = SPATE_VERB(ENTER); call.verb <= SPATE_VERB(EMPTY); call.verb++) {
        bool has_two = call.verb == SPATE_VERB(RENAME) || call.verb == SPATE_VERB(MAKE_LINK);
        call.folder = call.verb >= SPATE_VERB(CLOSE);
        call.name = fuzz_bytes_of(call.folder ? "" : "out");
        call.other_name = fuzz_bytes_of(has_two ? "old" : "");
        fuzz_seed_message(&input.base);
    }
}

static void check_name(const char *name)
{
    assert(name[0] == '\0' || (!strchr(name, '/') && shipment_path_is_safe(fuzz_bytes_of(name))));
}

static void run(struct spate_grants *grants, struct spate_errand *errand)
{
    static struct spate_yield yield;
    check_name(errand->name);
    if (errand->verb != SPATE_VERB(MAKE_LINK)) {
        check_name(errand->other_name);
    } else if (!shipment_path_is_safe(fuzz_bytes_of(errand->other_name))) {
        errand->other_name = fuzz_path("outside"); /* where following it would do no harm */
    }
    errand->mode |= S_IRWXU; /* or only root could clean up */
    if (spate_grants_run(grants, errand, &yield) == 0 && errand->verb == SPATE_VERB(OPEN_FILE)) {
        close(yield.opened);
    }
}

static struct timespec changed_at(const char *name)
{
    struct stat status = {0};
    (void)lstat(fuzz_path(name), &status);
    return status.st_ctim;
}

static bool is_unchanged(const char *name, struct timespec before)
{
    struct timespec now = changed_at(name);
    return now.tv_sec == before.tv_sec && now.tv_nsec == before.tv_nsec;
}

static void take(void *message)
{
    static struct spate_call call;
    const Fuzz__Errands *input = message;
    struct shipment place;
    shipment_begin(&place, NULL, 0);
    struct timespec outside = changed_at("outside");
    struct timespec old = changed_at("destination/old");
    const struct spate_porter_terms terms = {
        .fds = &place.destination.folder_fd,
        .count = 1,
        .may_write = input->may_write,
        .state_path = input->has_state_path ? "d/e" : NULL,
        .output_name = input->has_output_name ? "new" : NULL,
    };
    struct spate_grants *grants = NULL;
    assert(spate_grants_new(&terms, &grants) == 0);
    for (size_t i = 0; i < input->n_calls; i++) {
        size_t length = 0;
        uint8_t *packet = fuzz_pack(&input->calls[i]->base, &length);
        if (spate_call_unpack(packet, length, &call) == 0) {
            run(grants, &call.errand);
        }
        free(packet);
    }
    spate_grants_free(grants);
    if (!terms.may_write) {
        shipment_check_untouched(&place);
    } else if (terms.state_path || terms.output_name) {
        assert(is_unchanged("destination/old", old));
    }
    assert(is_unchanged("outside", outside));
    shipment_end(&place);
}

FUZZ_TARGET("porter_call", sow, .type = &fuzz__errands__descriptor, .take_message = take)
