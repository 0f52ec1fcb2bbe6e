#include "client/lib/destination.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/storage/old_copies.h"
#include "daemon/text/path_failure.h"

static int make_folders(char *path, struct spate_failure *err)
{
    size_t length = strlen(path);
    for (size_t end = 1; end <= length; end++) {
        char separator = path[end];
        if (separator != '/' && separator != '\0') {
            continue;
        }
        path[end] = '\0';
        if (mkdir(path, 0777) < 0 && errno != EEXIST) {
            return spate_fail_path(err, SPATE_FAULT_FILE, "create folder", path, errno);
        }
        path[end] = separator;
    }
    return 0;
}

static int check_output(const char *output, struct spate_failure *err)
{
    if (output[strlen(output) - 1] == '/') {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "output '%s' names a folder; add a file name, or use --dir", output);
    }
    /* The new file is renamed into place, which would replace a link and not its target. */
    struct stat file;
    if (lstat(output, &file) < 0) {
        return errno == ENOENT ? 0 : spate_fail_path(err, SPATE_FAULT_FILE, "write", output, errno);
    }
    if (!S_ISREG(file.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "output '%s' is %s; name a regular file, a device or a FIFO%s", output,
                          spate_file_type_name(file.st_mode),
                          S_ISDIR(file.st_mode) ? ", or use --dir" : "");
    }
    return 0;
}

/* Finds out now, and not when the first sender comes, that the folder cannot be written. */
static int open_folder(const char *path, int *fd, struct spate_failure *err)
{
    *fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*fd < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "open folder", path, errno);
    }
    if (faccessat(*fd, ".", W_OK | X_OK, AT_EACCESS) < 0 && (errno == EACCES || errno == EROFS)) {
        spate_fail_path(err, SPATE_FAULT_FILE, "write in folder", path, errno);
        close(*fd);
        return err->code;
    }
    return 0;
}

/* These two return a new descriptor, or a fault. */
static int copy_output(int fd, struct spate_failure *err)
{
    int flags = fcntl(fd, F_GETFL);
    if (flags < 0 || (flags & O_ACCMODE) == O_RDONLY) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "descriptor %d is not open for writing; check where the output goes", fd);
    }
    int copy = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    return copy < 0 ? spate_fail_path(err, SPATE_FAULT_FILE, "open", "the output", errno) : copy;
}

static int open_output(const char *output, mode_t type, struct spate_failure *err)
{
    /* With O_EXCL, Linux refuses a block device that is mounted or that another has claimed. It is
     * read too, when a transfer resumes. */
    int flags = (S_ISBLK(type) ? O_RDWR | O_EXCL : O_WRONLY) | O_NOCTTY | O_CLOEXEC;
    int fd = (int)TEMP_FAILURE_RETRY(open(output, flags));
    if (fd < 0 && errno == EBUSY) {
        return spate_fail(
            err, SPATE_FAULT_FILE,
            "'%s' is mounted or otherwise in use; unmount it and its partitions first", output);
    }
    return fd < 0 ? spate_fail_path(err, SPATE_FAULT_FILE, "write", output, errno) : fd;
}

/* Takes what one of those returned. */
static int write_directly(int output, struct spate_opened_destination *destination,
                          struct spate_failure *err)
{
    if (output < 0) {
        return output;
    }
    destination->fds[1] = output;
    destination->fds[0] = spate_state_folder_open(destination->state_path);
    if (destination->fds[0] < 0) {
        spate_fail_path(err, SPATE_FAULT_FILE, "open folder", "/", errno);
        close(destination->fds[1]);
        return err->code;
    }
    destination->fd_count = 2;
    destination->has_output = true;
    return 0;
}

static bool is_direct(const char *output, struct stat *file)
{
    return stat(output, file) == 0 &&
           (S_ISBLK(file->st_mode) || S_ISCHR(file->st_mode) || S_ISFIFO(file->st_mode));
}

static int open_place(const struct spate_receive_options *options,
                      struct spate_opened_destination *destination, struct spate_failure *err)
{
    *destination = (struct spate_opened_destination){.fd_count = 1, .output_name = ""};
    const char *dir = options->dir;
    const char *output = options->output;
    if ((dir != NULL) + (output != NULL) + (options->output_fd != NULL) > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--dir and --output both say where to write; give only one");
    }
    if (options->output_fd != NULL) {
        return write_directly(copy_output(*options->output_fd, err), destination, err);
    }
    const char *path = output != NULL ? output : dir != NULL ? dir : ".";
    if (path[0] == '\0') {
        return spate_fail(err, SPATE_FAULT_INVALID, "the destination is empty; give a path");
    }
    struct stat file = {0};
    if (output != NULL && is_direct(output, &file)) {
        return write_directly(open_output(output, file.st_mode, err), destination, err);
    }

    char folder[PATH_MAX];
    if ((size_t)snprintf(folder, sizeof folder, "%s", path) >= sizeof folder) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "write", path, ENAMETOOLONG);
    }

    if (output != NULL) {
        destination->output_name = basename(output);
        folder[destination->output_name - output] = '\0';
    }
    if ((output != NULL ? check_output(output, err) : make_folders(folder, err)) < 0) {
        return err->code;
    }
    return open_folder(folder[0] != '\0' ? folder : ".", &destination->fds[0], err);
}

static int check_bases(const struct spate_receive_options *options, struct spate_failure *err)
{
    if ((options->bases == NULL) != (options->basis_count == 0)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "`bases` and `basis_count` disagree; set both, or neither");
    }
    if (options->basis_count > SPATE_MOST_COPIES) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "only two old copies can be used; give --basis once or twice");
    }
    if (options->basis_count > 0 && (options->flags & SPATE_RECEIVE_NO_BASIS) != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--basis none forbids the use of any old copy; give it alone");
    }
    for (size_t i = 0; i < options->basis_count; i++) {
        if (options->bases[i] == NULL || options->bases[i][0] == '\0') {
            return spate_fail(err, SPATE_FAULT_INVALID, "a basis is empty; give a path");
        }
    }
    return 0;
}

int spate_opened_destination_open(const struct spate_receive_options *options,
                                  struct spate_opened_destination *destination,
                                  struct spate_failure *err)
{
    if (check_bases(options, err) < 0 || open_place(options, destination, err) < 0) {
        return err->code;
    }
    for (size_t i = 0; i < options->basis_count; i++) {
        int fd = spate_old_copy_open(options->bases[i], err);
        if (fd < 0) {
            spate_opened_destination_close(destination);
            return fd;
        }
        destination->fds[destination->fd_count++] = fd;
    }
    return 0;
}

void spate_opened_destination_close(const struct spate_opened_destination *destination)
{
    for (size_t i = 0; i < destination->fd_count; i++) {
        close(destination->fds[i]);
    }
}
