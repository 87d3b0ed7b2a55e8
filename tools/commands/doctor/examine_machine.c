// SPDX-License-Identifier: MIT
// Real-time rights and the CPU governor.
#include "base/file.h"
#include "base/text.h"
#include "jack/server.h"
#include "tools/commands/doctor/checkup.h"

#include <glob.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

// What jackd asks for by default.
enum { JACK_PRIORITY = 10, ENOUGH_LOCKED_MIB = 1024 };

// Limits do not tell all: capabilities and control groups have their say too.
static bool may_run_realtime(void) {
  const bool allowed = sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){JACK_PRIORITY}) == 0;
  sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){0});
  return allowed;
}

void examine_realtime_rights(Checkup *checkup) {
  const char *remedy = server_limits_remedy();
  struct rlimit locked = {0};
  getrlimit(RLIMIT_MEMLOCK, &locked);
  if (!checkup->got_priority && !may_run_realtime()) {
    checkup_report(checkup, VERDICT_WARNING, "real time", remedy,
                   "this user may not run at real-time priority, so load can cause dropouts");
  } else if (locked.rlim_cur >> 20U < ENOUGH_LOCKED_MIB) {
    checkup_report(checkup, VERDICT_WARNING, "real time", remedy,
                   "priority is allowed, but only %lu MiB of memory may be locked",
                   (unsigned long)(locked.rlim_cur >> 20U));
  } else {
    checkup_report(checkup, VERDICT_OK, "real time", NULL,
                   "priority and locked memory are allowed");
  }
}

void examine_governor(Checkup *checkup) {
  glob_t found = {0};
  glob("/sys/devices/system/cpu/cpufreq/policy*/scaling_governor", 0, NULL, &found);
  char other[32] = "";
  for (size_t i = 0; i < found.gl_pathc; i++) {
    char *text = file_read_text(found.gl_pathv[i], "governor", 4096, NULL);
    if (text && strcmp(text_trim(text), "performance") != 0) {
      snprintf(other, sizeof other, "%s", text_trim(text));
    }
    free(text);
  }
  if (*other) {
    checkup_report(checkup, VERDICT_WARNING, "CPU governor",
                   "run `sudo cpupower frequency-set -g performance`, and play on mains power",
                   "%s, which slows the processor between blocks", other);
  } else {
    checkup_report(checkup, VERDICT_OK, "CPU governor", NULL, "%s",
                   found.gl_pathc > 0 ? "performance"
                                      : "none; this machine does not scale its clock");
  }
  globfree(&found);
}
