#include "client/lib/source_files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/lib/path_failure.h"
#include "proto/control/frame.h"

/* Returns the descriptor, or a fault. */
static int open_regular(const char *path, struct spate_failure *err)
{
    if (path == NULL || path[0] == '\0') {
        return spate_fail(err, SPATE_FAULT_INVALID, "a path is empty; name a file to send");
    }
    if (strcmp(path, "-") == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "cannot send standard input ('-'); save it to a file and send that");
    }
    /* Look before opening: to open a FIFO or a device can have effects of its own. */
    struct stat file;
    if (stat(path, &file) < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "open", path, errno);
    }
    if (!S_ISREG(file.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%s' is %s, and only regular files can be sent; %s", path,
                          spate_file_type_name(file.st_mode),
                          S_ISDIR(file.st_mode) ? "name the files in it, or pack it with tar"
                                                : "copy its contents to a file first");
    }
    /* O_NONBLOCK is in case it has become a FIFO since. Reads of a regular file ignore it. */
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    return fd >= 0 ? fd : spate_fail_path(err, SPATE_FAULT_FILE, "open", path, errno);
}

static int add_file(struct spate_source_files *files, const char *const *paths,
                    struct spate_failure *err)
{
    const char *path = paths[files->count];
    int fd = open_regular(path, err);
    if (fd < 0) {
        return fd;
    }
    const char *name = basename(path); /* the GNU one, which points into its argument */
    size_t length = strlen(name);
    for (size_t i = 0; i < files->count; i++) {
        if (files->names[i].len == length && memcmp(files->names[i].data, name, length) == 0) {
            close(fd);
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "'%s' and '%s' would arrive under the same name; "
                              "rename one, or send them separately",
                              paths[i], path);
        }
    }
    files->fds[files->count] = fd;
    files->names[files->count] = (ProtobufCBinaryData){length, (uint8_t *)name};
    files->count++;
    return 0;
}

int spate_source_files_open(const char *const *paths, size_t count,
                            struct spate_source_files *files, struct spate_failure *err)
{
    if (paths == NULL || count == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "nothing to send; name at least one file");
    }
    if (count > SPATE_CONTROL_MAX_DESCRIPTORS) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "%zu files are over the limit of %u; "
                          "send them in batches, or pack them with tar",
                          count, SPATE_CONTROL_MAX_DESCRIPTORS);
    }
    *files = (struct spate_source_files){
        .fds = calloc(count, sizeof *files->fds),
        .names = calloc(count, sizeof *files->names),
    };
    if (files->fds == NULL || files->names == NULL) {
        spate_source_files_close(files);
        return spate_fail_memory(err);
    }
    while (files->count < count) {
        if (add_file(files, paths, err) < 0) {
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
    }
    free(files->fds);
    free(files->names);
    *files = (struct spate_source_files){0};
}
