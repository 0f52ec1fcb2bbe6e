/* Is the key file sound, and private? */
#include <sodium.h>
#include <string.h>

#include "client/doctor/checkup.h"
#include "daemon/keys/key_file.h"

void check_key(struct checkup *checkup)
{
    if (checkup->key_file == NULL) {
        return;
    }
    struct spate_loaded_key key;
    struct spate_failure why;
    if (spate_key_file_load(checkup->key_file, &key, &why) < 0) {
        checkup_find(checkup, FINDING_PROBLEM, "%s", why.message);
        return;
    }
    /* The line's last field is a short hash, which tells keys apart and gives nothing away. */
    char line[SPATE_KEY_TEXT_MAX];
    spate_key_to_text(SPATE_GROUP_KEY, key.bytes, line);
    checkup_find(checkup, FINDING_OK, "the key is intact; its check, %s, must match at every end",
                 strrchr(line, ':') + 1);
    if (key.warning[0] != '\0') {
        checkup_find(checkup, FINDING_WARNING, "%s", key.warning);
    }
    sodium_memzero(line, sizeof line);
    sodium_memzero(&key, sizeof key);
}
