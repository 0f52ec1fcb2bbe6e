/* libspate: encrypted file delivery over lossy UDP, to one host or a multicast group.
 *
 * Fill in the options of a send or a receive. Then either block in spate_send or spate_receive, or
 * start a task and read its events from your own loop.
 *
 * The library never prints, exits, installs a signal handler or raises SIGPIPE. Any number of
 * threads may each run transfers. Build with `pkg-config --cflags --libs spate`. */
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

/*
 * Errors
 *
 * A call that can fail returns 0, or a negative code and fills *error unless that is NULL.
 * Later releases may add codes.
 */

enum spate_error_code {
    SPATE_ERROR_INVALID = -1,    /* an option makes no sense */
    SPATE_ERROR_LIMIT = -2,      /* past a documented limit */
    SPATE_ERROR_MEMORY = -3,     /* an allocation failed */
    SPATE_ERROR_FILE = -4,       /* a file cannot be opened, read or written */
    SPATE_ERROR_NO_SPACE = -5,   /* the disk is full */
    SPATE_ERROR_CHANGED = -6,    /* the source changed while it was sent */
    SPATE_ERROR_KEY = -7,        /* a bad key file, or only packets under another key */
    SPATE_ERROR_NETWORK = -8,    /* a name, a socket or spated cannot be reached or used */
    SPATE_ERROR_TIMEOUT = -9,    /* nobody answered, or the other end fell silent */
    SPATE_ERROR_PEER = -10,      /* the other end failed or gave up */
    SPATE_ERROR_PROTOCOL = -11,  /* the other end broke the protocol */
    SPATE_ERROR_CANCELLED = -12, /* at this end */
    SPATE_ERROR_DENIED = -13,    /* spated does not allow it, or is not itself to be trusted */
    SPATE_ERROR_UNTRUSTED = -14, /* not signed by a trusted sender, or a replay */
    SPATE_ERROR_PREVIEW = -15    /* only a preview was sent, or wanted; see below */
};

struct spate_error {
    int code;
    char message[512]; /* cause and remedy; may quote file names, so escape it for display */
};

/*
 * Keys
 *
 * Both write a new secret to a new file of mode 0600. They never overwrite, and a failure leaves
 * nothing behind.
 */

/* A group key, for a sender and its receivers to share. */
SPATE_API int spate_keygen(const char *path, struct spate_error *error);

/* A sender's signing key. Its public key, for receivers to trust, goes to `path` plus ".pub". */
SPATE_API int spate_keygen_signing(const char *path, struct spate_error *error);

/*
 * Items
 *
 * A transfer carries 1 to 4096 items, or one stream. Make each with a function below. Its `name`,
 * which it arrives under, has 1 to 255 bytes and no '/'. Descriptors and memory stay yours, and may
 * be closed or freed as soon as the task has started.
 */

enum spate_item_kind {
    SPATE_ITEM_PATH = 1,
    SPATE_ITEM_FD = 2,
    SPATE_ITEM_STREAM = 3,
    SPATE_ITEM_MEMORY = 4
};

struct spate_item {
    size_t size; /* sizeof(struct spate_item) */
    enum spate_item_kind kind;
    int fd;        /* FD, STREAM */
    uint32_t mode; /* MEMORY: its permissions, up to 0777; default 0600 */
    const char *name;
    const char *path; /* PATH */
    const void *data; /* MEMORY */
    size_t length;    /* MEMORY */
};

/* A file, a folder or a disk, with its permissions and modification time. A FIFO or a character
 * device is a stream. It arrives under its base name, unless you then set `name`. */
static inline struct spate_item spate_item_path(const char *path)
{
    struct spate_item item = {sizeof item, SPATE_ITEM_PATH, -1, 0, NULL, path, NULL, 0};
    return item;
}

/* The same, already open for reading; a socket too is a stream. A file is sent whole: its offset is
 * ignored, and may move. */
static inline struct spate_item spate_item_fd(const char *name, int fd)
{
    struct spate_item item = {sizeof item, SPATE_ITEM_FD, fd, 0, name, NULL, NULL, 0};
    return item;
}

