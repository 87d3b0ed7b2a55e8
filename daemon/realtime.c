// SPDX-License-Identifier: MIT
#include "daemon/realtime.h"

#include "base/log.h"
#include "jack/server.h"
#include "rig/host_part.h"

#include <sys/mman.h>
#include <sys/resource.h>

// If locked memory is limited, MCL_FUTURE would make later allocations fail at the limit.
static bool lock_memory(void) {
  struct rlimit limit;
  const bool unlimited = getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && limit.rlim_cur == RLIM_INFINITY;
  return mlockall(MCL_CURRENT | MCL_ONFAULT | (unlimited ? MCL_FUTURE : 0)) == 0;
}

static void warn_of_priority(PriorityState state) {
  const bool may_use_rtkit = state == PRIORITY_REFUSED && server_is_pipewire();
  log_standing("realtime/priority",
               "no real-time priority, so the loops may stutter under load; %s%s",
               may_use_rtkit ? "install rtkit, or " : "",
               state == PRIORITY_REFUSED ? server_limits_remedy()
                                         : "start the JACK server with real-time scheduling");
}

void realtime_tend(Daemon *daemon, const JackStatus *jack) {
  if (!jack->running) {
    return;
  }
  param_publish_number(host_of(daemon_rig(daemon))->realtime, jack->priority == PRIORITY_GRANTED);
  if (jack->priority == PRIORITY_GRANTED) {
    log_withdraw("realtime/priority");
  } else if (jack->priority != PRIORITY_AWAITED) {
    warn_of_priority(jack->priority);
  }
  if (jack->sessions == daemon->tuned_sessions) {
    return;
  }
  daemon->tuned_sessions = jack->sessions;
  if (lock_memory()) {
    log_withdraw("realtime/memory");
  } else {
    log_standing("realtime/memory", "cannot lock memory, so swapping may interrupt the sound; %s",
                 server_limits_remedy());
  }
}
