/* Sends a file from a poll loop that shows its progress, and cancels when Enter is pressed. */
#include <inttypes.h>
#include <poll.h>
#include <spate.h>
#include <stdio.h>
#include <unistd.h>

enum { DELIVERED, FAILED, RUNNING };

static int take_events(struct spate_task *task)
{
    const struct spate_event *event = NULL;
    while ((event = spate_task_next(task, false)) != NULL) {
        if (event->kind == SPATE_EVENT_PROGRESS) {
            (void)fprintf(stderr, "%" PRIu64 " of %" PRIu64 " bytes\n", event->done_bytes,
                          event->total_bytes);
        } else if (event->kind == SPATE_EVENT_FINISHED) {
            bool delivered = event->outcome == SPATE_OUTCOME_DELIVERED;
            (void)fprintf(stderr, "%s\n", delivered ? "delivered" : event->message);
            return delivered ? DELIVERED : FAILED;
        }
    }
    return RUNNING;
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        (void)fputs("usage: send_poll KEY ADDRESS PATH\n", stderr);
        return 2;
    }
    struct spate_item item = spate_item_path(argv[3]);
    struct spate_send_options options = {
        .size = sizeof options,
        .items = &item,
        .item_count = 1,
        .key_file = argv[1],
        .to = argv[2],
        .rate_bps = 8000000, /* slow enough to watch */
    };
    struct spate_task *task = NULL;
    struct spate_error error;
    if (spate_start_send(&options, &task, &error) < 0) {
        (void)fprintf(stderr, "%s\n", error.message);
        return FAILED;
    }

    struct pollfd watched[] = {{.fd = spate_task_fd(task), .events = POLLIN},
                               {.fd = STDIN_FILENO, .events = POLLIN}};
    int state = RUNNING;
    while (state == RUNNING) {
        if (poll(watched, 2, -1) > 0 && watched[1].revents != 0) {
            watched[1].fd = -1;
            if (getchar() != EOF) {
                spate_task_cancel(task); /* FINISHED still follows */
            }
        }
        state = take_events(task);
    }
    spate_task_free(task);
    return state;
}
