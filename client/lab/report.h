/* Results for people. */
#ifndef SPATE_LAB_REPORT_H
#define SPATE_LAB_REPORT_H

#include <stdio.h>

#include "client/lab/sheet.h"
#include "daemon/text/humanize.h"

/* A table of the figures and of the parameters that vary, and then the notes. */
void report_print(const struct sheet *sheet, FILE *out);

struct short_text report_number(const struct figure *figure, double value);

#endif
