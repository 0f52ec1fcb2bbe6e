/* Preloaded into a program, this counts its allocations, its libraries' too, and fails those that
 * it is told to. $SPATE_HEAP names the file through which heap.py steers and reads it. */
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <link.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <unwind.h>

/* The start of the file. After it comes the stack of the first allocation that was failed. */
static struct board {
    _Atomic int64_t made;
    _Atomic int64_t fail_from;
    _Atomic int64_t fail_until;
    _Atomic int64_t failed;
    _Atomic int64_t live_bytes;
} * board;
static int board_fd;
static __typeof__(pthread_getattr_np) *next_getattr;
static _Thread_local bool is_spared __attribute__((tls_model("initial-exec")));

__attribute__((constructor)) static void open_board(void)
{
    next_getattr = dlsym(RTLD_NEXT, "pthread_getattr_np");
    const char *path = getenv("SPATE_HEAP");
    board_fd = path ? open(path, O_RDWR | O_APPEND | O_CLOEXEC) : -1;
    void *mapped = mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED, board_fd, 0);
    board = mapped == MAP_FAILED ? NULL : mapped;
}

/* backtrace(3) would load a library, and so allocate. */
static _Unwind_Reason_Code write_frame(struct _Unwind_Context *context, void *unused)
{
    (void)unused;
    void *frame = (void *)_Unwind_GetIP(context); /* NOLINT(performance-no-int-to-ptr) */
    backtrace_symbols_fd(&frame, 1, board_fd);
    return _URC_NO_REASON;
}

/* OpenJPEG 2.5.0 crashes when some of its own fail. This look-up neither locks nor allocates. */
static bool is_in_openjpeg(void *caller)
{
    struct dl_find_object object;
    return _dl_find_object(caller, &object) == 0 &&
           strstr(object.dlfo_link_map->l_name, "libopenjp2");
}

static bool is_refused(void *caller)
{
    if (!board || is_spared || is_in_openjpeg(caller)) {
        return false;
    }
    int64_t number = board->made++;
    if (number < board->fail_from || number >= board->fail_until) {
        return false;
    }
    if (board->failed++ == 0) {
        _Unwind_Backtrace(write_frame, NULL);
    }
    errno = ENOMEM;
    return true;
}

static void count(void *block, int64_t sign)
{
    if (board && block) {
        board->live_bytes += sign * (int64_t)malloc_usable_size(block);
    }
}

static void *counted(void *block)
{
    count(block, 1);
    return block;
}

/* A sanitizer's allocator if there is one, else the C library's. dlsym would itself allocate. */
#define NEXT(name) (__interceptor_##name ? __interceptor_##name : __libc_##name)
__attribute__((weak)) __typeof__(malloc) __interceptor_malloc, __libc_malloc;
__attribute__((weak)) __typeof__(calloc) __interceptor_calloc, __libc_calloc;
__attribute__((weak)) __typeof__(memalign) __interceptor_memalign, __libc_memalign;
__attribute__((weak)) __typeof__(realloc) __interceptor_realloc, __libc_realloc;
__attribute__((weak)) __typeof__(free) __interceptor_free, __libc_free;

void *malloc(size_t size)
{
    return is_refused(__builtin_return_address(0)) ? NULL : counted(NEXT(malloc)(size));
}

void *calloc(size_t nmemb, size_t size)
{
    return is_refused(__builtin_return_address(0)) ? NULL : counted(NEXT(calloc)(nmemb, size));
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return is_refused(__builtin_return_address(0)) ? NULL
                                                   : counted(NEXT(memalign)(alignment, size));
}

void *realloc(void *ptr, size_t size)
{
    if (size > 0 && is_refused(__builtin_return_address(0))) {
        return NULL;
    }
    count(ptr, -1);
    return counted(NEXT(realloc)(ptr, size));
}

void free(void *ptr)
{
    if (ptr) {
        count(ptr, -1);
        NEXT(free)(ptr);
    }
}

/* Only ASan calls this, as a thread starts, and it cannot take a failure. */
int pthread_getattr_np(pthread_t th, pthread_attr_t *attr)
{
    is_spared = true;
    int error = next_getattr(th, attr);
    is_spared = false;
    return error;
}

/* glibc's newlocale loses five bytes when an allocation of its own fails. */
const char *__lsan_default_suppressions(void);
const char *__lsan_default_suppressions(void)
{
    return "leak:_nl_normalize_codeset";
}
