#include "daemon/porter/message.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdalign.h>
#include <string.h>

#include "proto/quantity.h"
#include "proto/wire/arena.h"

enum {
    ARENA_BYTES = SPATE_PORTER_PACKET_BYTES + 4096,
    LARGEST_ERRNO = 4095,
};

static const int ACCESS_FLAGS[] = {
    [SPATE__PORTER__ACCESS__READ] = O_RDONLY,
    [SPATE__PORTER__ACCESS__WRITE] = O_WRONLY,
    [SPATE__PORTER__ACCESS__WRITE_OR_CREATE] = O_WRONLY | O_CREAT,
    [SPATE__PORTER__ACCESS__CREATE] = O_WRONLY | O_CREAT | O_EXCL,
    [SPATE__PORTER__ACCESS__READ_WRITE_OR_CREATE] = O_RDWR | O_CREAT,
};
enum { ACCESSES = sizeof ACCESS_FLAGS / sizeof ACCESS_FLAGS[0] };

static Spate__Porter__Access access_for(int flags)
{
    unsigned access = 0;
    while (access < ACCESSES && ACCESS_FLAGS[access] != flags) {
        access++;
    }
    return (Spate__Porter__Access)access;
}

static ProtobufCBinaryData bytes_of(const char *text)
{
    return (ProtobufCBinaryData){text ? strlen(text) : 0, (uint8_t *)text};
}

size_t spate_call_pack(const struct spate_errand *errand, uint8_t packet[SPATE_PORTER_PACKET_BYTES])
{
    Spate__Porter__Call call = SPATE__PORTER__CALL__INIT;
    call.version = SPATE_PORTER_VERSION;
    call.verb = errand->verb;
    call.folder = (uint32_t)errand->folder;
    call.name = bytes_of(errand->name);
    call.other_folder = (uint32_t)errand->other_folder;
    call.other_name = bytes_of(errand->other_name);
    call.access = access_for(errand->flags);
    call.mode = errand->mode;
    call.time_s = errand->time.tv_sec;
    call.time_ns = (uint32_t)errand->time.tv_nsec;
    return spate__porter__call__pack(&call, packet);
}

static bool is_name(ProtobufCBinaryData name)
{
    return spate_name_is_valid(name.data, name.len);
}

static bool is_target(ProtobufCBinaryData target)
{
    return target.len > 0 && target.len <= SPATE_MAX_TARGET_BYTES &&
           !memchr(target.data, '\0', target.len);
}

static bool names_suit_the_verb(const Spate__Porter__Call *call)
{
    bool has_one = call->other_name.len == 0;
    switch (call->verb) {
    case SPATE_VERB(ENTER):
    case SPATE_VERB(OPEN_FOLDER):
    case SPATE_VERB(STAT):
    case SPATE_VERB(SET_MODE):
    case SPATE_VERB(SET_TIME):
        return has_one && (call->name.len == 0 || is_name(call->name));
    case SPATE_VERB(OPEN_FILE):
    case SPATE_VERB(READ_LINK):
    case SPATE_VERB(MAKE_FOLDER):
    case SPATE_VERB(UNLINK):
    case SPATE_VERB(REMOVE_FOLDER):
        return has_one && is_name(call->name);
    case SPATE_VERB(MAKE_LINK):
        return is_name(call->name) && is_target(call->other_name);
    case SPATE_VERB(RENAME):
        return is_name(call->name) && is_name(call->other_name);
    default:
        return has_one && call->name.len == 0;
    }
}

static const char *copy_text(ProtobufCBinaryData from, char *to)
{
    if (from.len > 0) {
        memcpy(to, from.data, from.len);
    }
    to[from.len] = '\0';
    return to;
}

int spate_call_unpack(const uint8_t *packet, size_t length, struct spate_call *call)
{
    alignas(max_align_t) uint8_t arena[ARENA_BYTES];
    const Spate__Porter__Call *found =
        spate_unpack_into(arena, sizeof arena, &spate__porter__call__descriptor, packet, length);
    call->errand.verb = found ? found->verb : SPATE_VERB(NONE);
    if (!found) {
        return EBADMSG;
    }
    if (found->version != SPATE_PORTER_VERSION || found->verb == SPATE_VERB(NONE) ||
        !protobuf_c_enum_descriptor_get_value(&spate__porter__verb__descriptor, (int)found->verb)) {
        return EPROTONOSUPPORT;
    }
    if (!names_suit_the_verb(found) || found->folder > INT_MAX || found->other_folder > INT_MAX ||
        (unsigned)found->access >= ACCESSES || found->mode > ACCESSPERMS ||
        found->time_ns >= SPATE_SECOND) {
        return EINVAL;
    }
    call->errand = (struct spate_errand){
        .verb = found->verb,
        .folder = (int)found->folder,
        .name = copy_text(found->name, call->name),
        .other_folder = (int)found->other_folder,
        .other_name = copy_text(found->other_name, call->other_name),
        .flags = ACCESS_FLAGS[found->access],
        .mode = found->mode,
        .time = {found->time_s, found->time_ns},
    };
    return 0;
}

