#include "daemon/storage/complaint.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "proto/quantity.h"

struct spate_phrase spate_phrase_size(uint64_t bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    double value = (double)bytes;
    size_t unit = 0;
    for (; value >= 1024; unit++) {
        value /= 1024;
    }
    struct spate_phrase phrase;
    (void)snprintf(phrase.text, sizeof phrase.text, "%.*g %s", value < 999.5 ? 3 : 4, value,
                   units[unit]);
    return phrase;
}

struct spate_phrase spate_phrase_path(ProtobufCBinaryData path)
{
    struct spate_phrase phrase;
    size_t skipped = spate_excess(path.len, sizeof phrase.text - sizeof "...");
    (void)snprintf(phrase.text, sizeof phrase.text, "%s%.*s", skipped > 0 ? "..." : "",
                   (int)(path.len - skipped), (const char *)path.data + skipped);
    return phrase;
}

int spate_fail_to_store(const char *what, int error, struct spate_failure *err)
{
    switch (error) {
    case ECANCELED:
        return spate_fail_cancelled(err);
    case ENOMEM:
        return spate_fail_memory(err);
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
        return spate_fail(err, SPATE_FAULT_NO_SPACE, "cannot write %s: %s; %s", what,
                          strerror(error),
                          error == EFBIG ? "receive onto a file system that takes larger files"
                                         : "free some space, or receive into another folder");
    default:
        return spate_fail(err, SPATE_FAULT_FILE,
                          "cannot write %s: %s; check the folder's permissions and its disk", what,
                          strerror(error));
    }
}

int spate_fail_to_output(int error, struct spate_failure *err)
{
    switch (error) {
    case ECANCELED:
        return spate_fail_cancelled(err);
    case EPIPE:
    case ECONNRESET:
        return spate_fail(err, SPATE_FAULT_FILE,
                          "the output was closed before the transfer was complete; check the "
                          "program that reads it");
    case ENOSPC:
    case EDQUOT:
        return spate_fail(err, SPATE_FAULT_NO_SPACE,
                          "cannot write the output: %s; give it more space", strerror(error));
    default:
        return spate_fail(err, SPATE_FAULT_FILE,
                          "cannot write the output: %s; check where it leads", strerror(error));
    }
}

bool spate_is_breakdown(int error)
{
    return error == EIO || error == ENOSPC || error == EDQUOT || error == ENOMEM ||
           error == EMFILE || error == ENFILE;
}

int spate_fail_as_inconsistent(struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_PROTOCOL,
                      "the files do not add up to what was announced; send them again, each under "
                      "a name of its own");
}
