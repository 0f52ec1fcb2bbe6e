#include "daemon/queue/record.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/config/config.h"
#include "daemon/control/request.h"
#include "proto/transfer/extent.h"
#include "proto/wire/endian.h"

#define FAMILY "spate-queue-v"
#define MARK FAMILY "1\n"

enum {
    USER_AT = sizeof MARK - 1,
    FILES_AT = USER_AT + 4,
    TOTAL_AT = FILES_AT + 8,
    BYTES_AT = TOTAL_AT + 8,
    REQUEST_AT = BYTES_AT + 8,
    CHECK_BYTES = 16,
};

uint8_t *spated_record_pack(const struct spated_record *record, size_t *length)
{
    size_t checked = REQUEST_AT + spate__control__request__get_packed_size(record->request);
    uint8_t *bytes = malloc(checked + CHECK_BYTES);
    if (!bytes) {
        return NULL;
    }
    memcpy(bytes, MARK, USER_AT);
    spate_store_le(bytes + USER_AT, 4, record->user);
    spate_store_le(bytes + FILES_AT, 8, record->files);
    spate_store_le(bytes + TOTAL_AT, 8, record->total_bytes);
    spate_store_le(bytes + BYTES_AT, 8, record->bytes);
    spate__control__request__pack(record->request, bytes + REQUEST_AT);
    crypto_generichash(bytes + checked, CHECK_BYTES, bytes, checked, NULL, 0);
    *length = checked + CHECK_BYTES;
    return bytes;
}

static bool is_intact(const uint8_t *bytes, size_t length)
{
    uint8_t check[CHECK_BYTES];
    if (length < REQUEST_AT + CHECK_BYTES || memcmp(bytes, MARK, USER_AT) != 0) {
        return false;
    }
    crypto_generichash(check, sizeof check, bytes, length - CHECK_BYTES, NULL, 0);
    return memcmp(check, bytes + length - CHECK_BYTES, sizeof check) == 0;
}

static bool is_sound(const Spate__Control__Request *request)
{
    if (!request || request->kind_case != SPATE__CONTROL__REQUEST__KIND_SEND ||
        (request->channel[0] != '\0' && !spate_channel_name_is_valid(request->channel))) {
        return false;
    }
    const Spate__Control__Send *send = request->send;
    bool is_valid = send->n_names > 0 && send->n_names <= SPATE_CONTROL_MAX_SOURCES;
    for (size_t i = 0; i < send->n_names && is_valid; i++) {
        is_valid = spate_name_is_valid(send->names[i].data, send->names[i].len);
    }
    return is_valid;
}

int spated_record_unpack(const uint8_t *bytes, size_t length, struct spated_record *record,
                         struct spate_failure *err)
{
    if (length >= USER_AT && memcmp(bytes, FAMILY, strlen(FAMILY)) == 0 &&
        memcmp(bytes, MARK, USER_AT) != 0) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "its record is a newer spated's; upgrade this one");
    }
    errno = 0;
    Spate__Control__Request *request =
        is_intact(bytes, length) ? spate__control__request__unpack(
                                       NULL, length - REQUEST_AT - CHECK_BYTES, bytes + REQUEST_AT)
                                 : NULL;
    if (!request && errno == ENOMEM) {
        return spate_fail_memory(err);
    }
    if (!is_sound(request)) {
        spate_request_free(request);
        return spate_fail(err, SPATE_FAULT_FILE,
                          "its record is damaged; send its files by hand, and remove it");
    }
    record->user = (uint32_t)spate_load_le(bytes + USER_AT, 4);
    record->files = spate_load_le(bytes + FILES_AT, 8);
    record->total_bytes = spate_load_le(bytes + TOTAL_AT, 8);
    record->bytes = spate_load_le(bytes + BYTES_AT, 8);
    record->request = request;
    return 0;
}