static void describe(const struct stat *from, Spate__Porter__Status *status)
{
    status->device = from->st_dev;
    status->inode = from->st_ino;
    status->mode = from->st_mode;
    status->links = (uint32_t)from->st_nlink;
    status->user = from->st_uid;
    status->bytes = (uint64_t)from->st_size;
    status->sectors = (uint64_t)from->st_blocks;
    status->modified_s = from->st_mtim.tv_sec;
    status->modified_ns = (uint32_t)from->st_mtim.tv_nsec;
    status->changed_s = from->st_ctim.tv_sec;
    status->changed_ns = (uint32_t)from->st_ctim.tv_nsec;
}

size_t spate_reply_pack(Spate__Porter__Verb verb, int error, const struct spate_yield *yield,
                        uint8_t packet[SPATE_PORTER_PACKET_BYTES])
{
    Spate__Porter__Status status = SPATE__PORTER__STATUS__INIT;
    Spate__Porter__Reply reply = SPATE__PORTER__REPLY__INIT;
    reply.verb = verb;
    reply.error = (uint32_t)error;
    switch (error == 0 ? verb : SPATE_VERB(NONE)) {
    case SPATE_VERB(ENTER):
    case SPATE_VERB(OPEN_FOLDER):
        reply.folder = (uint32_t)yield->opened;
        break;
    case SPATE_VERB(STAT):
        describe(&yield->status, &status);
        reply.status = &status;
        break;
    case SPATE_VERB(READ_LINK):
    case SPATE_VERB(LIST):
        reply.text = (ProtobufCBinaryData){yield->text_bytes, (uint8_t *)yield->text};
        break;
    case SPATE_VERB(COUNT):
        reply.folders = yield->folders;
        reply.number = yield->number;
        break;
    case SPATE_VERB(FREE_BYTES):
    case SPATE_VERB(USER):
    case SPATE_VERB(WEIGH):
        reply.number = yield->number;
        break;
    default:
        break;
    }
    return spate__porter__reply__pack(&reply, packet);
}

static bool take_status(const Spate__Porter__Status *status, struct stat *to)
{
    if (!status || status->mode > UINT16_MAX || status->bytes > INT64_MAX ||
        status->sectors > INT64_MAX / S_BLKSIZE || status->modified_ns >= SPATE_SECOND ||
        status->changed_ns >= SPATE_SECOND) {
        return false;
    }
    *to = (struct stat){
        .st_dev = status->device,
        .st_ino = status->inode,
        .st_mode = status->mode,
        .st_nlink = status->links,
        .st_uid = status->user,
        .st_size = (off_t)status->bytes,
        .st_blocks = (blkcnt_t)status->sectors,
        .st_mtim = {status->modified_s, status->modified_ns},
        .st_ctim = {status->changed_s, status->changed_ns},
    };
    return true;
}

static bool is_list_of_names(ProtobufCBinaryData text)
{
    for (size_t at = 0; at < text.len;) {
        size_t length = strnlen((const char *)text.data + at, text.len - at);
        if (at + length == text.len || !spate_name_is_valid(text.data + at, length)) {
            return false;
        }
        at += length + 1;
    }
    return true;
}

static bool take_text(ProtobufCBinaryData text, struct spate_yield *yield)
{
    if (text.len > sizeof yield->text) {
        return false;
    }
    if (text.len > 0) {
        memcpy(yield->text, text.data, text.len);
    }
    yield->text_bytes = text.len;
    return true;
}

bool spate_reply_unpack(const uint8_t *packet, size_t length, Spate__Porter__Verb verb, int *error,
                        struct spate_yield *yield)
{
    alignas(max_align_t) uint8_t arena[ARENA_BYTES];
    const Spate__Porter__Reply *reply =
        spate_unpack_into(arena, sizeof arena, &spate__porter__reply__descriptor, packet, length);
    if (!reply || reply->verb != verb || reply->error > LARGEST_ERRNO || reply->folder > INT_MAX) {
        return false;
    }
    *error = (int)reply->error;
    yield->opened = (int)reply->folder;
    yield->number = reply->number;
    yield->folders = reply->folders;
    switch (*error == 0 ? verb : SPATE_VERB(NONE)) {
    case SPATE_VERB(STAT):
        return take_status(reply->status, &yield->status);
    case SPATE_VERB(READ_LINK):
        return (reply->text.len == 0 || !memchr(reply->text.data, '\0', reply->text.len)) &&
               take_text(reply->text, yield);
    case SPATE_VERB(LIST):
        return is_list_of_names(reply->text) && take_text(reply->text, yield);
    default:
        return true;
    }
}
