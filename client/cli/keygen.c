#include "client/cli/command.h"
#include "client/cli/follow.h"
#include "client/cli/json_event.h"
#include "client/include/spate.h"

static enum exit_code run(const struct arguments *arguments, struct console *console)
{
    const char *path = arguments->operands[0];
    struct spate_error error;
    if (spate_keygen(path, &error) < 0) {
        return report_failure(console, error.code, error.message);
    }
    json_t *event = json_event_new("key");
    json_event_set_text(event, "path", path);
    console_emit(console, event);
    console_say(console, "Wrote %s. Copy it privately to the sender and every receiver.", path);
    return EXIT_DELIVERED;
}

static const struct option options[] = {{0}};

const struct command keygen_command = {
    .name = "keygen",
    .summary = "make a key for a sender and its receivers to share",
    .operand = "FILE",
    .options = options,
    .details = "Writes a new group key to FILE, with mode 0600. It never overwrites a file.\n"
               "Whoever holds the key can read the group's transfers and send to its receivers.\n",
    .examples = "  spate keygen lab.key\n"
                "  scp -p lab.key receiver.example:\n",
    .run = run,
};
