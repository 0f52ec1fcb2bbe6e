#include "daemon/storage/source.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/porter/passed.h"
#include "daemon/storage/disk.h"
#include "daemon/storage/source_stream.h"
#include "daemon/storage/source_tree.h"

struct spate_source {
    struct spate_tree tree; /* of a stream, only the root */
    struct spate_inflow inflow;
    bool is_stream;
    struct spate_root roots[];
};

void spate_close_all(const int *fds, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        close(fds[i]);
    }
}

static int check_request(const ProtobufCBinaryData *names, size_t count, bool is_stream,
                         struct spate_failure *err)
{
    if (count == 0 || count > SPATE_MAX_FILES) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "a transfer takes 1 to %u files; name some",
                          SPATE_MAX_FILES);
    }
    if (is_stream && count > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a stream cannot share a transfer; send it alone");
    }
    for (size_t i = 0; i < count; i++) {
        if (!spate_name_is_valid(names[i].data, names[i].len)) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "a file's name must have 1 to %u bytes and no '/'; rename it",
                              SPATE_MAX_NAME_BYTES);
        }
    }
    return 0;
}

int spate_source_open(const int *fds, const ProtobufCBinaryData *names, size_t count,
                      bool is_stream, struct spate_porter *porter, struct spate_source **source,
                      struct spate_failure *err)
{
    if (check_request(names, count, is_stream, err) < 0) {
        spate_close_all(fds, count);
        return err->code;
    }
    struct spate_source *made = calloc(1, sizeof *made + count * sizeof *made->roots);
    if (!made) {
        spate_close_all(fds, count);
        return spate_fail_memory(err);
    }
    made->tree.porter = porter;
    made->tree.roots = made->roots;
    made->tree.root_count = (uint32_t)count;
    for (size_t i = 0; i < count; i++) {
        made->roots[i].fd = fds[i];
        memcpy(made->roots[i].name, names[i].data, names[i].len);
    }
    if (is_stream && spate_inflow_open(&made->inflow, made->roots, err) < 0) {
        spate_source_close(made);
        return err->code;
    }
    made->is_stream = is_stream;
    *source = made;
    return 0;
}

void spate_source_close(struct spate_source *source)
{
    if (!source) {
        return;
    }
    if (source->is_stream) {
        spate_inflow_close(&source->inflow);
    }
    for (size_t i = 0; i < source->tree.root_count; i++) {
        close(source->roots[i].fd);
    }
    spate_layout_free(source->tree.layout);
    spate_catalog_free(&source->tree.catalog);
    free(source);
}

void spate_source_interrupt(struct spate_source *source)
{
    source->tree.interrupted = true;
    if (source->is_stream) {
        spate_inflow_interrupt(&source->inflow);
    }
}

static int check_rights(const struct spate_tree *tree, struct spate_failure *err)
{
    for (uint32_t i = 0; tree->porter && i < tree->root_count; i++) {
        if (spate_passed_borrows_rights(tree->roots[i].fd)) {
            return spate_fail(err, SPATE_FAULT_DENIED,
                              "%s is one of the kernel's own files, which spated does not read for "
                              "others; send a copy of it, or leave out --daemon",
                              tree->roots[i].name);
        }
    }
    return 0;
}

int spate_source_survey(struct spate_source *source, struct spate_offer *offer,
                        struct spate_failure *err)
{
    if (check_rights(&source->tree, err) < 0) {
        return err->code;
    }
    if (source->is_stream) {
        spate_inflow_offer(&source->inflow, offer);
        return 0;
    }
    if (spate_tree_survey(&source->tree, err) < 0) {
        return spate_porter_explain(source->tree.porter, err->code, err);
    }
    return spate_layout_new(&source->tree.catalog, offer, &source->tree.layout, err);
}

const char *spate_source_omissions(const struct spate_source *source)
{
    return source->tree.omissions[0] != '\0' ? source->tree.omissions : NULL;
}

static int read_draft(void *context, uint32_t block, struct spate_manifest_space *space,
                      uint8_t *bytes, struct spate_draft **draft, struct spate_failure *err)
{
    struct spate_source *source = context;
    *draft = source->is_stream ? spate_draft_begin(space, block)
                               : spate_layout_draft(source->tree.layout, block, space);
    int result = source->is_stream
                     ? spate_inflow_read(&source->inflow, *draft, bytes, err)
                     : spate_tree_read(&source->tree, &(*draft)->manifest, bytes, err);
    return result < 0 ? spate_porter_explain(source->tree.porter, result, err) : 0;
}

int spate_source_read(struct spate_source *source, uint32_t block,
                      struct spate_manifest_space *space, uint8_t *bytes, uint32_t *block_bytes,
                      uint64_t *data_bytes, bool *is_last, struct spate_failure *err)
{
    struct spate_draft *draft = NULL;
    if (read_draft(source, block, space, bytes, &draft, err) < 0) {
        return err->code;
    }
    *data_bytes = spate_manifest_data_bytes(&draft->manifest);
    *is_last = draft->manifest.last;
    *block_bytes = spate_draft_finish(draft, bytes);
    return 0;
}

struct spate_span_source spate_source_for_spans(struct spate_source *source)
{
    return (struct spate_span_source){source, &source->tree.catalog, read_draft};
}

bool spate_source_is_one_file(const struct spate_source *source)
{
    return !source->is_stream && source->tree.root_count == 1 &&
           S_ISREG(source->roots[0].surveyed.st_mode);
}

int spate_source_read_start(struct spate_source *source, uint8_t *bytes, size_t length,
                            struct spate_failure *err)
{
    int error = spate_read_at(source->roots[0].fd, bytes, length, 0);
    if (spate_source_check(source, err) < 0) {
        return err->code;
    }
    return error != 0
               ? spate_source_fail(spate_catalog_show_entry(&source->tree.catalog, 0), error, err)
               : 0;
}

int spate_source_check(struct spate_source *source, struct spate_failure *err)
{
    int result = source->is_stream ? 0 : spate_tree_check(&source->tree, err);
    return spate_porter_explain(source->tree.porter, result, err);
}
