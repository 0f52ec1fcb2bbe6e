/* Virtual time: a queue of things to do, earliest first, and first come first among equals. */
#ifndef SPATE_TESTS_SIM_AGENDA_H
#define SPATE_TESTS_SIM_AGENDA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef void sim_action(void *subject, void *object);

struct sim_appointment {
    uint64_t at_ns;
    uint64_t order;
    sim_action *action;
    void *subject;
    void *object;
};

struct sim_agenda {
    uint64_t now_ns;
    uint64_t made;
    struct sim_appointment *heap;
    size_t count;
    size_t capacity;
};

void sim_agenda_add(struct sim_agenda *agenda, uint64_t at_ns, sim_action *action, void *subject,
                    void *object);

/* Jumps to the next appointment and keeps it. Returns false if there is none by until_ns. */
bool sim_agenda_step(struct sim_agenda *agenda, uint64_t until_ns);

/* Ends the program with a message unless `holds`: the simulation cannot go on. */
void sim_require(bool holds, const char *what);

/* Zeroed, and never NULL. */
void *sim_allocate(size_t bytes);

#endif
