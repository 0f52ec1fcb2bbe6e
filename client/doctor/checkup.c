#include "client/doctor/checkup.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/net/interface_choice.h"

void checkup_find(const struct checkup *checkup, enum gravity gravity, const char *format, ...)
{
    char text[2 * SPATE_MESSAGE_MAX];
    va_list args;
    va_start(args, format);
    (void)vsnprintf(text, sizeof text, format, args);
    va_end(args);

    struct finding finding = {checkup->check, gravity, text, ""};
    char *cut = gravity == FINDING_OK ? NULL : strrchr(text, ';');
    if (cut != NULL) {
        *cut++ = '\0';
        finding.remedy = cut + strspn(cut, " ");
    }
    checkup->on_finding(checkup->context, &finding);
}

static void use(struct checkup *checkup, const struct spate_interface *interface)
{
    if (checkup->used.count < SPATE_MOST_JOINED) {
        checkup->used.each[checkup->used.count++] = *interface;
    }
}

/* Choosing none is a finding of the checks, not a failure. */
static void choose_interfaces(struct checkup *checkup)
{
    struct spate_choice choice;
    struct spate_failure none;
    if (checkup->named.index != 0) {
        use(checkup, &checkup->named);
    } else if (checkup->purpose == FOR_EITHER_END) {
        for (size_t i = 0; i < checkup->all.count; i++) {
            if (checkup->all.each[i].running && !checkup->all.each[i].loopback) {
                use(checkup, &checkup->all.each[i]);
            }
        }
    } else if (spate_interfaces_choose(&checkup->address, &choice, &none) == 0) {
        for (size_t i = 0; i < choice.count && (i == 0 || checkup->purpose != FOR_SENDING); i++) {
            use(checkup, &choice.each[i]);
        }
    }
}

int checkup_run(struct checkup *checkup, struct spate_failure *err)
{
    static const struct {
        const char *name;
        void (*run)(struct checkup *checkup);
    } checks[] = {
        {"interface", check_interfaces}, {"route", check_route},         {"mtu", check_mtu},
        {"reach", check_reach},          {"port", check_port},           {"buffers", check_buffers},
        {"offloads", check_offloads},    {"rp_filter", check_rp_filter}, {"key", check_key},
    };
    checkup->used.each = calloc(SPATE_MOST_JOINED, sizeof *checkup->used.each);
    if (checkup->used.each == NULL) {
        return spate_fail_memory(err);
    }
    choose_interfaces(checkup);
    for (size_t i = 0; i < sizeof checks / sizeof *checks; i++) {
        checkup->check = checks[i].name;
        checks[i].run(checkup);
    }
    spate_interfaces_free(&checkup->used);
    return 0;
}
