/* Little-endian integers of any width up to 8 bytes. */
#ifndef SPATE_PROTO_ENDIAN_H
#define SPATE_PROTO_ENDIAN_H

#include <stddef.h>
#include <stdint.h>

static inline uint64_t spate_load_le(const uint8_t *bytes, size_t width)
{
    uint64_t value = 0;
    for (size_t i = 0; i < width; i++) {
        value |= (uint64_t)bytes[i] << (8 * i);
    }
    return value;
}

static inline void spate_store_le(uint8_t *bytes, size_t width, uint64_t value)
{
    for (size_t i = 0; i < width; i++) {
        bytes[i] = (uint8_t)(value >> (8 * i));
    }
}

#endif
