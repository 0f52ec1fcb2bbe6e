#include "tests/fuzz/fuzz.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/storage/descent.h"

int fuzz_empty_folder(const char *name)
{
    const char *path = fuzz_path(name);
    (void)mkdir(path, S_IRWXU);
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    assert(fd >= 0 && spate_folder_empty(fd) == 0);
    return fd;
}

void fuzz_write_file(int folder_fd, const char *name, const void *bytes, size_t length)
{
    int fd = openat(folder_fd, name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR);
    assert(fd >= 0 && write(fd, bytes, length) == (ssize_t)length);
    close(fd);
}

void fuzz_scratch(int folder_fd, const char *name, const Fuzz__Scratch *scratch)
{
    int fd = openat(folder_fd, name, O_WRONLY | O_CLOEXEC);
    assert(!scratch->truncates || ftruncate(fd, scratch->offset) == 0);
    assert(pwrite(fd, scratch->bytes.data, scratch->bytes.len, scratch->offset) >= 0);
    close(fd);
}

char *fuzz_string(const uint8_t *bytes, size_t length)
{
    char *text = strndup((const char *)bytes, length);
    assert(text);
    return text;
}

uint8_t *fuzz_pack(const ProtobufCMessage *message, size_t *length)
{
    uint8_t *bytes = malloc(protobuf_c_message_get_packed_size(message));
    assert(bytes);
    *length = protobuf_c_message_pack(message, bytes);
    return bytes;
}

ProtobufCBinaryData fuzz_bytes_of(const char *text)
{
    return (ProtobufCBinaryData){strlen(text), (uint8_t *)text};
}

bool fuzz_succeeded(int status, const struct spate_failure *err)
{
    assert(status >= 0 || (err->code == status && err->message[0] != '\0'));
    return status >= 0;
}

uint64_t fuzz_open_descriptors(void)
{
    struct pollfd all[256];
    for (int fd = 0; fd < (int)COUNT_OF(all); fd++) {
        all[fd] = (struct pollfd){.fd = fd};
    }
    assert(TEMP_FAILURE_RETRY(poll(all, COUNT_OF(all), 0)) >= 0);
    uint64_t hash = 0;
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        hash = hash * 3 + (all[i].revents == POLLNVAL);
    }
    return hash;
}

/* An input may name any host, so none may be reached or looked up. */

bool fuzz_allows_sockets;

int __real_socket(int domain, int type, int protocol);
int __wrap_socket(int domain, int type, int protocol);
int __real_getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                       struct addrinfo **found);
int __wrap_getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                       struct addrinfo **found);

int __wrap_socket(int domain, int type, int protocol)
{
    errno = EACCES;
    return fuzz_allows_sockets ? __real_socket(domain, type, protocol) : -1;
}

int __wrap_getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                       struct addrinfo **found)
{
    struct addrinfo numeric = hints ? *hints : (struct addrinfo){0};
    numeric.ai_flags |= AI_NUMERICHOST;
    return __real_getaddrinfo(host, service, &numeric, found);
}
