#include "client/cli/command.h"

const struct command *const commands[] = {
    &keygen_command, &send_command,   &receive_command, &status_command,
    &cancel_command, &doctor_command, &channel_command, &encode_command,
    &decode_command, &sim_command,    &design_command,  NULL,
};

const struct option common_options[] = {
    {"--json", NULL, "print events on stdout, one JSON object a line", INTO(json)},
    {"--quiet", NULL, "print only warnings and errors", INTO(quiet), .short_name = "-q"},
    {"--help", NULL, "show this help", INTO(help), .short_name = "-h"},
    {"--version", NULL, "show the version", INTO(version), .short_name = "-V"},
    {0},
};
