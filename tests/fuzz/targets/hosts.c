/* A list of hosts, as an argument and as a file, yields only words. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/host_list.h"
#include "tests/fuzz/fuzz.h"

static void sow(void)
{
    fuzz_seed_text("a,b; 192.0.2.1:9\t[::1]");
    fuzz_seed_text("\xef\xbb\xbf# lab\r\n\"a\"\r\nb # spare\r\n");
    fuzz_seed((const uint8_t[]){0xff, 0xfe, 'a', 0, '\n', 0, 'b', 0}, 8);
}

static void check(const char *value, const char *forbidden)
{
    struct host_list list = {0};
    struct spate_failure err;
    if (fuzz_succeeded(host_list_add(&list, value, &err), &err)) {
        assert(list.count > 0 && list.count <= SPATE_MAX_FALLBACK_HOSTS);
    }
    for (size_t i = 0; i < list.count; i++) {
        assert(list.hosts[i][0] != '\0' && !strpbrk(list.hosts[i], forbidden));
    }
    host_list_free(&list);
}

static void take(const uint8_t *bytes, size_t length)
{
    char *text = fuzz_string(bytes, length);
    if (text[0] != '@') {
        check(text, ",; \t\r\n");
    }
    free(text);

    char file[PATH_MAX + 1];
    (void)snprintf(file, sizeof file, "@%s", fuzz_path("hosts"));
    fuzz_write_file(AT_FDCWD, file + 1, bytes, length);
    check(file, ",; \t\r\n#\"\x1b\x7f\xc3");
}

FUZZ_TARGET("hosts", sow, .take_bytes = take)
