/* spate channel IN OUT. */
#ifndef SPATE_CODING_CHANNEL_FILE_H
#define SPATE_CODING_CHANNEL_FILE_H

#include "client/cli/command.h"

#define MOST_PACKET_BYTES 65536U

enum exit_code channel_file_run(const struct arguments *arguments, struct console *console);

#endif
