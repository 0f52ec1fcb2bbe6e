/* Changes one field of a packed message. Changes to its bytes would mostly be refused by
 * protobuf-c, which is not instrumented and so gives the fuzzer no guidance. */
#ifndef SPATE_TESTS_FUZZ_MUTATE_H
#define SPATE_TESTS_FUZZ_MUTATE_H

#include <protobuf-c/protobuf-c.h>

/* Returns the new length. Now and then, and always with no type, it changes bytes instead. */
size_t fuzz_mutate(const ProtobufCMessageDescriptor *type, uint8_t *bytes, size_t length,
                   size_t room, unsigned seed);

#endif
