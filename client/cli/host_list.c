#include "client/cli/host_list.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/text/path_failure.h"
#include "daemon/text/saved_text.h"

#define SEPARATORS ",; \t\r\n"

static int add_words(struct host_list *list, const char *text, struct spate_failure *err)
{
    while (*(text += strspn(text, SEPARATORS)) != '\0') {
        if (list->count == SPATE_MAX_FALLBACK_HOSTS) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "--fallback takes up to %u hosts, since each may need a copy of its "
                              "own; list only those that multicast does not reach",
                              SPATE_MAX_FALLBACK_HOSTS);
        }
        size_t length = strcspn(text, SEPARATORS);
        char *host = strndup(text, length);
        if (host == NULL) {
            return spate_fail_memory(err);
        }
        list->hosts[list->count++] = host;
        text += length;
    }
    return 0;
}

static int check_characters(const char *plain, const char *path, struct spate_failure *err)
{
    for (unsigned line = 1; *plain != '\0'; line += *plain++ == '\n') {
        if (*plain == SPATE_TEXT_OTHER) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "line %u of '%s' has a character that no host name has; write one "
                              "host a line as plain text, and begin a comment with #",
                              line, path);
        }
    }
    return 0;
}

static int add_file(struct host_list *list, const char *path, struct spate_failure *err)
{
    uint8_t bytes[HOST_FILE_MAX_BYTES + 1];
    int fd = open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC);
    ssize_t length = fd < 0 ? -1 : spate_saved_text_read(fd, bytes, sizeof bytes);
    int cause = errno;
    if (fd >= 0) {
        close(fd);
    }
    if (length < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "read the list of hosts", path, cause);
    }
    if ((size_t)length > HOST_FILE_MAX_BYTES) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%s' is over %u KiB; give a list with one host a line", path,
                          HOST_FILE_MAX_BYTES >> 10);
    }
    char plain[sizeof bytes];
    spate_saved_text_simplify(bytes, (size_t)length, plain);
    return check_characters(plain, path, err) < 0 ? err->code : add_words(list, plain, err);
}

int host_list_add(struct host_list *list, const char *value, struct spate_failure *err)
{
    size_t before = list->count;
    int status = value[0] == '@' ? add_file(list, value + 1, err) : add_words(list, value, err);
    if (status == 0 && list->count == before) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--fallback '%s' names no host; list some, or leave it out", value);
    }
    return status;
}

void host_list_free(struct host_list *list)
{
    while (list->count > 0) {
        free(list->hosts[--list->count]);
    }
}