/* Whatever read(2) gives, from the present offset to the end, even of a regular file. */
static inline struct spate_item spate_item_stream(const char *name, int fd)
{
    struct spate_item item = {sizeof item, SPATE_ITEM_STREAM, fd, 0, name, NULL, NULL, 0};
    return item;
}

/* A file with a copy of these bytes, modified now. */
static inline struct spate_item spate_item_memory(const char *name, const void *data, size_t length)
{
    struct spate_item item = {sizeof item, SPATE_ITEM_MEMORY, -1, 0, name, NULL, data, length};
    return item;
}

/*
 * Options
 *
 * Zero the struct and set `size` to its sizeof, which lets later releases add fields. Zero and NULL
 * choose the default. Nothing is kept after the call that takes them. An address is HOST, HOST:PORT
 * or [IPV6]:PORT, and the default port is 7283.
 *
 * A transfer runs in this process, unless SPATE_USE_DAEMON, SPATE_SEND_QUEUE, `socket` or `channel`
 * hands it to spated. A channel supplies the fields marked (C), which must then be left unset, and
 * its own defaults for the rest.
 */

#define SPATE_USE_DAEMON 0x1U /* for a send or a receive */

#define SPATE_SEND_ONE_WAY 0x2U   /* needs rate_bps; no expect, wait_ms, quorum or fallback */
#define SPATE_SEND_REPEAT 0x4U    /* one-way: go on until cancelled */
#define SPATE_SEND_LOSS 0x8U      /* one-way: `loss` is set, even if to 0 */
#define SPATE_SEND_BER 0x40U      /* likewise `ber`, over a `link` */
#define SPATE_SEND_SNR 0x80U      /* likewise `snr_db` */
#define SPATE_SEND_QUEUE 0x10U    /* finish once spated has a copy, to send in its turn */
#define SPATE_SEND_IMAGE 0x20U    /* the only item is a picture: send its preview first */
#define SPATE_SEND_SAMPLES 0x800U /* likewise, but it is WAV or raw floats */

#define SPATE_RECEIVE_ONCE 0x100U     /* finish after one transfer */
#define SPATE_RECEIVE_AGAIN 0x200U    /* take the latest one-way transfer once more */
#define SPATE_RECEIVE_NO_BASIS 0x400U /* read no old copy, not even what is replaced */

#define SPATE_MAX_FALLBACK_HOSTS 256U

struct spate_send_options {
    size_t size;
    const struct spate_item *items; /* required */
    size_t item_count;

    const char *key_file;         /* (C) required: the group key */
    const char *signing_key_file; /* (C) default: unsigned */
    const char *to;               /* (C) required: a host or a multicast group */

    const char *socket;  /* spated's; default: $SPATE_SOCKET, or /run/spate/control.sock */
    const char *channel; /* a name from its configuration */

    const char *interface;       /* default: as routed */
    const char *const *fallback; /* (C) hosts to try by unicast if they do not hear the group */
    size_t fallback_count;
    uint32_t expect;   /* receivers that must confirm, up to 65536; default: those who join */
    uint32_t ttl;      /* 1 to 255; default: the kernel's */
    uint32_t mtu;      /* 200 to 9000, default 1500 */
    uint32_t dscp;     /* 0 to 63 */
    uint64_t wait_ms;  /* for receivers to join; up to 30 days, default 30 s */
    uint64_t rate_bps; /* on the wire, 8e3 to 100e9; default: found while sending */
    double quorum;     /* finish once this share of the receivers, up to 1, has confirmed */
    double loss;       /* that a one-way transfer is sized for, up to 0.9; default 0.1 */
    uint64_t flags;    /* SPATE_USE_DAEMON, SPATE_SEND_* */

    /* With SPATE_SEND_IMAGE or SPATE_SEND_SAMPLES. Under a budget, of UDP payload in all, the
     * original is not sent, so a transfer that goes well ends PARTIAL with SPATE_ERROR_PREVIEW,
     * unless it is one-way. */
    uint64_t budget_bytes;  /* up to 16 MiB */
    double budget_bpp;      /* instead: in bits for each pixel or sample */
    double loss_range;      /* receivers lose from `loss` less this, up to `loss` */
    const char *protection; /* such as "equal"; default: whichever promises the best preview */

