/* Says which files are incomplete. Only the journal knows their names. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/storage/complaint.h"
#include "daemon/storage/sink_state.h"

enum { MOST_NAMED = 2 };

struct survey {
    uint64_t *written; /* to each file that comes in parts; untouched pages cost nothing */
    uint64_t complete;
    bool has_first; /* some of file 0, whose name the offer gives too */
    struct spate_phrase names[MOST_NAMED];
    unsigned named;
};

static int add_up(const struct spate_record *record, void *context)
{
    struct survey *survey = context;
    for (size_t i = 0; i < record->manifest->n_extents; i++) {
        const Spate__Wire__Extent *extent = record->manifest->extents[i];
        survey->has_first |= extent->file == 0;
        survey->complete += extent->length == extent->file_bytes ||
                            (survey->written[extent->file] += extent->length) == extent->file_bytes;
    }
    return 0;
}

static int name_incomplete(const struct spate_record *record, void *context)
{
    struct survey *survey = context;
    for (size_t i = 0; i < record->manifest->n_extents && survey->named < MOST_NAMED; i++) {
        const Spate__Wire__Extent *extent = record->manifest->extents[i];
        uint64_t *written = &survey->written[extent->file];
        if (*written > 0 && *written < extent->file_bytes) {
            survey->names[survey->named++] = spate_phrase_path(extent->name);
            *written = 0; /* so that it is named once */
        }
    }
    return survey->named == MOST_NAMED;
}

static void take_survey(struct spate_sink *sink, struct survey *survey)
{
    struct spate_offer *offer = &sink->offer;
    uint32_t records = 0;
    bool has_journal = sink->journal.fd >= 0 && !offer->stream;
    survey->written = has_journal ? calloc(offer->files, sizeof *survey->written) : NULL;
    if (survey->written) {
        (void)spate_journal_read(sink->stage.dir, offer, add_up, survey, &records);
    } else if (spate_ledger_is_balanced(&sink->ledger)) {
        survey->complete = offer->files;
    }
    if (!survey->has_first && offer->name_bytes > 0) {
        survey->names[survey->named++] =
            spate_phrase_path((ProtobufCBinaryData){offer->name_bytes, offer->name});
    }
    if (survey->written) {
        (void)spate_journal_read(sink->stage.dir, offer, name_incomplete, survey, &records);
    }
    free(survey->written);
}

void spate_sink_describe_missing(struct spate_sink *sink, char *text, size_t size)
{
    struct survey survey = {0};
    take_survey(sink, &survey);
    uint64_t missing = spate_excess(sink->offer.files, survey.complete);
    uint64_t more = spate_excess(missing, survey.named);
    const char *first = survey.names[0].text;
    const char *second = survey.names[1].text;
    if (missing == 0) {
        (void)snprintf(text, size, "%s", "");
    } else if (survey.named == 0) {
        (void)snprintf(text, size, "%" PRIu64 " file%s", more, more == 1 ? "" : "s");
    } else if (more == 0) {
        (void)snprintf(text, size, "%s%s%s", first, survey.named > 1 ? " and " : "", second);
    } else {
        (void)snprintf(text, size, "%s%s%s and %" PRIu64 " more", first,
                       survey.named > 1 ? ", " : "", second, more);
    }
}
