/* Turns a request to send into a socket and the sender's settings. */
#ifndef SPATE_DAEMON_JOBS_SEND_SETUP_H
#define SPATE_DAEMON_JOBS_SEND_SETUP_H

#include "daemon/net/udp.h"
#include "proto/schema/control.pb-c.h"
#include "proto/sender/sender.h"

/* Fills all of *settings but the offer's name and totals. *udp may be open even if it fails. */
int spate_send_setup(const Spate__Control__Send *request, union spate_address *to,
                     struct spate_udp **udp, struct spate_sender_settings *settings,
                     struct spate_failure *err);

#endif
