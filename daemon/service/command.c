#include "daemon/service/command.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <sodium.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "proto/wire/seal.h"

enum { MOST_VARIABLES = 12 };

__attribute__((format(printf, 2, 3))) static bool add(struct spated_command *command,
                                                      const char *format, ...)
{
    char *text = NULL;
    va_list args;
    va_start(args, format);
    bool is_made = vasprintf(&text, format, args) >= 0;
    va_end(args);
    command->arguments[command->strings++] = is_made ? text : NULL;
    return is_made;
}

/* Each path is absolute, so that no name can pass for an option. */
static bool add_arguments(struct spated_command *command, const struct spate_setting *hook,
                          const Spate__Control__Summary *summary)
{
    bool is_made = true;
    for (size_t i = 0; i < hook->count; i++) {
        is_made &= add(command, "%s", hook->words[i].text);
    }
    for (size_t i = 0; i < summary->n_names; i++) {
        const ProtobufCBinaryData *name = &summary->names[i];
        is_made &= add(command, "%s/%.*s", command->folder, (int)name->len, name->data);
    }
    return is_made;
}

static bool add_environment(struct spated_command *command, const char *channel,
                            const Spate__Control__Summary *summary)
{
    char transfer[2 * SPATE_ID_BYTES + 1];
    char signer[SPATE_KEY_TEXT_MAX] = "";
    sodium_bin2hex(transfer, sizeof transfer, summary->transfer.data, SPATE_ID_BYTES);
    if (summary->signer.len == SPATE_RAW_KEY_BYTES) {
        spate_key_to_text(SPATE_PUBLIC_KEY, summary->signer.data, signer);
    }
    return add(command, "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin") &&
           add(command, "LANG=C.UTF-8") && add(command, "SPATE_CHANNEL=%s", channel) &&
           add(command, "SPATE_DIR=%s", command->folder) &&
           add(command, "SPATE_TRANSFER=%s", transfer) &&
           add(command, "SPATE_SENDER=%s", summary->peer) &&
           add(command, "SPATE_SIGNER=%s", signer) &&
           add(command, "SPATE_FILES=%" PRIu64, summary->files) &&
           add(command, "SPATE_BYTES=%" PRIu64, summary->total_bytes);
}

bool spated_command_make(struct spated_command *command, const struct spate_channel_config *config,
                         const char *folder, const Spate__Control__Summary *summary)
{
    size_t arguments = config->on_receive.count + summary->n_names + 1;
    *command = (struct spated_command){
        .arguments = calloc(arguments + MOST_VARIABLES, sizeof *command->arguments),
        .folder = strdup(folder),
    };
    if (!command->arguments || !command->folder ||
        !add_arguments(command, &config->on_receive, summary)) {
        return false;
    }
    command->environment = &command->arguments[++command->strings];
    return add_environment(command, config->name, summary);
}

void spated_command_free(struct spated_command *command)
{
    for (size_t i = 0; i < command->strings; i++) {
        free(command->arguments[i]);
    }
    free(command->arguments);
    free(command->folder);
}

static bool plan_files(posix_spawn_file_actions_t *actions, const char *folder, int output_fd)
{
    return posix_spawn_file_actions_adddup2(actions, output_fd, STDOUT_FILENO) == 0 &&
           posix_spawn_file_actions_adddup2(actions, output_fd, STDERR_FILENO) == 0 &&
           posix_spawn_file_actions_addopen(actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) == 0 &&
           posix_spawn_file_actions_addclosefrom_np(actions, STDERR_FILENO + 1) == 0 &&
           posix_spawn_file_actions_addchdir_np(actions, folder) == 0;
}

int spated_command_start(const struct spated_command *command, int output_fd, pid_t *process)
{
    sigset_t none;
    sigset_t all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                              POSIX_SPAWN_SETPGROUP);

    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    int error = plan_files(&actions, command->folder, output_fd)
                    ? posix_spawn(process, command->arguments[0], &actions, &attributes,
                                  command->arguments, command->environment)
                    : ENOMEM;
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error;
}
