// SPDX-License-Identifier: MIT
#include "tools/commands/doctor/checkup.h"

#include <stdarg.h>
#include <stdio.h>

const JackSettings *checkup_jack(const Checkup *checkup) {
  return &((const RigSettings *)gig_section(checkup->gig, &rig_settings))->jack;
}

void checkup_report(Checkup *checkup, Verdict verdict, const char *subject, const char *remedy,
                    const char *format, ...) {
  static const char *const marks[] = {"ok", "warn", "FAIL"};
  checkup->counts[verdict]++;
  printf("%-5s %-12s ", marks[verdict], subject);
  va_list arguments;
  va_start(arguments, format);
  vprintf(format, arguments);
  va_end(arguments);
  putchar('\n');
  if (remedy) {
    printf("%18s -> %s\n", "", remedy);
  }
  fflush(stdout);
}
