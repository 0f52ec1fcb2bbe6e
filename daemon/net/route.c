#include "daemon/net/route.h"

#include <linux/rtnetlink.h>
#include <stddef.h>
#include <string.h>
#include <unistd.h>

/* That of the routes which the kernel adds by itself (IP6_RT_PRIO_ADDRCONF). */
enum { AUTOMATIC_METRIC = 256 };

/* A question and its answer have the same form: see rtnetlink(7). */
struct message {
    struct nlmsghdr header;
    struct rtmsg route;
    uint8_t attributes[1024];
};

static struct message question_about(const union spate_address *to)
{
    bool ipv4 = to->any.sa_family == AF_INET;
    const void *host = ipv4 ? (const void *)&to->v4.sin_addr : &to->v6.sin6_addr;
    size_t host_bytes = ipv4 ? sizeof to->v4.sin_addr : sizeof to->v6.sin6_addr;
    struct rtattr destination = {(unsigned short)RTA_LENGTH(host_bytes), RTA_DST};
    struct message question = {
        .header.nlmsg_len = (uint32_t)offsetof(struct message, attributes) + destination.rta_len,
        .header.nlmsg_type = RTM_GETROUTE,
        .header.nlmsg_flags = NLM_F_REQUEST,
        .route.rtm_family = (unsigned char)to->any.sa_family,
        .route.rtm_dst_len = (unsigned char)(8 * host_bytes),
    };
    memcpy(question.attributes, &destination, sizeof destination);
    memcpy(question.attributes + sizeof destination, host, host_bytes);
    return question;
}

/* The kernel has answered by the time that send returns. */
static bool ask(struct message *message)
{
    int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (fd < 0) {
        return false;
    }
    ssize_t length = send(fd, message, message->header.nlmsg_len, 0) < 0
                         ? -1
                         : recv(fd, message, sizeof *message, MSG_DONTWAIT);
    close(fd);
    return length >= (ssize_t)offsetof(struct message, attributes) &&
           message->header.nlmsg_len <= (size_t)length &&
           message->header.nlmsg_type == RTM_NEWROUTE;
}

/* 0 if the answer lacks the attribute. */
static uint32_t read_number(const struct message *answer, unsigned short type)
{
    uint32_t number = 0;
    size_t length = answer->header.nlmsg_len - offsetof(struct message, attributes);
    for (size_t at = 0; at + RTA_LENGTH(sizeof number) <= length;) {
        struct rtattr attribute;
        memcpy(&attribute, answer->attributes + at, sizeof attribute);
        if (attribute.rta_len < sizeof attribute) {
            break;
        }
        if (attribute.rta_type == type) {
            memcpy(&number, answer->attributes + at + sizeof attribute, sizeof number);
        }
        at += RTA_ALIGN(attribute.rta_len);
    }
    return number;
}

unsigned spate_route_interface(const union spate_address *to)
{
    struct message message = question_about(to);
    if (!ask(&message)) {
        return 0;
    }
    bool automatic = to->any.sa_family == AF_INET6 && spate_address_is_multicast(to) &&
                     read_number(&message, RTA_PRIORITY) == AUTOMATIC_METRIC;
    return automatic ? 0 : read_number(&message, RTA_OIF);
}
