/* Failure is a negative code plus a message that names the cause and the remedy. */
#ifndef SPATE_PROTO_ERROR_H
#define SPATE_PROTO_ERROR_H

/* Negated, these are the ErrorCode values of the control protocol. */
enum spate_fault {
    SPATE_FAULT_INVALID = -1,   /* an argument makes no sense */
    SPATE_FAULT_LIMIT = -2,     /* past a documented limit */
    SPATE_FAULT_MEMORY = -3,    /* an allocation failed */
    SPATE_FAULT_FILE = -4,      /* a file cannot be opened, read or written */
    SPATE_FAULT_NO_SPACE = -5,  /* the disk is full */
    SPATE_FAULT_CHANGED = -6,   /* the source changed while it was sent */
    SPATE_FAULT_KEY = -7,       /* a bad key file, or only packets under another key */
    SPATE_FAULT_NETWORK = -8,   /* a socket cannot be set up or used */
    SPATE_FAULT_TIMEOUT = -9,   /* nobody answered, or the other end fell silent */
    SPATE_FAULT_PEER = -10,     /* the other end failed or gave up */
    SPATE_FAULT_PROTOCOL = -11, /* the other end broke the protocol */
    SPATE_FAULT_CANCELLED = -12,
    SPATE_FAULT_DENIED = -13,    /* spated does not let this user do that */
    SPATE_FAULT_UNTRUSTED = -14, /* not signed by a trusted sender, or a replay */
    SPATE_FAULT_PREVIEW = -15,   /* a preview arrived, and that was all that was wanted */
};

#define SPATE_MESSAGE_MAX 512

struct spate_failure {
    int code;
    char message[SPATE_MESSAGE_MAX];
};

/* Fills *err and returns code. A message that is too long is cut. */
__attribute__((format(printf, 3, 4))) int spate_fail(struct spate_failure *err, int code,
                                                     const char *format, ...);

/* Adds to the end of the message. */
__attribute__((format(printf, 2, 3))) void spate_failure_append(struct spate_failure *failure,
                                                                const char *format, ...);

/* As spate_fail, for a failed allocation. */
int spate_fail_memory(struct spate_failure *err);

/* The same for a transfer that the user has stopped. */
int spate_fail_cancelled(struct spate_failure *err);

#endif
