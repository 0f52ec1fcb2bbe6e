#include "tests/fuzz/mutate.h"

#include <stdalign.h>
#include <string.h>

#include "codec/random.h"
#include "proto/wire/arena.h"
#include "tests/fuzz/fuzz.h"

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t length, size_t room);

enum { MOST_MESSAGES = 4096, USUAL_GROWTH = 16, MOST_GROWTH = 600 };

static struct spate_random chance;

/* The first half holds the unpacked message, and the second what a mutation adds. */
static alignas(max_align_t) uint8_t memory[2 << 20];
static size_t memory_used;

static uint32_t below(size_t bound)
{
    return spate_random_below(&chance, (uint32_t)bound);
}

static void *allocate(size_t bytes)
{
    uint8_t *place = memory + memory_used;
    memory_used += bytes + -bytes % alignof(max_align_t);
    assert(memory_used <= sizeof memory);
    return memset(place, 0, bytes);
}

static void *member(ProtobufCMessage *message, unsigned offset)
{
    return (uint8_t *)message + offset;
}

static size_t value_bytes(const ProtobufCFieldDescriptor *field)
{
    switch (field->type) {
    case PROTOBUF_C_TYPE_BYTES:
        return sizeof(ProtobufCBinaryData);
    case PROTOBUF_C_TYPE_STRING:
    case PROTOBUF_C_TYPE_MESSAGE:
        return sizeof(void *);
    case PROTOBUF_C_TYPE_INT64:
    case PROTOBUF_C_TYPE_SINT64:
    case PROTOBUF_C_TYPE_UINT64:
    case PROTOBUF_C_TYPE_FIXED64:
    case PROTOBUF_C_TYPE_SFIXED64:
    case PROTOBUF_C_TYPE_DOUBLE:
        return sizeof(uint64_t);
    default:
        return sizeof(uint32_t);
    }
}

/* Returns how many values the field has, and where they begin. */
static size_t find_values(ProtobufCMessage *message, const ProtobufCFieldDescriptor *field,
                          void **values)
{
    void *quantifier = member(message, field->quantifier_offset);
    *values = member(message, field->offset);
    if (field->label == PROTOBUF_C_LABEL_REPEATED) {
        *values = *(void **)*values;
        return *(size_t *)quantifier;
    }
    return !(field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF) || *(uint32_t *)quantifier == field->id;
}

static ProtobufCMessage *choose_message(ProtobufCMessage *root)
{
    ProtobufCMessage *all[MOST_MESSAGES] = {root};
    size_t count = 1;
    for (size_t i = 0; i < count; i++) {
        for (unsigned f = 0; f < all[i]->descriptor->n_fields; f++) {
            const ProtobufCFieldDescriptor *field = &all[i]->descriptor->fields[f];
            void *values = NULL;
            size_t left =
                field->type == PROTOBUF_C_TYPE_MESSAGE ? find_values(all[i], field, &values) : 0;
            while (left > 0 && count < MOST_MESSAGES) {
                all[count] = ((ProtobufCMessage **)values)[--left];
                count += all[count] != NULL;
            }
        }
    }
    return all[below(count)];
}

static void change_number(void *value, size_t bytes)
{
    uint64_t number = 0;
    memcpy(&number, value, bytes);
    uint64_t power = UINT64_C(1) << below(8 * bytes);
    const uint64_t choices[] = {0,     below(4),  below(256), number + 1,
                                power, power - 1, UINT64_MAX, number - 1};
    if (below(3) == 0) {
        LLVMFuzzerMutate(value, bytes, bytes);
    } else {
        memcpy(value, &choices[below(COUNT_OF(choices))], bytes);
    }
}

/* What it returns ends in a NUL. */
static ProtobufCBinaryData changed_bytes(const void *bytes, size_t length)
{
    size_t room = length + (below(8) ? USUAL_GROWTH : MOST_GROWTH);
    uint8_t *copy = allocate(room + 1);
    if (length > 0) {
        memcpy(copy, bytes, length);
    }
    length = below(8) ? LLVMFuzzerMutate(copy, length, room) : below(room);
    copy[length] = '\0';
    return (ProtobufCBinaryData){length, copy};
}

static void change_value(const ProtobufCFieldDescriptor *field, void *value)
{
    if (field->type == PROTOBUF_C_TYPE_MESSAGE) {
        const ProtobufCMessageDescriptor *type = field->descriptor;
        *(void **)value = allocate(type->sizeof_message);
        protobuf_c_message_init(type, *(void **)value);
    } else if (field->type == PROTOBUF_C_TYPE_BYTES) {
        ProtobufCBinaryData *data = value;
        *data = changed_bytes(data->data, data->len);
    } else if (field->type == PROTOBUF_C_TYPE_STRING) {
        char **text = value;
        *text = (char *)changed_bytes(*text, *text ? strlen(*text) : 0).data;
    } else if (field->type == PROTOBUF_C_TYPE_BOOL) {
        *(protobuf_c_boolean *)value = !*(protobuf_c_boolean *)value;
    } else if (field->type == PROTOBUF_C_TYPE_DOUBLE && below(2)) {
        *(double *)value = below(120) / 100.0;
    } else {
        change_number(value, value_bytes(field));
    }
}

static void change_list(const ProtobufCFieldDescriptor *field, uint8_t **values, size_t *count)
{
    enum { ADD, REPEAT, REMOVE, CHANGE, WAYS };
    size_t size = value_bytes(field);
    unsigned way = *count > 0 ? below(WAYS) : ADD;
    size_t at = below(*count + (way < REMOVE)) * size;
    uint8_t *list = allocate((*count + 1) * size);
    if (*count > 0) {
        memcpy(list, *values, *count * size);
    }
    if (way == REMOVE) {
        memmove(list + at, list + at + size, --*count * size - at);
    } else if (way == CHANGE) {
        change_value(field, list + at);
    } else {
        memmove(list + at + size, list + at, *count * size - at);
        if (way == REPEAT) {
            memcpy(list + at, *values + below(*count) * size, size);
        } else {
            change_value(field, memset(list + at, 0, size));
        }
        ++*count;
    }
    *values = list;
}

static void change_field(ProtobufCMessage *message)
{
    const ProtobufCMessageDescriptor *type = message->descriptor;
    if (type->n_fields == 0) {
        return;
    }
    const ProtobufCFieldDescriptor *field = &type->fields[below(type->n_fields)];
    void *value = member(message, field->offset);
    void *quantifier = member(message, field->quantifier_offset);
    if (field->label == PROTOBUF_C_LABEL_REPEATED) {
        change_list(field, value, quantifier);
        return;
    }
    if ((field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF) && *(uint32_t *)quantifier != field->id) {
        *(uint32_t *)quantifier = field->id;
        memset(value, 0, value_bytes(field));
    }
    change_value(field, value);
}

size_t fuzz_mutate(const ProtobufCMessageDescriptor *type, uint8_t *bytes, size_t length,
                   size_t room, unsigned seed)
{
    chance.state = seed;
    memory_used = sizeof memory / 2;
    ProtobufCMessage *root =
        type && below(16) ? spate_unpack_into(memory, memory_used, type, bytes, length) : NULL;
    if (!root) {
        return LLVMFuzzerMutate(bytes, length, room);
    }
    change_field(choose_message(root));
    return protobuf_c_message_get_packed_size(root) <= room ? protobuf_c_message_pack(root, bytes)
                                                            : length;
}
