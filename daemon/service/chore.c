#include "daemon/service/chore.h"

static int run_work(struct spate_work *work, const struct spate_workspace *space,
                    struct spate_failure *err)
{
    (void)space;
    const struct spated_chore *chore = work->task;
    return chore->run(work->owner, err);
}

static void work_done(struct spate_work *work, const struct spate_failure *failure)
{
    struct spated_chore *chore = work->task;
    const struct spate_failure kept = work->failure;
    chore->is_busy = false;
    chore->spated->busy--;
    chore->done(work->owner, failure ? &kept : NULL);
}

static struct spate_work *prepare(struct spated *spated, struct spated_chore *chore,
                                  spated_chore_run *run, spated_chore_done *done, void *owner)
{
    *chore = (struct spated_chore){
        .work = {.run = run_work, .done = work_done, .owner = owner, .task = chore},
        .spated = spated,
        .run = run,
        .done = done,
        .is_busy = true,
    };
    spated->busy++;
    return &chore->work;
}

void spated_chore_start(struct spated *spated, struct spated_chore *chore, spated_chore_run *run,
                        spated_chore_done *done, void *owner)
{
    spate_workers_submit(spate_engine_workers(spated->engine),
                         prepare(spated, chore, run, done, owner));
}

void spated_chore_start_aside(struct spated *spated, struct spated_chore *chore,
                              spated_chore_run *run, spated_chore_done *done, void *owner)
{
    spate_workers_submit(spated->spare_workers, prepare(spated, chore, run, done, owner));
}
