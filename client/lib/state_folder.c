#include "client/lib/state_folder.h"

#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool find_below(const char *variable, const char *ending, char path[PATH_MAX])
{
    const char *base = secure_getenv(variable);
    return base != NULL && base[0] == '/' &&
           snprintf(path, PATH_MAX, "%s/%s", base, ending) < PATH_MAX;
}

static void find(char path[PATH_MAX])
{
    if (!find_below("XDG_STATE_HOME", "spate", path) &&
        (geteuid() == 0 || !find_below("HOME", ".local/state/spate", path))) {
        (void)snprintf(path, PATH_MAX, "/var/lib/spate");
    }
}

int spate_state_folder_open(char rest[PATH_MAX])
{
    const int flags = O_PATH | O_DIRECTORY | O_CLOEXEC;
    char path[PATH_MAX];
    find(path);
    int fd = open("/", flags);
    size_t length = 0;
    rest[0] = '\0';
    char *unread = NULL;
    for (const char *part = strtok_r(path, "/", &unread); part != NULL && fd >= 0;
         part = strtok_r(NULL, "/", &unread)) {
        int next = length == 0 ? openat(fd, part, flags) : -1;
        if (next >= 0) {
            close(fd);
            fd = next;
        } else if (strcmp(part, ".") != 0) {
            length += (size_t)snprintf(rest + length, PATH_MAX - length, "%s%s",
                                       length > 0 ? "/" : "", part);
        }
    }
    return fd;
}
