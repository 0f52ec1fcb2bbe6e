/* Sends a file or a folder, and waits until it has been verified at the other end. */
#include <spate.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    if (argc != 4) {
        (void)fputs("usage: send KEY ADDRESS PATH\n", stderr);
        return 2;
    }
    struct spate_item item = spate_item_path(argv[3]);
    struct spate_send_options options = {
        .size = sizeof options,
        .items = &item,
        .item_count = 1,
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
