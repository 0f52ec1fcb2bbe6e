#include "tests/unit/daemon/hired.h"

#include <stdlib.h>
#include <unistd.h>

#include "daemon/storage/dir.h"
#include "tests/unit/unit.h"

static struct spate_porter *porter;
static struct spate_porter_server *server;
static pid_t employer; /* a child does not inherit the thread */

bool runs_by_porter(void)
{
    return getenv("SPATE_TEST_PORTER") != NULL;
}

struct spate_porter *hire_porter(struct spate_porter_terms terms)
{
    if (!porter || employer != getpid()) {
        struct spate_failure err;
        int socket = -1;
        assert_int_equal(spate_porter_server_start(&terms, &server, &socket, &err), 0);
        assert_int_equal(spate_porter_open(socket, &porter, &err), 0);
        employer = getpid();
    }
    return porter;
}

void await_porter(void)
{
    struct stat status;
    if (porter) {
        (void)spate_dir_stat(spate_dir_passed(porter, -1, 0), "", &status);
    }
}

void lose_porter(void)
{
    spate_porter_server_stop(server);
    server = NULL;
}

void dismiss_porter(void)
{
    lose_porter();
    spate_porter_close(porter);
    porter = NULL;
}
