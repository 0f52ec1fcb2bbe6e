/* libspate: encrypted file delivery over lossy UDP, to one host or a multicast group.
 *
 * The library never prints, exits, installs a signal handler or raises SIGPIPE.
 * Link with `pkg-config --cflags --libs spate`. */
#ifndef SPATE_H
#define SPATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SPATE_API __attribute__((visibility("default")))

/* The library's release, such as "1.2.3". */
SPATE_API const char *spate_version(void);

/* Errors. A call that can fail returns 0, or a negative code and fills *error unless it is NULL.
 * Later releases may add codes. */

enum spate_error_code {
    SPATE_ERROR_INVALID = -1,   /* an option makes no sense */
    SPATE_ERROR_LIMIT = -2,     /* past a documented limit */
    SPATE_ERROR_MEMORY = -3,    /* an allocation failed */
    SPATE_ERROR_FILE = -4,      /* a file cannot be opened, read or written */
    SPATE_ERROR_NO_SPACE = -5,  /* the disk is full */
    SPATE_ERROR_CHANGED = -6,   /* the source changed while it was sent */
    SPATE_ERROR_KEY = -7,       /* a bad key file, or only packets under another key */
    SPATE_ERROR_NETWORK = -8,   /* a name does not resolve, or a socket cannot be used */
    SPATE_ERROR_TIMEOUT = -9,   /* nobody answered, or the other end fell silent */
    SPATE_ERROR_PEER = -10,     /* the other end failed or gave up */
    SPATE_ERROR_PROTOCOL = -11, /* the other end broke the protocol */
    SPATE_ERROR_CANCELLED = -12
};

struct spate_error {
    int code;
    char message[512]; /* cause and remedy; may quote file names, so escape it for display */
};

/* Writes a new group key to a new file of mode 0600. Never overwrites. */
SPATE_API int spate_keygen(const char *path, struct spate_error *error);

/* Options. Zero the struct and set `size` to its sizeof, which lets later releases add fields.
 * Zero and NULL choose the default. Nothing is kept after the call that takes them.
 * An address is HOST, HOST:PORT or [IPV6]:PORT, and the default port is 7283. */

struct spate_send_options {
    size_t size;
    const char *key_file;     /* required */
    const char *to;           /* required: a host or a multicast group */
    const char *const *paths; /* required: files, folders and disks, or one stream such as "-" */
    size_t path_count;        /* 1 to 4096 */
    const char *interface;    /* default: as routed */
    uint64_t wait_ms;         /* for receivers to join; up to 30 days, default 30 s */
    uint64_t rate_bps;        /* on the wire, 8e3 to 100e9; default: found while sending */
    uint32_t expect; /* receivers that must confirm, up to 65536; default: those who join */
    uint32_t ttl;    /* 1 to 255; default: the kernel's */
    uint32_t mtu;    /* 200 to 9000, default 1500 */
    uint32_t dscp;   /* 0 to 63 */
    uint64_t flags;  /* SPATE_SEND_* */
    double quorum;   /* finish once this share of the receivers, up to 1, has confirmed */
    double loss;     /* that a one-way transfer is sized for, up to 0.9; default 0.1 */
    const char *const *fallback; /* hosts to try by unicast if they do not hear the group */
    size_t fallback_count;
    const char *name; /* for the only path; default: its base name, or "stdin" for a stream */
};

#define SPATE_SEND_ONE_WAY                                                                         \
    1U                         /* no feedback: needs rate_bps; no expect, wait, quorum or fallback \
                                */
#define SPATE_SEND_REPEAT 2U   /* one-way, until it is cancelled */
#define SPATE_SEND_LOSSLESS 4U /* one-way: a `loss` of 0 means 0, and not the default */
#define SPATE_MAX_FALLBACK_HOSTS 256U

struct spate_receive_options {
    size_t size;
    const char *key_file;  /* required */
    const char *listen;    /* default: every local address */
    const char *group;     /* a multicast group to join */
    const char *interface; /* default: all */
    const char *dir;       /* created if missing; default "." */
    const char *output;    /* instead of dir: one file, a device, a FIFO, or "-" for stdout */
    uint64_t timeout_ms;   /* give up after this much silence, up to 30 days; default: never */
    uint64_t max_bytes;    /* refuse a larger transfer; default: no limit */
    uint64_t flags;        /* SPATE_RECEIVE_* */
    const char *source;    /* hear the group only from this host */
    uint32_t ttl;          /* of its feedback, 1 to 255; default: the kernel's */
    uint32_t dscp;         /* likewise, 1 to 63; default: the sender's */
};

#define SPATE_RECEIVE_ONCE 1U /* finish after one transfer */

/* The simple case. Both block, and return 0 only for verified delivery to every receiver, or for
 * a one-way send, once all is sent. spate_receive takes one transfer, as with SPATE_RECEIVE_ONCE.
 */
