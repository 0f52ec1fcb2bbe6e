/* Reads a configuration file, and all that it names. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/config/config.h"
#include "daemon/config/overlap.h"
#include "daemon/text/path_failure.h"
#include "daemon/text/saved_text.h"

typedef int key_loader(const char *path, struct spate_loaded_key *key, struct spate_failure *err);

/* A pipe could be read only once, and would keep a reload waiting. */
static bool is_file_or_missing(const struct spate_word *path, struct spate_faults *faults)
{
    struct stat status;
    if (stat(path->text, &status) < 0 || S_ISREG(status.st_mode)) {
        return true;
    }
    spate_faults_add(faults, path->line, "'%s' is %s; name a file", path->text,
                     spate_file_type_name(status.st_mode));
    return false;
}

static void load_key(const struct spate_setting *setting, key_loader *load, uint8_t *bytes,
                     struct spate_faults *faults)
{
    struct spate_loaded_key key;
    struct spate_failure why;
    if (setting->count == 0 || !is_file_or_missing(setting->words, faults)) {
        return;
    }
    if (access(spate_setting_text(setting), R_OK) < 0 && errno == EACCES) {
        spate_faults_add(faults, setting->line,
                         "cannot read '%s': %s; give it to the user that spated runs as, with "
                         "`chown spate FILE` for the packaged service",
                         spate_setting_text(setting), strerror(EACCES));
        return;
    }
    if (load(spate_setting_text(setting), &key, &why) < 0) {
        spate_faults_add(faults, setting->line, "%s", why.message);
        return;
    }
    if (key.warning[0] != '\0') {
        spate_faults_warn(faults, setting->line, key.warning);
    }
    memcpy(bytes, key.bytes, sizeof key.bytes);
    sodium_memzero(&key, sizeof key);
}

static void load_trust(struct spate_channel_config *channel, struct spate_faults *faults)
{
    for (size_t i = 0; i < channel->trust.count; i++) {
        const struct spate_word *path = &channel->trust.words[i];
        struct spate_failure why;
        if (is_file_or_missing(path, faults) &&
            spate_trust_file_load(path->text, &channel->trusted, &why) < 0) {
            spate_faults_add(faults, path->line, "%s", why.message);
        }
    }
}

static void load_users(const struct spate_setting *setting, struct spate_users *users,
                       struct spate_faults *faults)
{
    for (size_t i = 0; i < setting->count; i++) {
        struct spate_failure why;
        if (spate_users_add(users, setting->words[i].text, &why) < 0) {
            spate_faults_add(faults, setting->words[i].line, "%s", why.message);
        }
    }
}

/* A folder that cannot be used stops only its channel, and may be mounted later. */
static void check_folder(const struct spate_setting *setting, struct spate_faults *faults)
{
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s", spate_setting_text(setting));
    struct stat status;
    struct spate_failure why;
    if (setting->count == 0) {
        return;
    }
    char *nearest = path;
    while (stat(nearest, &status) < 0 && errno == ENOENT) {
        nearest = dirname(nearest);
    }
    bool exists = stat(nearest, &status) == 0;
    if (exists ? !S_ISDIR(status.st_mode) : errno == ENOTDIR) {
        spate_faults_add(faults, setting->line,
                         "'%s' cannot be a folder, as a file is in the way; "
                         "choose another path",
                         spate_setting_text(setting));
    } else if (access(nearest, W_OK | X_OK) < 0) {
        spate_fail_path(&why, SPATE_FAULT_FILE, "write in", nearest, errno);
        spate_faults_warn(faults, setting->line, why.message);
    }
}

static void check_hook(const struct spate_setting *hook, struct spate_faults *faults)
{
    const char *program = spate_setting_text(hook);
    if (hook->count > 0 && is_file_or_missing(hook->words, faults) && access(program, X_OK) < 0) {
        spate_faults_add(faults, hook->line, "cannot run '%s': %s; %s", program, strerror(errno),
                         errno == ENOENT ? "give the program's whole path"
                                         : "make it executable with `chmod +x`");
    }
}

static void load_channel(struct spate_channel_config *channel, struct spate_faults *faults)
{
    load_key(&channel->key, spate_key_file_load, channel->key_bytes, faults);
    load_key(&channel->second_key, spate_key_file_load, channel->second_key_bytes, faults);
    load_key(&channel->sign, spate_signing_key_load, channel->signing_key_bytes, faults);
    load_trust(channel, faults);
    load_users(&channel->users, &channel->permitted, faults);
    check_folder(&channel->dir, faults);
    check_folder(&channel->outbox, faults);
    check_folder(&channel->sent, faults);
    check_hook(&channel->on_receive, faults);
}

/* Returns its length, or -1. */
static ssize_t read_file(const char *path, uint8_t *text, struct spate_failure *err)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    ssize_t length = fd < 0 ? -1 : spate_saved_text_read(fd, text, SPATE_CONFIG_MAX_BYTES + 1);
    if (length < 0) {
        spate_fail(err, SPATE_FAULT_FILE, "cannot read it: %s; check the path and its permissions",
                   strerror(errno));
    } else if (length == 0) {
        length = -1;
        spate_fail(err, SPATE_FAULT_INVALID, "it is empty; restore it, or write [daemon] in it");
    } else if (length > SPATE_CONFIG_MAX_BYTES) {
        length = -1;
        spate_fail(err, SPATE_FAULT_LIMIT, "it is over %u MiB; check that it is the right file",
                   SPATE_CONFIG_MAX_BYTES >> 20);
    }
    if (fd >= 0) {
        close(fd);
    }
    return length;
}

static struct spate_config *parse_file(const char *path, struct spate_faults *faults)
{
    char copy[PATH_MAX];
    char folder[PATH_MAX];
    struct spate_failure why;
    struct spate_config *config = NULL;
    (void)snprintf(copy, sizeof copy, "%s", path);
    uint8_t *text = malloc(SPATE_CONFIG_MAX_BYTES + 1);
    spate_fail_memory(&why);
    ssize_t length = text ? read_file(path, text, &why) : -1;
    if (length < 0) {
        spate_faults_add(faults, 0, "%s", why.message);
    } else if (!realpath(dirname(copy), folder)) {
        spate_faults_add(faults, 0, "cannot find its folder: %s; check the path", strerror(errno));
    } else {
        config = spate_config_parse(text, (size_t)length, folder, faults);
    }
    free(text);
    return config;
}

struct spate_config *spate_config_load(const char *path, struct spate_faults *faults)
{
    struct spate_config *config = parse_file(path, faults);
    if (!config) {
        return NULL;
    }
    load_users(&config->daemon.users, &config->daemon.permitted, faults);
    check_folder(&config->daemon.state, faults);
    for (size_t i = 0; i < config->channel_count; i++) {
        load_channel(config->channels[i], faults);
    }
    spate_config_check_overlaps(config, path, faults);
    if (faults->errors > 0) {
        spate_config_release(config);
        return NULL;
    }
    return config;
}
