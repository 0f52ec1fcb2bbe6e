/* Receives one transfer into a folder, and says how it goes. */
#include <inttypes.h>
#include <spate.h>
#include <stdio.h>

static bool show(const struct spate_event *event, void *context)
{
    FILE *log = context;
    if (event->kind == SPATE_EVENT_READY) {
        (void)fprintf(log, "listening on %s\n", event->address);
    } else if (event->kind == SPATE_EVENT_STARTED) {
        (void)fprintf(log, "%" PRIu64 " bytes from %s\n", event->total_bytes, event->address);
    }
    return true; /* false would cancel */
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        (void)fputs("usage: receive KEY ADDRESS FOLDER\n", stderr);
        return 2;
    }
    struct spate_receive_options options = {
        .size = sizeof options,
        .key_file = argv[1],
        .listen = argv[2],
        .dir = argv[3],
    };
    struct spate_error error;
    if (spate_receive(&options, show, stderr, &error) < 0) {
        (void)fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    return 0;
}