    /* For a link that damages bits: "noisy", or "soft" if it gives this end soft values. Both ends
     * need one. One-way, also give the worst that the link may be, in one of these ways. */
    const char *link;
    double ber;    /* the share of bits that are flipped, up to 0.2 */
    double snr_db; /* Es/N0 of BPSK, from -6 if soft and -4 if not, up to 60 */
};

struct spate_receive_options {
    size_t size;
    const char *dir;      /* created if missing; default "." */
    const char *output;   /* instead: the path of one file, a device or a FIFO */
    const int *output_fd; /* instead: write one file to this, in order, from its present offset */

    const char *key_file;           /* (C) required: the group key */
    const char *second_key_file;    /* (C) valid as well, while one key replaces another */
    const char *const *trust_files; /* (C) up to 64 public keys in all; only what they signed */
    size_t trust_file_count;        /*     is then taken */
    const char *listen;             /* (C) default: every local address */
    const char *group;              /* (C) a multicast group to join */
    const char *source;             /* (C) hear the group only from this host */

    const char *socket; /* as for a send */
    const char *channel;

    const char *interface; /* default: all */
    uint32_t ttl;          /* of its feedback, 1 to 255; default: the kernel's */
    uint32_t dscp;         /* likewise, 1 to 63; default: the sender's */
    uint64_t timeout_ms;   /* give up after this much silence, up to 30 days; default: never */
    uint64_t max_bytes;    /* refuse a larger transfer; default: no limit */
    uint64_t flags;        /* SPATE_USE_DAEMON, SPATE_RECEIVE_* */
    double quality_db;     /* stop at a preview with this PSNR or SNR; default: never */
    const char *link;      /* as for a send */

    /* Up to 2 old copies, so that only what they lack is sent: files, folders or block devices.
     * What is replaced serves as one too. */
    const char *const *bases;
    size_t basis_count;
};

/*
 * Events
 *
 * Skip kinds that you do not know: later releases may add some, and fields at the end.
 */

enum spate_event_kind {
    SPATE_EVENT_ACCEPTED = 1, /* spated has the request; `outcome` may already be QUEUED */
    SPATE_EVENT_READY = 2,    /* the socket is open */
    SPATE_EVENT_STARTED = 3,  /* a transfer's data is about to flow */
    SPATE_EVENT_PROGRESS = 4, /* some are left out for a slow reader */
    SPATE_EVENT_RECEIVER = 5, /* at a sender, before SUMMARY: what became of one receiver */
    SPATE_EVENT_SUMMARY = 6,  /* a transfer has ended */
    SPATE_EVENT_NOTICE = 7,   /* worth telling the user, but not the end */
    SPATE_EVENT_FINISHED = 8, /* the task's last event */
    SPATE_EVENT_PREVIEW = 9   /* a preview has sharpened; at a sender, it is ready to go */
};

enum spate_outcome {
    SPATE_OUTCOME_FAILED = 0,
    SPATE_OUTCOME_DELIVERED = 1, /* and verified; at a one-way sender, only sent in full */
    SPATE_OUTCOME_PARTIAL = 2,   /* only some receivers confirmed, or there is only a preview */
    SPATE_OUTCOME_QUEUED = 3     /* spated has a copy, and has yet to send it */
};

/* Fields that a kind does not set are 0 or "", never NULL. `name` and `message` may hold any bytes
 * that the other end chose, so escape them for display. */
struct spate_event {
    enum spate_event_kind kind;
    uint64_t id; /* from ACCEPTED on: what `spate status` shows and `spate cancel` takes */

    /* RECEIVER, SUMMARY, FINISHED */
    enum spate_outcome outcome;
    int error;           /* 0 or a spate_error_code */
    const char *message; /* NOTICE too */

    /* NOTICE */
    const char *topic; /* a stable word, such as "key_exposed" */

    /* READY */
    const char *address; /* where it sends or listens; in later events, the other end */
    const char *group;
    const char *interface; /* its name, or several, as in "eth0, eth1" */

    /* STARTED, SUMMARY */
    const char *transfer; /* its id in hex; PROGRESS and RECEIVER too */
    const char *name;     /* of the first item */
    const char *code;     /* STARTED only: the erasure code */
    uint64_t files;       /* with folders and links, and all that is in the folders */
    uint64_t total_bytes; /* PROGRESS too */
    bool stream;          /* STARTED only: total_bytes is unknown, and 0 until SUMMARY */
    bool one_way;

