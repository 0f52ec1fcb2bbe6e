/* Memory set aside for libevent, whose HTTP server crashes, and whose timers are lost, when an
 * allocation fails. It is for the whole process, so libspate does without. */
#ifndef SPATE_DAEMON_SERVICE_RESERVE_H
#define SPATE_DAEMON_SERVICE_RESERVE_H

/* Call it before any other use of libevent. */
void spated_reserve_install(void);

#endif
