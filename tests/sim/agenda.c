#include "tests/sim/agenda.h"

#include <stdio.h>
#include <stdlib.h>

void sim_require(bool holds, const char *what)
{
    if (!holds) {
        (void)fprintf(stderr, "simulation failed: expected that %s\n", what);
        abort();
    }
}

void *sim_allocate(size_t bytes)
{
    void *memory = calloc(1, bytes);
    sim_require(memory, "there is memory");
    return memory;
}

static bool precedes(const struct sim_appointment *a, const struct sim_appointment *b)
{
    return a->at_ns != b->at_ns ? a->at_ns < b->at_ns : a->order < b->order;
}

void sim_agenda_add(struct sim_agenda *agenda, uint64_t at_ns, sim_action *action, void *subject,
                    void *object)
{
    sim_require(at_ns >= agenda->now_ns, "no deadline lies in the past");
    if (agenda->count == agenda->capacity) {
        agenda->capacity = 2 * agenda->capacity + 64;
        struct sim_appointment *heap = realloc(agenda->heap, agenda->capacity * sizeof *heap);
        sim_require(heap, "there is memory");
        agenda->heap = heap;
    }
    struct sim_appointment made = {at_ns, agenda->made++, action, subject, object};
    size_t at = agenda->count++;
    for (; at > 0 && precedes(&made, &agenda->heap[(at - 1) / 2]); at = (at - 1) / 2) {
        agenda->heap[at] = agenda->heap[(at - 1) / 2];
    }
    agenda->heap[at] = made;
}

bool sim_agenda_step(struct sim_agenda *agenda, uint64_t until_ns)
{
    struct sim_appointment *heap = agenda->heap;
    if (agenda->count == 0 || heap[0].at_ns > until_ns) {
        return false;
    }
    struct sim_appointment next = heap[0];
    struct sim_appointment last = heap[--agenda->count];
    size_t at = 0;
    for (size_t child = 1; child < agenda->count; child = 2 * at + 1) {
        child += child + 1 < agenda->count && precedes(&heap[child + 1], &heap[child]);
        if (!precedes(&heap[child], &last)) {
            break;
        }
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = last;

    agenda->now_ns = next.at_ns;
    next.action(next.subject, next.object);
    return true;
}
