#include "daemon/service/reserve.h"

#include <event2/event.h>
#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "proto/quantity.h"

enum { RESERVE_BYTES = 2 << 20, LARGEST_LOAN = 64 << 10 };

/* Each loan follows a unit that holds its size. All is reused once all has been given back. */
static union unit {
    size_t size;
    max_align_t alignment;
} units[RESERVE_BYTES / sizeof(union unit)];
static size_t units_used;
static size_t loans;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static bool is_loan(const void *block)
{
    return (uintptr_t)block - (uintptr_t)units < sizeof units;
}

/* What is larger is a page's body, which can be refused. */
static void *lend(size_t size)
{
    size_t needed = 2 + size / sizeof *units;
    union unit *loan = NULL;
    pthread_mutex_lock(&lock);
    if (size <= LARGEST_LOAN && (units_used + needed) * sizeof *units <= sizeof units) {
        units[units_used].size = size;
        loan = &units[units_used + 1];
        units_used += needed;
        loans++;
    }
    pthread_mutex_unlock(&lock);
    return loan;
}

static void *allocate(size_t size)
{
    void *block = malloc(size);
    return block ? block : lend(size);
}

static void release(void *block)
{
    if (!is_loan(block)) {
        free(block);
        return;
    }
    pthread_mutex_lock(&lock);
    units_used = --loans > 0 ? units_used : 0;
    pthread_mutex_unlock(&lock);
}

static void *resize(void *block, size_t size)
{
    void *moved = allocate(size);
    if (moved && block) {
        size_t had = is_loan(block) ? ((union unit *)block)[-1].size : malloc_usable_size(block);
        memcpy(moved, block, spate_min(had, size));
        release(block);
    }
    return moved;
}

void spated_reserve_install(void)
{
    event_set_mem_functions(allocate, resize, release);
}
