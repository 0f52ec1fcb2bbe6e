/* Uses libspate at both ends of a transfer on loopback, through spated if SOCKET is given.
 * FOLDER gets the file "note". Exits 0 if it is delivered and 1 if not, or 4 if the library has
 * left a descriptor open. */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>

#include "client/include/spate.h"

enum { RECEIVER, SENDER, ENDS };

struct trip {
    struct spate_send_options send;
    struct spate_task *tasks[ENDS];
    struct pollfd waits[ENDS];
    unsigned delivered;
    bool has_failed;
};

static void fail(struct trip *trip, const char *message)
{
    (void)fprintf(stderr, "round_trip: %s\n", message);
    trip->has_failed = true;
}

static void watch(struct trip *trip, unsigned end, int status, const struct spate_error *error)
{
    if (status < 0) {
        fail(trip, error->message);
    } else {
        trip->waits[end] = (struct pollfd){.fd = spate_task_fd(trip->tasks[end]), .events = POLLIN};
    }
}

static void take(struct trip *trip, unsigned end, const struct spate_event *event)
{
    bool is_last = event->kind == SPATE_EVENT_FINISHED;
    if (event->kind == SPATE_EVENT_READY && end == RECEIVER) {
        struct spate_error error;
        trip->send.to = event->address;
        watch(trip, SENDER, spate_start_send(&trip->send, &trip->tasks[SENDER], &error), &error);
    } else if (is_last && event->outcome == SPATE_OUTCOME_DELIVERED) {
        trip->waits[end].fd = -1;
        trip->delivered++;
    } else if (is_last || strcmp(event->topic, "turned_down") == 0) {
        fail(trip, event->message);
    }
}

static void follow(struct trip *trip)
{
    while (!trip->has_failed && trip->delivered < ENDS) {
        (void)poll(trip->waits, ENDS, -1);
        for (unsigned end = 0; end < ENDS; end++) {
            const struct spate_event *event = NULL;
            while (trip->tasks[end] && (event = spate_task_next(trip->tasks[end], false))) {
                take(trip, end, event);
            }
        }
    }
}

/* The end that has failed may not have been the first to say so. */
static void wind_up(struct spate_task *task)
{
    if (task) {
        spate_task_cancel(task);
    }
    for (const struct spate_event *event; task && (event = spate_task_next(task, true));) {
        if (event->kind == SPATE_EVENT_FINISHED) {
            (void)fprintf(stderr, "round_trip: %s\n", event->message);
        }
    }
    spate_task_free(task);
}

static unsigned count_descriptors(void)
{
    unsigned count = 0;
    for (int fd = 0; fd < 256; fd++) {
        count += fcntl(fd, F_GETFD) >= 0;
    }
    return count;
}

int main(int argc, char **argv)
{
    if (argc != 4 && argc != 5) {
        (void)fputs("usage: round_trip KEY FOLDER TEXT [SOCKET]\n", stderr);
        return 2;
    }
    unsigned descriptors = count_descriptors();
    const struct spate_item item = spate_item_memory("note", argv[3], strlen(argv[3]));
    const struct spate_receive_options receive = {
        .size = sizeof receive,
        .key_file = argv[1],
        .dir = argv[2],
        .listen = "127.0.0.1:0",
        .socket = argv[4],
        .flags = SPATE_RECEIVE_ONCE,
    };
    struct trip trip = {
        .send = {sizeof trip.send, &item, 1, .key_file = argv[1], .socket = argv[4]},
        .waits = {{.fd = -1}, {.fd = -1}},
    };
    struct spate_error error;
    watch(&trip, RECEIVER, spate_start_receive(&receive, &trip.tasks[RECEIVER], &error), &error);
    follow(&trip);
    wind_up(trip.tasks[SENDER]);
    wind_up(trip.tasks[RECEIVER]);
    return count_descriptors() == descriptors ? trip.has_failed : 4;
}