SPATE_API int spate_send(const struct spate_send_options *options, struct spate_error *error);
SPATE_API int spate_receive(const struct spate_receive_options *options, struct spate_error *error);

/* Events. Skip kinds that you do not know: later releases may add some, and fields at the end. */

enum spate_event_kind {
    SPATE_EVENT_READY = 1,    /* the socket is open */
    SPATE_EVENT_STARTED = 2,  /* a transfer's data is about to flow */
    SPATE_EVENT_PROGRESS = 3, /* some are left out for a slow reader */
    SPATE_EVENT_RECEIVER = 4, /* at a sender, before SUMMARY: what became of one receiver */
    SPATE_EVENT_SUMMARY = 5,  /* a transfer has ended */
    SPATE_EVENT_NOTICE = 6,   /* worth telling the user, but not the end */
    SPATE_EVENT_FINISHED = 7  /* the task's last event */
};

enum spate_outcome {
    SPATE_OUTCOME_FAILED = 0,
    SPATE_OUTCOME_DELIVERED = 1, /* at a one-way sender, only sent in full */
    SPATE_OUTCOME_PARTIAL = 2    /* some receivers confirmed, but not all */
};

/* Fields that a kind does not set are 0 or "", never NULL. `name` and `message` may hold any bytes
 * that the other end chose, so escape them for display. */
struct spate_event {
    enum spate_event_kind kind;
    enum spate_outcome outcome; /* RECEIVER, SUMMARY, FINISHED */
    int error;                  /* likewise: 0 or a spate_error_code */
    const char *message;        /* likewise, and NOTICE */
    const char *topic;          /* NOTICE: a stable word, such as "key_exposed" */
    const char *transfer;       /* STARTED to SUMMARY: the transfer's id in hex */
    const char *address;        /* READY: where it sends or listens; later, the other end */
    const char *group;          /* READY */
    const char *name;           /* STARTED, SUMMARY: of the first file */
    const char *code;           /* STARTED: the erasure code */
    const char *cipher;         /* SUMMARY */
    uint64_t files;             /* STARTED, SUMMARY */
    uint64_t total_bytes;       /* STARTED, PROGRESS, SUMMARY */
    uint64_t done_bytes;        /* PROGRESS: passes total_bytes with SPATE_SEND_REPEAT */
    uint64_t rate_bps;          /* PROGRESS: of file data, lately */
    uint64_t elapsed_us;        /* PROGRESS, SUMMARY */
    uint64_t packets;           /* SUMMARY */
    uint64_t repair_packets;    /* SUMMARY */
    uint64_t wire_bytes;        /* SUMMARY: with Ethernet, IP and UDP headers */
    double loss;                /* PROGRESS, RECEIVER, SUMMARY: 0 to 1 */
    uint32_t receivers;         /* at a sender: STARTED, PROGRESS, SUMMARY */
    uint32_t confirmed;         /* at a sender: PROGRESS, SUMMARY */
    const char *interface;      /* READY: its name, or several, as in "eth0, eth1" */
    uint64_t resumed_bytes;     /* SUMMARY: that an earlier transfer had delivered */
    uint64_t missing_bytes;     /* SUMMARY, at a receiver that failed */
    uint64_t socket_drops;      /* SUMMARY, at a receiver: times that its socket overflowed */
    uint32_t expected;          /* SUMMARY, at a sender: receivers, whether or not they joined */
    bool stream;                /* STARTED: total_bytes is unknown, and 0 until SUMMARY */
    bool one_way;               /* STARTED, SUMMARY */
    bool slow;                  /* RECEIVER: it was left to finish after the others */
    bool unicast;               /* RECEIVER: it missed the group, and got copies of its own */
};

/* Tasks. A task is one send or one listening receiver, running in the background. Use it from one
 * thread at a time, and not in the child of a fork. */

struct spate_task;

/* Both read the key, resolve names and open files before they return. Any later failure, such as a
 * port in use, comes as the FINISHED event. */
SPATE_API int spate_start_send(const struct spate_send_options *options, struct spate_task **task,
                               struct spate_error *error);
SPATE_API int spate_start_receive(const struct spate_receive_options *options,
                                  struct spate_task **task, struct spate_error *error);

/* Returns the next event, which lasts until the next call. Returns NULL after FINISHED, and when
 * `wait` is false and no event is ready. */
SPATE_API const struct spate_event *spate_task_next(struct spate_task *task, bool wait);

/* For poll or epoll. When it is readable, call spate_task_next(task, false) until it gives NULL.
 * Never read, write or close it. */
SPATE_API int spate_task_fd(const struct spate_task *task);

/* Asks the task to tell the other end, clean up and finish. Safe from any thread and from a signal
 * handler, any number of times, until spate_task_free is called. */
SPATE_API void spate_task_cancel(struct spate_task *task);

/* Cancels the task if it still runs, and waits for it to clean up. NULL is allowed. */
SPATE_API void spate_task_free(struct spate_task *task);

#ifdef __cplusplus
}
#endif

#endif
