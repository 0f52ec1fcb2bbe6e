/* Whatever a stage's journal and symbols have come to hold, the next transfer is exact. */
#include <fcntl.h>
#include <glob.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/storage/journal.h"
#include "daemon/storage/sink_state.h"
#include "daemon/storage/spill.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/shipment.h"

enum { SYMBOL_BYTES = 16, MOST_SYMBOLS = SPATE_MAX_BLOCK_SYMBOLS + SPATE_SPARE_SYMBOLS };

static uint32_t ids[MOST_SYMBOLS];
static uint8_t symbols[MOST_SYMBOLS * SYMBOL_BYTES];

static void sow(void)
{
    Fuzz__Scratch scratch = FUZZ__SCRATCH__INIT;
    scratch.bytes = fuzz_bytes_of("\x01");
    Fuzz__Leftovers input = FUZZ__LEFTOVERS__INIT;
    input.manifests = shipment_sample();
    input.scratches = (Fuzz__Scratch *[]){&scratch};
    input.n_scratches = 1;
    for (scratch.file = 0; scratch.file < 2; scratch.file++) {
        input.n_manifests = SHIPMENT_SAMPLE_BLOCKS - scratch.file;
        for (scratch.offset = 12; scratch.offset < 200; scratch.offset += 60) {
            fuzz_seed_message(&input.base);
        }
    }
}

/* The sink writes the journal itself, so that records of any manifests have the right checksums. */
static void leave_stage(struct shipment *shipment, const Fuzz__Leftovers *input)
{
    struct shipment earlier = *shipment;
    struct spate_failure err;
    earlier.manifests = input->manifests;
    earlier.count = spate_min(input->n_manifests, shipment->count);
    assert(shipment_prepare(&earlier));
    assert(spate_sink_spill(earlier.sink, 2, 0, 3, SYMBOL_BYTES, ids, symbols, &err) == 0);
    (void)shipment_write(&earlier, earlier.count);
    shipment_close(&earlier, true);
}

static void damage(int stage_fd, const Fuzz__Leftovers *input)
{
    for (size_t i = 0; i < input->n_scratches; i++) {
        const Fuzz__Scratch *scratch = input->scratches[i];
        fuzz_scratch(stage_fd, scratch->file % 2 ? SPATE_SPILL_NAME : SPATE_JOURNAL_NAME, scratch);
    }
    assert(!input->naming || mkdirat(stage_fd, SPATE_NAMING_MARK, S_IRWXU) == 0);
}

static void damage_stage(const Fuzz__Leftovers *input)
{
    glob_t found;
    if (glob(fuzz_path("destination/" SPATE_PARTIAL_PREFIX "*/*"), 0, NULL, &found) == 0) {
        int stage_fd = open(found.gl_pathv[0], O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        damage(stage_fd, input);
        close(stage_fd);
    }
    globfree(&found);
}

/* As a receiver does, it starts afresh if what it has resumed does not add up to the digest. */
static bool resume(struct shipment *shipment)
{
    struct spate_holdings *holdings = &shipment->holdings;
    struct spate_failure err;
    assert(shipment_prepare(shipment));
    for (uint32_t block = 0; block < shipment->count; block++) {
        uint32_t kept = holdings->symbols[block];
        assert(kept <= spate_offer_block_symbols(&shipment->offer) + SPATE_SPARE_SYMBOLS);
        assert(kept == 0 || !spate_bitset_has(&holdings->blocks, block));
        assert(!spate_sink_recall(shipment->sink, block, kept, SYMBOL_BYTES, ids, symbols, &err));
    }
    if (!shipment_write(shipment, shipment->count) ||
        memcmp(&holdings->digest, &shipment->digest, sizeof holdings->digest) != 0) {
        assert(spate_sink_reset(shipment->sink, &err) == 0);
        spate_bitset_clear(&holdings->blocks);
        assert(shipment_write(shipment, shipment->count));
    }
    bool delivered = shipment_commit(shipment);
    shipment_close(shipment, false);
    return delivered;
}

static void take(void *message)
{
    struct shipment shipment;
    shipment_begin(&shipment, shipment_sample(), SHIPMENT_SAMPLE_BLOCKS);
    shipment.offer.one_way = true;
    leave_stage(&shipment, message);
    damage_stage(message);
    /* Files that no journal lists may spoil one try, but never the next. */
    bool delivered = resume(&shipment);
    assert(delivered || resume(&shipment));
    shipment_check_delivered(&shipment);
    shipment_end(&shipment);
}

FUZZ_TARGET("stage", sow, .type = &fuzz__leftovers__descriptor, .take_message = take)
