#include "daemon/storage/source_listing.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int gather(struct spate_listing *listing, DIR *folder, const atomic_bool *stop)
{
    while (!*stop) {
        errno = 0;
        const struct dirent *found = readdir(folder);
        if (!found) {
            return errno;
        }
        if (strcmp(found->d_name, ".") == 0 || strcmp(found->d_name, "..") == 0) {
            continue;
        }
        if (listing->count == SPATE_MAX_FILES) {
            return E2BIG;
        }
        uint32_t start = (uint32_t)listing->text.bytes;
        if (!spate_pile_add(&listing->text, found->d_name, strlen(found->d_name) + 1) ||
            !spate_pile_add(&listing->starts, &start, sizeof start)) {
            return ENOMEM;
        }
        listing->count++;
    }
    return ECANCELED;
}

static int compare(const void *first, const void *second, void *names)
{
    const char *text = names;
    return strcmp(text + *(const uint32_t *)first, text + *(const uint32_t *)second);
}

int spate_listing_fill(struct spate_listing *listing, int folder_fd, const atomic_bool *stop)
{
    listing->count = listing->text.bytes = listing->starts.bytes = 0;
    int fd = openat(folder_fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0) {
        return errno;
    }
    DIR *folder = fdopendir(fd);
    if (!folder) {
        int cause = errno;
        close(fd);
        return cause;
    }
    int cause = gather(listing, folder, stop);
    closedir(folder);
    if (cause == 0 && listing->count > 1) {
        qsort_r(listing->starts.items, listing->count, sizeof(uint32_t), compare,
                listing->text.items);
    }
    return cause;
}

const char *spate_listing_name(const struct spate_listing *listing, size_t index)
{
    const uint32_t *starts = listing->starts.items;
    return (const char *)listing->text.items + starts[index];
}

void spate_listing_free(struct spate_listing *listing)
{
    free(listing->text.items);
    free(listing->starts.items);
}
