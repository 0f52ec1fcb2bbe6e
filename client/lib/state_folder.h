/* The user's folder for the history of transfers, and for what a device needs to resume. */
#ifndef SPATE_CLIENT_STATE_FOLDER_H
#define SPATE_CLIENT_STATE_FOLDER_H

#include <limits.h>

/* Makes nothing, since it may never be needed. Opens the folder or else its nearest ancestor, and
 * puts the way from there in `rest`. Returns -1, with errno set, if not even "/" can be opened. */
int spate_state_folder_open(char rest[PATH_MAX]);

#endif
