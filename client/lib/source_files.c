#include "client/lib/source_files.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/text/path_failure.h"
#include "proto/control/frame.h"
#include "proto/transfer/extent.h"

/* These two return the descriptor, or a fault. */
static int open_standard_input(struct spate_failure *err)
{
    int fd = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    return fd >= 0 ? fd
                   : spate_fail(err, SPATE_FAULT_FILE,
                                "cannot read standard input: %s; pipe something into it",
                                strerror(errno));
}

static int open_path(const char *path, bool is_alone, bool *is_stream, struct spate_failure *err)
{
    if (path == NULL || path[0] == '\0') {
        return spate_fail(err, SPATE_FAULT_INVALID, "a path is empty; name a file to send");
    }
    /* Look before opening: to open a FIFO or a device can have effects of its own. */
    bool is_input = strcmp(path, "-") == 0;
    struct stat file = {0};
    if (!is_input && stat(path, &file) < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "open", path, errno);
    }
    if (S_ISSOCK(file.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%s' is a socket, which cannot be opened; pipe its data into '-'", path);
    }
    *is_stream = is_input || S_ISFIFO(file.st_mode) || S_ISCHR(file.st_mode);
    if (*is_stream && !is_alone) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%s' is %s, and a stream cannot share a transfer; send it alone", path,
                          is_input ? "standard input" : spate_file_type_name(file.st_mode));
    }
    if (is_input) {
        return open_standard_input(err);
    }
    /* O_NONBLOCK is so as not to wait here for a FIFO's writer. It would hide an empty drive. */
    int fd = open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC | (S_ISBLK(file.st_mode) ? 0 : O_NONBLOCK));
    return fd >= 0 ? fd : spate_fail_path(err, SPATE_FAULT_FILE, "open", path, errno);
}

/* What comes before any "/" and "/." at the end. It points into the path. */
static ProtobufCBinaryData last_part(const char *path)
{
    size_t end = strlen(path);
    while (end > 1 && (path[end - 1] == '/' || (path[end - 1] == '.' && path[end - 2] == '/'))) {
        end--;
    }
    const char *slash = memrchr(path, '/', end);
    const char *start = slash ? slash + 1 : path;
    return (ProtobufCBinaryData){(size_t)(path + end - start), (uint8_t *)start};
}

static int copy_name(ProtobufCBinaryData from, ProtobufCBinaryData *name, struct spate_failure *err)
{
    *name = (ProtobufCBinaryData){from.len, (uint8_t *)strndup((char *)from.data, from.len)};
    return name->data ? 0 : spate_fail_memory(err);
}

static int name_after_path(const char *path, ProtobufCBinaryData *name, struct spate_failure *err)
{
    char resolved[PATH_MAX];
    ProtobufCBinaryData part = last_part(path);
    if (!spate_name_is_valid(part.data, part.len) && realpath(path, resolved)) {
        part = last_part(resolved); /* of "." or ".." */
    }
    if (!spate_name_is_valid(part.data, part.len)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%s' has no name to arrive under; give it one with --name", path);
    }
    return copy_name(part, name, err);
}

static int check_last_is_distinct(const struct spate_source_files *files, const char *const *paths,
                                  struct spate_failure *err)
{
    size_t last = files->count - 1;
    for (size_t i = 0; i < last; i++) {
        if (strcmp((char *)files->names[i].data, (char *)files->names[last].data) == 0) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "'%s' and '%s' would arrive under the same name; "
                              "rename one, or send them separately",
                              paths[i], paths[last]);
        }
    }
    return 0;
}

static int add_file(struct spate_source_files *files, const char *const *paths, bool is_alone,
                    const char *name, struct spate_failure *err)
{
    size_t index = files->count;
    files->fds[index] = open_path(paths[index], is_alone, &files->is_stream, err);
    if (files->fds[index] < 0) {
        return err->code;
    }
    files->count++;
    if (name || files->is_stream) {
        return copy_name(last_part(name ? name : "stdin"), &files->names[index], err);
    }
    if (name_after_path(paths[index], &files->names[index], err) < 0) {
        return err->code;
    }
    return check_last_is_distinct(files, paths, err);
}

int spate_source_files_open(const char *const *paths, size_t count, const char *name,
                            struct spate_source_files *files, struct spate_failure *err)
{
    if (paths == NULL || count == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "nothing to send; name at least one file");
    }
    if (count > SPATE_CONTROL_MAX_SOURCES) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "%zu files are over the limit of %u; "
                          "send their folder instead",
                          count, SPATE_CONTROL_MAX_SOURCES);
    }
    if (name && count > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "one name cannot serve %zu paths; send one, or leave the name out",
                          count);
    }
    if (name && !spate_name_is_valid((const uint8_t *)name, strlen(name))) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "'%.64s' cannot be a file's name; choose one of 1 to %u bytes, without '/'", name,
            SPATE_MAX_NAME_BYTES);
    }
    *files = (struct spate_source_files){
        .fds = calloc(count, sizeof *files->fds),
        .names = calloc(count, sizeof *files->names),
    };
    if (files->fds == NULL || files->names == NULL) {
        free(files->fds);
        free(files->names);
        return spate_fail_memory(err);
    }
    while (files->count < count) {
        if (add_file(files, paths, count == 1, name, err) < 0) {
            spate_source_files_close(files);
            return err->code;
        }
    }
    return 0;
}

void spate_source_files_close(struct spate_source_files *files)
{
    for (size_t i = 0; i < files->count; i++) {
        close(files->fds[i]);
        free(files->names[i].data);
    }
    free(files->fds);
    free(files->names);
    *files = (struct spate_source_files){0};
}
