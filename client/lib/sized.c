#include "client/lib/sized.h"

#include <stdint.h>
#include <string.h>

#define MOST_BYTES 4096U

int spate_sized_copy(void *ours, size_t our_size, const void *theirs, size_t least,
                     const char *what, struct spate_failure *err)
{
    size_t their_size = theirs != NULL ? *(const size_t *)theirs : 0;
    memset(ours, 0, our_size);
    if (theirs == NULL || their_size < least || their_size > MOST_BYTES ||
        their_size % _Alignof(size_t) != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "the `size` of %s is %zu; set it to the struct's sizeof", what,
                          their_size);
    }
    for (size_t i = our_size; i < their_size; i++) {
        if (((const uint8_t *)theirs)[i] != 0) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "a field of %s is unknown to libspate " SPATE_VERSION
                              "; leave it zero, or upgrade the library",
                              what);
        }
    }
    memcpy(ours, theirs, their_size < our_size ? their_size : our_size);
    return 0;
}
