#include "client/coding/sigmf.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/json_event.h"

#define META ".sigmf-meta"
#define DATA ".sigmf-data"
#define DATATYPE "cf32_le"
#define MOST_META_BYTES (16U << 20)

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

static const char *ending_of(const char *path)
{
    const char *dot = strrchr(base_name(path), '.');
    return dot != NULL ? dot : strchr(path, '\0');
}

static bool ends_with(const char *path, const char *ending)
{
    return strcasecmp(ending_of(path), ending) == 0;
}

bool names_iq_samples(const char *path)
{
    return ends_with(path, ".cf32") || ends_with(path, ".cfile") || ends_with(path, DATA) ||
           ends_with(path, META);
}

/* The path up to `end`, and then `rest`. It is empty after a failure. */
static const char *splice(struct coding *coding, const char *path, const char *end,
                          const char *rest)
{
    size_t bytes = (size_t)(end - path) + strlen(rest) + 1;
    char *made = coding_alloc(coding, bytes, 1);
    if (made == NULL) {
        return "";
    }
    (void)snprintf(made, bytes, "%.*s%s", (int)(end - path), path, rest);
    return made;
}

static const char *with_ending(struct coding *coding, const char *path, const char *ending)
{
    return splice(coding, path, ending_of(path), ending);
}

/* Its global object, or NULL and the reason. */
static json_t *load_global(const char *path, struct spate_failure *err)
{
    struct infile file;
    const uint8_t *bytes;
    size_t length = 0;
    if (infile_open(&file, path, err) == 0 && file.is_seekable && file.bytes <= MOST_META_BYTES) {
        length = infile_peek(&file, file.bytes + 1, &bytes);
    }
    json_t *root = NULL;
    if (length > 3) {
        size_t mark = memcmp(bytes, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
        root = json_loadb((const char *)bytes + mark, length - mark, 0, NULL);
    }
    infile_close(&file);
    json_t *global = json_incref(json_object_get(root, "global"));
    json_decref(root);
    if (global == NULL && err->code == 0) {
        spate_fail(
            err, SPATE_FAULT_FILE,
            "'%.200s' is not SigMF metadata of up to 16 MiB; give the file of samples instead",
            path);
    }
    return global;
}

/* Only a file is opened, since a FIFO would block. */
static json_t *load_if_present(const char *path)
{
    struct stat status;
    bool is_file = stat(path, &status) == 0 && S_ISREG(status.st_mode);
    return is_file ? load_global(path, &(struct spate_failure){0}) : NULL;
}

/* SigMF keeps both in one folder. */
static const char *dataset_of(struct coding *coding, const char *meta_path, const json_t *global)
{
    const char *name = json_string_value(json_object_get(global, "core:dataset"));
    return name != NULL ? splice(coding, meta_path, base_name(meta_path), base_name(name))
                        : with_ending(coding, meta_path, DATA);
}

static void vet(struct coding *coding, const char *meta_path, const json_t *global)
{
    const char *type = json_string_value(json_object_get(global, "core:datatype"));
    json_int_t channels = json_integer_value(json_object_get(global, "core:num_channels"));
    if (type == NULL || strcasecmp(type, DATATYPE) != 0 || channels > 1) {
        spate_fail(&coding->err, SPATE_FAULT_FILE,
                   "'%.200s' describes %s%.40s samples; convert them to one channel of " DATATYPE,
                   meta_path, channels > 1 ? "several channels of " : "",
                   type != NULL ? type : "untyped");
    }
}

int sigmf_open_input(struct coding *coding, const char *path)
{
    bool is_meta = ends_with(path, META);
    const char *meta_path = is_meta ? path : with_ending(coding, path, META);
    json_t *global = is_meta ? load_global(path, &coding->err) : load_if_present(meta_path);
    if (global != NULL) {
        const char *dataset = dataset_of(coding, meta_path, global);
        path = is_meta ? dataset : path;
        if (strcmp(dataset, path) == 0 && coding_goes_on(coding)) {
            vet(coding, meta_path, global);
        }
    }
    json_decref(global);
    return coding_goes_on(coding) ? coding_open_input(coding, path) : coding->err.code;
}

static void write_metadata(struct coding *coding, const char *path, const char *description)
{
    json_t *root = json_pack("{s:{s:s, s:s, s:s, s:s}, s:[{s:i}], s:[]}", "global", "core:datatype",
                             DATATYPE, "core:version", "1.0.0", "core:recorder",
                             "Spate " SPATE_VERSION, "core:description", description, "captures",
                             "core:sample_start", 0, "annotations");
    if (strcmp(ending_of(path), DATA) != 0) {
        json_set_text(json_object_get(root, "global"), "core:dataset", base_name(path));
    }
    char *text = json_dumps(root, JSON_INDENT(2));
    if (text == NULL) {
        spate_fail_memory(&coding->err);
    } else {
        outfile_write(&coding->outputs[coding->output_count - 1], text, strlen(text));
        outfile_write(&coding->outputs[coding->output_count - 1], "\n", 1);
    }
    free(text);
    json_decref(root);
}

int sigmf_open_output(struct coding *coding, const char *path, const char *description)
{
    bool is_meta = ends_with(path, META);
    const char *meta_path = is_meta ? path : with_ending(coding, path, META);
    path = is_meta ? with_ending(coding, path, DATA) : path;
    if (!coding_goes_on(coding) || coding_open_output(coding, path, false) < 0 ||
        coding->outputs[coding->output_count - 1].stream_fd >= 0) {
        return coding->err.code;
    }
    json_t *old = load_if_present(meta_path);
    bool is_free = old != NULL ? strcmp(dataset_of(coding, meta_path, old), path) == 0
                               : access(meta_path, F_OK) < 0;
    json_decref(old);
    if (!is_free) {
        coding_note(coding, "No metadata was written, as '%.200s' belongs to another file",
                    meta_path);
    } else if (coding_open_output(coding, meta_path, false) == 0) {
        coding->has_metadata = true;
        write_metadata(coding, path, description);
    }
    return coding->err.code;
}