    /* RECEIVER */
    bool slow;    /* it was left to finish after the others */
    bool unicast; /* it missed the group, and got copies of its own */

    /* PROGRESS, SUMMARY */
    uint64_t done_bytes; /* SUMMARY only at a sender; passes total_bytes with SPATE_SEND_REPEAT */
    uint64_t rate_bps;   /* PROGRESS only: of file data, lately */
    uint64_t elapsed_us;
    double loss;        /* 0 to 1; RECEIVER too */
    uint32_t receivers; /* at a sender; STARTED too */
    uint32_t confirmed; /* at a sender */

    /* SUMMARY */
    const char *cipher;
    const char *signer; /* the line of its .pub file; at a receiver, only if that is trusted */
    uint64_t packets;
    uint64_t repair_packets; /* of those */
    uint64_t wire_bytes;     /* with Ethernet, IP and UDP headers */
    uint64_t resumed_bytes;  /* that an earlier transfer had delivered */
    uint64_t missing_bytes;  /* at a receiver that failed */
    uint64_t socket_drops;   /* at a receiver: times that its socket overflowed */
    uint32_t expected;       /* at a sender: receivers, whether or not they joined */

    /* PREVIEW, with `transfer`, and at a receiver the `name` of the preview's file. A receiver's
     * PARTIAL SUMMARY has psnr_db, or samples and rsnr_db. */
    double psnr_db; /* at a sender, the mean that is expected */
    uint32_t width;
    uint32_t height;
    uint64_t samples; /* of a recording, in all channels; it has no width, height or psnr_db */
    double rsnr_db;   /* but this: its variance over the mean squared error */
    const char *protection; /* at a sender */

    /* PROGRESS, RECEIVER, SUMMARY */
    double ber; /* the share of bits that a `link` has flipped lately, on the way to the receiver */

    /* SUMMARY */
    uint64_t reused_bytes; /* that came from old copies; at a sender, by the worst receiver's */
};

/*
 * Blocking calls
 *
 * Both return 0 only if the outcome is DELIVERED or QUEUED. spate_receive takes one transfer.
 *
 * `on_event` may be NULL. It is called on the caller's thread with each event, which lasts for the
 * call, and returns true to go on or false to cancel. It hears the rest of the events either way.
 * To cancel while nothing happens, use a task.
 */

typedef bool spate_event_callback(const struct spate_event *event, void *context);

SPATE_API int spate_send(const struct spate_send_options *options, spate_event_callback *on_event,
                         void *context, struct spate_error *error);
SPATE_API int spate_receive(const struct spate_receive_options *options,
                            spate_event_callback *on_event, void *context,
                            struct spate_error *error);

/*
 * Tasks
 *
 * A task is one send or one listening receiver, running in the background. Use it from one thread
 * at a time, and not in the child of a fork.
 */

struct spate_task;

/* Both read the keys, resolve names, open files and reach any daemon before they return. A later
 * failure, such as a port in use, comes as the FINISHED event. */
SPATE_API int spate_start_send(const struct spate_send_options *options, struct spate_task **task,
                               struct spate_error *error);
SPATE_API int spate_start_receive(const struct spate_receive_options *options,
                                  struct spate_task **task, struct spate_error *error);

/* Returns the next event, which lasts until the next call. Returns NULL after FINISHED, and when
 * `wait` is false and no event is ready. */
SPATE_API const struct spate_event *spate_task_next(struct spate_task *task, bool wait);

/* For poll or epoll. When it is readable, call spate_task_next(task, false) until it gives NULL.
 * Stop watching it after FINISHED. Never read, write or close it. */
SPATE_API int spate_task_fd(const struct spate_task *task);

/* Asks the task to tell the other end, clean up and finish. Safe from any thread and from a signal
 * handler, any number of times, until spate_task_free is called. */
SPATE_API void spate_task_cancel(struct spate_task *task);

/* Cancels the task if it still runs, and waits for it to clean up: for spated, up to 10 s.
 * NULL is allowed. */
SPATE_API void spate_task_free(struct spate_task *task);

#ifdef __cplusplus
}
#endif

#endif
