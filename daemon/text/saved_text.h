/* Reads small text files as people save them: in UTF-8 or UTF-16, with any line endings. */
#ifndef SPATE_DAEMON_TEXT_SAVED_TEXT_H
#define SPATE_DAEMON_TEXT_SAVED_TEXT_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* Stands for a character that is neither visible ASCII nor a kind of space. */
#define SPATE_TEXT_OTHER '\x7f'

/* Reads until the end, or until `size` bytes. Returns how many, or -1 and leaves errno. */
ssize_t spate_saved_text_read(int fd, uint8_t *bytes, size_t size);

/* Rewrites it as a string of ASCII without its # comments. Every line break becomes '\n'. Quote
 * marks, byte-order marks and every kind of space become ' '. `plain` needs length + 1 bytes. */
void spate_saved_text_simplify(const uint8_t *bytes, size_t length, char *plain);

#endif
