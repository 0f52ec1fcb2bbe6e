/* The checks of `spate doctor`, and what they share. None of them changes a setting. */
#ifndef SPATE_DOCTOR_CHECKUP_H
#define SPATE_DOCTOR_CHECKUP_H

#include "daemon/net/interface.h"

enum gravity {
    FINDING_OK,
    FINDING_WARNING,
    FINDING_PROBLEM, /* it would stop a transfer */
};

struct finding {
    const char *check; /* a stable word, such as "route" */
    enum gravity gravity;
    const char *message;
    const char *remedy; /* empty if all is well */
};

enum purpose { FOR_EITHER_END, FOR_SENDING, FOR_A_GROUP_MEMBER };

struct checkup {
    enum purpose purpose;
    union spate_address address; /* to send to, or to join */
    const char *key_file;        /* or NULL */
    struct spate_interfaces all;
    struct spate_interface named; /* its index is 0 if the user named none */
    void (*on_finding)(void *context, const struct finding *finding);
    void *context;

    /* Set by the checks. */
    const char *check;
    struct spate_interfaces used; /* those that a transfer would use */
    uint32_t packet_bytes;        /* that a sender would use; 0 if it has no route */
};

/* Takes the first part of the struct filled in, and the rest zeroed. Returns 0, whatever it finds,
 * or SPATE_FAULT_MEMORY. */
int checkup_run(struct checkup *checkup, struct spate_failure *err);

/* Unless all is well, the text is worded as every failure is: "cause; remedy". */
__attribute__((format(printf, 3, 4))) void
checkup_find(const struct checkup *checkup, enum gravity gravity, const char *format, ...);

void check_interfaces(struct checkup *checkup);
void check_route(struct checkup *checkup);
void check_mtu(struct checkup *checkup);
void check_reach(struct checkup *checkup);
void check_port(struct checkup *checkup);
void check_buffers(struct checkup *checkup);
void check_offloads(struct checkup *checkup);
void check_rp_filter(struct checkup *checkup);
void check_key(struct checkup *checkup);

#endif
