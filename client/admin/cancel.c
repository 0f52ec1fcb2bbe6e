#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "client/admin/conversation.h"
#include "client/cli/command.h"
#include "client/cli/follow.h"
#include "client/cli/json_event.h"
#include "daemon/web/json_fields.h"
#include "daemon/web/status_words.h"

/* Returns 0 if the text is no ID. The page writes one as #7. */
static uint64_t read_id(const char *text)
{
    text += text[0] == '#';
    errno = 0;
    uint64_t id = strtoull(text, NULL, 10);
    return errno == 0 && text[strspn(text, "0123456789")] == '\0' ? id : 0;
}

/* Sets *answered if a failure is spated's verdict on this ID, so that others are worth a try. */
static int cancel(const char *socket, uint64_t id, bool *answered, struct spate_failure *err)
{
    Spate__Control__Cancel which = SPATE__CONTROL__CANCEL__INIT;
    which.id = id;
    Spate__Control__Request request = SPATE__CONTROL__REQUEST__INIT;
    request.kind_case = SPATE__CONTROL__REQUEST__KIND_CANCEL;
    request.cancel = &which;

    struct conversation conversation;
    *answered = false;
    if (conversation_open(&conversation, socket, &request, err) < 0) {
        return err->code;
    }
    const Spate__Control__Status *status = NULL;
    int result = conversation_next(&conversation, &status, err);
    *answered = conversation.event != NULL;
    conversation_close(&conversation);
    return result;
}

static void tell(struct console *console, uint64_t id, const struct spate_failure *refusal)
{
    json_t *event = json_event_new("cancel");
    json_set_count(event, "id", id);
    json_set_flag(event, "cancelled", refusal == NULL);
    if (refusal != NULL) {
        json_set_text(event, "error", status_error_word((Spate__Control__ErrorCode)-refusal->code));
        json_set_text(event, "message", refusal->message);
        console_complain(console, "%s", refusal->message);
    } else {
        console_say(console, "Cancelled %" PRIu64, id);
    }
    console_emit(console, event);
}

static enum exit_code run(const struct arguments *arguments, struct console *console)
{
    struct spate_failure err;
    for (size_t i = 0; i < arguments->operand_count; i++) {
        if (read_id(arguments->operands[i]) == 0) {
            spate_fail(&err, SPATE_FAULT_INVALID,
                       "'%.80s' is not an ID; give a number from the first column of "
                       "`spate status`",
                       arguments->operands[i]);
            return report_failure(console, err.code, err.message);
        }
    }
    enum exit_code code = EXIT_DELIVERED;
    for (size_t i = 0; i < arguments->operand_count; i++) {
        uint64_t id = read_id(arguments->operands[i]);
        bool answered = false;
        bool refused = cancel(arguments->socket, id, &answered, &err) < 0;
        if (!answered) {
            return report_failure(console, err.code, err.message);
        }
        tell(console, id, refused ? &err : NULL);
        code = refused ? EXIT_FAILED : code;
    }
    return code;
}

static const struct option options[] = {ADMIN_SOCKET_OPTION, {0}};

const struct command cancel_command = {
    .name = "cancel",
    .summary = "end a transfer that spated is running or has queued",
    .operand = "ID",
    .many_operands = true,
    .options = options,
    .details = "Asks spated to end each of these transfers; `spate status` lists their IDs.\n"
               "It exits 1 if spated refuses any, after trying them all.\n",
    .examples = "  spate cancel 7\n"
                "  spate cancel --socket /run/lab/spate.sock 7 8 12\n",
    .run = run,
};
