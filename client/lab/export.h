/* Results for programs. An estimate NAME comes with NAME_low, NAME_high and NAME_n. */
#ifndef SPATE_LAB_EXPORT_H
#define SPATE_LAB_EXPORT_H

#include <jansson.h>
#include <stdio.h>

#include "client/lab/sheet.h"

json_t *export_line(const struct sheet *sheet, size_t line);
json_t *export_note(const char *text);

void export_csv(const struct sheet *sheet, FILE *out);

#endif
