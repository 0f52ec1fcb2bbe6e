/* Sends or receives one file with libnorm, which comes with no program that says when it is done.
 *   norm_file send GROUP FILE MBIT RECEIVERS PARITIES   at 0 Mbit/s, NORM finds the rate itself
 *   norm_file receive GROUP FOLDER/ FILE                FILE appears once it is whole
 * It uses eth0, and runs until it is killed or ten minutes have passed. It is C++ only because
 * normApi.h is. */
#include <normApi.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    PORT = 6003,
    LIFETIME_SECONDS = 600,
    SEGMENT_BYTES = 1400,
    BLOCK_SEGMENTS = 64,
    PARITIES_ON_REQUEST = 16,
    BUFFER_BYTES = 64 << 20,
    SOCKET_BUFFER_BYTES = 4 << 20,
};

static bool start_sending(NormSessionHandle session, const char *path, double mbit,
                          unsigned receivers, uint8_t unasked_parities)
{
    /* Its defaults suit a satellite and a thousand receivers, and would make every repair wait. */
    NormSetGrttEstimate(session, 0.01);
    NormSetGrttMax(session, 0.12);
    NormSetGroupSize(session, receivers);
    if (receivers == 1) {
        NormSetBackoffFactor(session, 0);
    }
    if (mbit > 0) {
        NormSetTxRate(session, mbit * 1e6);
    } else {
        NormSetCongestionControl(session, true);
    }
    NormSetAutoParity(session, unasked_parities);
    NormSetTxCacheBounds(session, NormSize{1} << 32, 8, 256);
    return NormStartSender(session, 1, BUFFER_BYTES, SEGMENT_BYTES, BLOCK_SEGMENTS,
                           unasked_parities + PARITIES_ON_REQUEST) &&
           NormSetTxSocketBuffer(session, SOCKET_BUFFER_BYTES) &&
           NormFileEnqueue(session, path, nullptr, 0) != NORM_OBJECT_INVALID;
}

static bool start_receiving(NormInstanceHandle norm, NormSessionHandle session, const char *folder)
{
    NormSetDefaultSyncPolicy(session, NORM_SYNC_ALL);
    return NormSetCacheDirectory(norm, folder) && NormStartReceiver(session, BUFFER_BYTES) &&
           NormSetRxSocketBuffer(session, SOCKET_BUFFER_BYTES);
}

int main(int argc, char **argv)
{
    bool sends = argc == 7 && strcmp(argv[1], "send") == 0;
    if (!sends && (argc != 5 || strcmp(argv[1], "receive") != 0)) {
        (void)fputs("usage: norm_file send GROUP FILE MBIT RECEIVERS PARITIES\n"
                    "       norm_file receive GROUP FOLDER/ FILE\n",
                    stderr);
        return 2;
    }
    alarm(LIFETIME_SECONDS);
    NormInstanceHandle norm = NormCreateInstance(false);
    NormSessionHandle session = NormCreateSession(norm, argv[2], PORT, (NormNodeId)getpid());
    bool started = session != NORM_SESSION_INVALID && NormSetMulticastInterface(session, "eth0") &&
                   (sends ? start_sending(session, argv[3], strtod(argv[4], nullptr),
                                          (unsigned)strtoul(argv[5], nullptr, 10),
                                          (uint8_t)strtoul(argv[6], nullptr, 10))
                          : start_receiving(norm, session, argv[3]));
    if (!started) {
        (void)fputs("norm_file: libnorm did not start; check the group, the paths and eth0\n",
                    stderr);
        return 1;
    }
    NormEvent event;
    while (NormGetNextEvent(norm, &event, true)) {
        if (event.type == NORM_RX_OBJECT_COMPLETED && !NormFileRename(event.object, argv[4])) {
            perror("norm_file: cannot name the copy");
            return 1;
        }
    }
    return 1;
}
