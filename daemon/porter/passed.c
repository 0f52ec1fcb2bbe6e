#include "daemon/porter/passed.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/vfs.h>

bool spate_passed_allows(int fd, int access)
{
    int flags = fcntl(fd, F_GETFL);
    int granted = flags & (O_ACCMODE | O_PATH);
    return flags >= 0 && (granted == access || granted == O_RDWR);
}

bool spate_passed_borrows_rights(int fd)
{
    struct statfs place;
    int type = 0;
    if (fstatfs(fd, &place) < 0) {
        return false; /* none of those below fails to answer */
    }
    switch ((uint32_t)place.f_type) {
    case SOCKFS_MAGIC:
        return getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) < 0 ||
               type != SOCK_STREAM;
    case AAFS_MAGIC:
    case ANON_INODE_FS_MAGIC:
    case BINFMTFS_MAGIC:
    case CGROUP2_SUPER_MAGIC:
    case CGROUP_SUPER_MAGIC:
    case DEBUGFS_MAGIC:
    case EFIVARFS_MAGIC:
    case PROC_SUPER_MAGIC:
    case RDTGROUP_SUPER_MAGIC:
    case SECURITYFS_MAGIC:
    case SELINUX_MAGIC:
    case SMACK_MAGIC:
    case SYSFS_MAGIC:
    case TRACEFS_MAGIC:
        return true;
    default:
        return false;
    }
}
