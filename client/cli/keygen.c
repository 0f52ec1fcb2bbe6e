#include <limits.h>
#include <stdio.h>

#include "client/cli/command.h"
#include "client/cli/follow.h"
#include "client/cli/json_event.h"
#include "client/include/spate.h"
#include "daemon/keys/key_file.h"

static enum exit_code run(const struct arguments *arguments, struct console *console)
{
    const char *path = arguments->operands[0];
    struct spate_error error;
    if ((arguments->signing ? spate_keygen_signing : spate_keygen)(path, &error) < 0) {
        return report_failure(console, error.code, error.message);
    }
    json_t *event = json_event_new("key");
    json_set_text(event, "path", path);
    if (arguments->signing) {
        char public_path[PATH_MAX];
        (void)snprintf(public_path, sizeof public_path, "%s" SPATE_PUBLIC_KEY_SUFFIX, path);
        json_set_text(event, "public_path", public_path);
        console_say(console, "Wrote %s. Keep it on the sender alone, for --sign.", path);
        console_say(console, "Wrote %s. Copy it to every receiver, for --trust.", public_path);
    } else {
        console_say(console, "Wrote %s. Copy it privately to the sender and every receiver.", path);
    }
    console_emit(console, event);
    return EXIT_DELIVERED;
}

static const struct option options[] = {
    {"--signing", NULL, "make a sender's signing key instead, and FILE.pub", INTO(signing)},
    {0},
};

const struct command keygen_command = {
    .name = "keygen",
    .summary = "make a group key, or a sender's signing key",
    .operand = "FILE",
    .options = options,
    .details = "Writes a new group key to FILE, with mode 0600. It never overwrites a file.\n"
               "Whoever holds the key can read the group's transfers and send to its receivers,\n"
               "except to those that --trust only certain senders' signing keys.\n",
    .examples = "  spate keygen lab.key\n"
                "  spate keygen --signing release\n"
                "  scp -p lab.key release.pub receiver.example:\n",
    .run = run,
};
