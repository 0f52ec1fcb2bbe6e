/* Sends two files that exist only in memory, as one transfer. */
#include <spate.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv)
{
    if (argc != 4) {
        (void)fputs("usage: send_memory KEY ADDRESS TEXT\n", stderr);
        return 2;
    }
    const uint8_t samples[] = {0, 1, 1, 2, 3, 5, 8, 13};
    struct spate_item items[] = {
        spate_item_memory("samples.bin", samples, sizeof samples),
        spate_item_memory("note.txt", argv[3], strlen(argv[3])),
    };
    items[1].mode = 0644; /* the other stays private */

    struct spate_send_options options = {
        .size = sizeof options,
        .items = items,
        .item_count = 2,
        .key_file = argv[1],
        .to = argv[2],
    };
    struct spate_error error;
    if (spate_send(&options, NULL, NULL, &error) < 0) {
        (void)fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    return 0;
}
