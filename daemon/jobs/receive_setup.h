/* Turns a request to receive into a listening socket and a destination. */
#ifndef SPATE_DAEMON_JOBS_RECEIVE_SETUP_H
#define SPATE_DAEMON_JOBS_RECEIVE_SETUP_H

#include "daemon/net/udp.h"
#include "daemon/storage/sink.h"
#include "proto/schema/control.pb-c.h"

/* Fills all of *destination but its descriptors. *group is left AF_UNSPEC when there is none. */
int spate_receive_setup(const Spate__Control__Receive *request, struct spate_udp **udp,
                        union spate_address *group, struct spate_destination *destination,
                        struct spate_failure *err);

#endif
