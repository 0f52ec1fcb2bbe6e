/* Preloaded into a program, this counts its allocations, its libraries' too, and fails those that
 * it is told to. $SPATE_HEAP names the file through which heap.py steers and reads it. */
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <fcntl.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { TRACE_DEPTH = 16 };

/* The start of the file. After it comes the stack of the first allocation that was failed. */
static struct board {
    _Atomic int64_t made;
    _Atomic int64_t fail_from;
    _Atomic int64_t fail_until;
    _Atomic int64_t failed;
    _Atomic int64_t live_bytes;
} * board;
static int board_fd;

__attribute__((constructor)) static void open_board(void)
{
    void *frame = NULL;
    backtrace(&frame, 1); /* its first call allocates */
    const char *path = getenv("SPATE_HEAP");
    board_fd = path ? open(path, O_RDWR | O_APPEND | O_CLOEXEC) : -1;
    void *mapped = mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED, board_fd, 0);
    board = mapped == MAP_FAILED ? NULL : mapped;
}

static bool is_refused(void)
{
    int64_t number = board ? board->made++ : 0;
    if (!board || number < board->fail_from || number >= board->fail_until) {
        return false;
    }
    if (board->failed++ == 0) {
        void *frames[TRACE_DEPTH];
        backtrace_symbols_fd(frames, backtrace(frames, TRACE_DEPTH), board_fd);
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

/* The function that this one stands in front of: the C library's, or a sanitizer's. */
#define NEXT(name)                                                          \
    ({                                                                      \
        static __typeof__(name) *next;                                      \
        next ? next : (next = (__typeof__(name) *)dlsym(RTLD_NEXT, #name)); \
    })

void *malloc(size_t size)
{
    return is_refused() ? NULL : counted(NEXT(malloc)(size));
}

void *calloc(size_t nmemb, size_t size)
{
    return is_refused() ? NULL : counted(NEXT(calloc)(nmemb, size));
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return is_refused() ? NULL : counted(NEXT(aligned_alloc)(alignment, size));
}

void *realloc(void *ptr, size_t size)
{
    if (size > 0 && is_refused()) {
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
