#include "daemon/config/overlap.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "proto/transfer/pile.h"

enum role { OWN, DIR, OUTBOX, SENT };

struct place {
    enum role role;
    const struct spate_channel_config *channel;
    unsigned line;
    char *path;
    dev_t device;
};

/* Follows the links in as much of the path as exists. */
static bool locate(const char *path, struct place *place)
{
    char head[PATH_MAX];
    char real[PATH_MAX] = "";
    struct stat status = {0};
    (void)snprintf(head, sizeof head, "%s", path);
    while (!realpath(head, real) && strrchr(head, '/')) {
        *strrchr(head, '/') = '\0';
    }
    (void)stat(real, &status);
    place->device = status.st_dev;
    bool is_root = head[0] == '\0' || strcmp(real, "/") == 0;
    return asprintf(&place->path, "%s%s", is_root ? "" : real, path + strlen(head)) >= 0;
}

static bool add_path(struct spate_pile *places, struct place place, const char *path)
{
    if (!locate(path, &place)) {
        return false;
    }
    bool is_added = spate_pile_add(places, &place, sizeof place);
    if (!is_added) {
        free(place.path);
    }
    return is_added;
}

static bool add(struct spate_pile *places, enum role role,
                const struct spate_channel_config *channel, const struct spate_setting *setting)
{
    bool is_added = true;
    for (size_t i = 0; i < setting->count && is_added; i++) {
        struct place place = {.role = role, .channel = channel, .line = setting->words[i].line};
        is_added = add_path(places, place, setting->words[i].text);
    }
    return is_added;
}

static bool list_places(const struct spate_config *config, const char *path,
                        struct spate_pile *places)
{
    bool is_whole = add_path(places, (struct place){.role = OWN}, path) &&
                    add(places, OWN, NULL, &config->daemon.state) &&
                    add(places, OWN, NULL, &config->daemon.socket);
    for (size_t i = 0; i < config->channel_count && is_whole; i++) {
        const struct spate_channel_config *it = config->channels[i];
        struct spate_setting program = it->on_receive;
        program.count = program.count > 0;
        is_whole = add(places, OWN, it, &it->key) && add(places, OWN, it, &it->second_key) &&
                   add(places, OWN, it, &it->sign) && add(places, OWN, it, &it->trust) &&
                   add(places, OWN, it, &program) && add(places, DIR, it, &it->dir) &&
                   add(places, OUTBOX, it, &it->outbox) && add(places, SENT, it, &it->sent);
    }
    return is_whole;
}

/* The rest of the other path, which is empty if they are the same; NULL if it lies elsewhere. */
static const char *part_below(const struct place *folder, const struct place *other)
{
    size_t length = strlen(folder->path);
    if (strncmp(folder->path, other->path, length) != 0) {
        return NULL;
    }
    const char *rest = other->path + length;
    return rest[0] == '\0' || rest[0] == '/' ? rest : NULL;
}

/* Another channel may fill an outbox, which makes a relay; and what is hidden there is left alone.
 */
static bool would_be_sent(const struct place *outbox, const struct place *other)
{
    const char *below = part_below(outbox, other);
    if (!below || other == outbox) {
        return false;
    }
    bool relays = other->channel != outbox->channel && (other->role == DIR || other->role == SENT);
    return below[0] == '\0' ? !relays : below[1] != '.';
}

/* Returns whether it found anything. */
static bool compare(const struct place *folder, const struct place *other,
                    struct spate_faults *faults)
{
    char message[SPATE_MESSAGE_MAX];
    if (folder->role == OUTBOX && would_be_sent(folder, other)) {
        spate_faults_add(faults, folder->line,
                         "the outbox holds or is '%s', which would be sent and removed; give the "
                         "outbox a folder of its own",
                         other->path);
    } else if (folder->role == SENT && other->role == OUTBOX && other->channel == folder->channel &&
               other->device != folder->device) {
        spate_faults_add(faults, folder->line,
                         "sent is not on the outbox's file system; choose a folder that is");
    } else if (folder->role == DIR && other->role == OWN && part_below(folder, other)) {
        (void)snprintf(message, sizeof message,
                       "dir holds '%s', which a sender could replace; give dir a folder of its own",
                       other->path);
        spate_faults_warn(faults, folder->line, message);
    } else {
        return false;
    }
    return true;
}

void spate_config_check_overlaps(const struct spate_config *config, const char *path,
                                 struct spate_faults *faults)
{
    struct spate_pile pile = {0};
    if (!list_places(config, path, &pile)) {
        spate_faults_add(faults, 0, "memory is short; free some");
    }
    struct place *places = pile.items;
    size_t count = pile.bytes / sizeof *places;
    for (size_t i = 0; i < count; i++) {
        bool is_told = places[i].role == OWN;
        for (size_t k = 0; k < count && !is_told; k++) {
            is_told = compare(&places[i], &places[k], faults);
        }
    }
    for (size_t i = 0; i < count; i++) {
        free(places[i].path);
    }
    free(places);
}
