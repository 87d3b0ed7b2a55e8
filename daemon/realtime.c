// SPDX-License-Identifier: MIT
#include "daemon/realtime.h"

#include "base/log.h"
#include "jack/server.h"
#include "rig/host_part.h"

#include <sys/mman.h>
#include <sys/resource.h>

// Under a limit, locking what is yet to come would make later allocations fail.
static bool lock_memory(void) {
  struct rlimit limit;
  const bool unlimited = getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
  return mlockall(MCL_CURRENT | MCL_ONFAULT | (unlimited ? MCL_FUTURE : 0)) == 0;
}

void realtime_tend(Daemon *daemon, const JackStatus *jack) {
  if (!jack->running || jack->sessions == daemon->tuned_sessions) {
    return;
  }
  daemon->tuned_sessions = jack->sessions;
  const int priority = jack->priority > 1 ? jack->priority - 1 : 1;
  const bool realtime =
      jack->priority > 0 && engine_threads_set_priority(daemon->instance->player.threads, priority);
  param_publish_number(host_of(daemon_rig(daemon))->realtime, realtime);
  if (!realtime && !daemon->warned_realtime) {
    daemon->warned_realtime = true;
    log_warning("no real-time priority, so the loops may stutter under load; %s",
                jack->priority > 0 ? server_limits_remedy()
                                   : "start the JACK server with real-time scheduling");
  }
  if (!lock_memory() && !daemon->warned_memory) {
    daemon->warned_memory = true;
    log_warning("cannot lock memory, so swapping may interrupt the sound; %s",
                server_limits_remedy());
  }
}
