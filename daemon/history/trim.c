#include "daemon/history/trim.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAME_DIGITS = 32 };

struct record {
    const char *name;
    struct timespec used;
    uint64_t bytes;
};

/* A draft that a crash has left counts too. */
static int is_record(const struct dirent *entry)
{
    return strspn(entry->d_name, "0123456789abcdef") == NAME_DIGITS;
}

static int latest_first(const void *left, const void *right)
{
    struct timespec a = ((const struct record *)left)->used;
    struct timespec b = ((const struct record *)right)->used;
    return a.tv_sec != b.tv_sec ? (a.tv_sec < b.tv_sec) - (a.tv_sec > b.tv_sec)
                                : (a.tv_nsec < b.tv_nsec) - (a.tv_nsec > b.tv_nsec);
}

static void remove_excess(const struct spate_history_file *kept, struct dirent *const *entries,
                          size_t count)
{
    struct record *records = calloc(count, sizeof *records);
    if (!records) {
        return;
    }
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        struct stat status;
        if (fstatat(kept->folder_fd, name, &status, AT_SYMLINK_NOFOLLOW) == 0) {
            records[found++] = (struct record){name, status.st_mtim, (uint64_t)status.st_size};
        }
    }
    qsort(records, found, sizeof *records, latest_first);
    uint64_t bytes = 0;
    for (size_t i = 0; i < found; i++) {
        bytes += records[i].bytes;
        if ((i >= SPATE_MOST_DESTINATIONS || bytes > SPATE_MOST_HISTORY_BYTES) &&
            strcmp(records[i].name, kept->name) != 0) {
            (void)unlinkat(kept->folder_fd, records[i].name, 0);
        }
    }
    free(records);
}

void spate_history_trim(const struct spate_history_file *kept)
{
    struct dirent **entries = NULL;
    int count = scandirat(kept->folder_fd, ".", &entries, is_record, NULL);
    if (count > 0) {
        remove_excess(kept, entries, (size_t)count);
    }
    for (int i = 0; i < count; i++) {
        free(entries[i]);
    }
    free((void *)entries);
}
