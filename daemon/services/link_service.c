// SPDX-License-Identifier: MIT
// Shares the tempo, the bar lines, start and stop with an Ableton Link session, while /tempo/source
// is `link`. At other times Link's program does not run, so nothing reaches the network.
#include "base/log.h"
#include "base/mem.h"
#include "daemon/service.h"
#include "daemon/services/link_process.h"
#include "engine/time/loop_tempo.h"
#include "engine/time/tempo.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MAX_REPORTS_IN_TURN = 64 };

static const char TOPIC[] = "link/program";
static const double USUAL_BPM = 120;
static const double RETRY_SECONDS = 1;
// News of a start arrives up to this late, from the loops or from a peer.
static const double NEWS_SECONDS = 0.15;
// A start that is meant for a bar line is placed this much earlier, or a peer whose clock differs
// slightly would wait for the next one.
static const double BAR_LINE_SLACK_SECONDS = 0.005;

typedef struct {
  Daemon *daemon;
  LinkProcess process;
  double open_time;     ///< When the program was started.
  double retry_time;    ///< It is not started again before this.
  LinkRequest sent;     ///< The latest.
  LinkReport heard;     ///< The latest that came after that request.
  TempoForLink seen;    ///< At the previous turn.
  bool started_session; ///< The loops started it, and not a peer.
  bool awaits_bar;      ///< A peer has started, and the loops join it at `bar_time`.
  double bar_time;
  bool stopped_by_peer[LOOPER_MAX_LOOPS];
  unsigned long stopped_scene; ///< The revision of /scene/current when a peer stopped them.
} LinkService;

static Tempo *tempo_of(const LinkService *service) {
  return engine_tempo(rig_engine(daemon_rig(service->daemon)));
}

static int loop_count(const LinkService *service) {
  return engine_loop_count(rig_engine(daemon_rig(service->daemon)));
}

static Param *loop_param(const LinkService *service, int loop, const char *name) {
  char address[32];
  snprintf(address, sizeof address, "/loop/%d/%s", loop + 1, name);
  return param_find(rig_table(daemon_rig(service->daemon)), address);
}

static LoopState loop_state(const LinkService *service, int loop) {
  return (LoopState)param_load(loop_param(service, loop, "state"));
}

static void send_request(LinkService *service, LinkRequest request, const TempoForLink *tempo) {
  request.serial = service->sent.serial + 1;
  request.bar = tempo->bar;
  request.max_bpm = TEMPO_MAX_BPM;
  request.knows_of_peers = service->heard.peers > 0;
  service->sent = request;
  link_process_send(&service->process, &request);
}

static void join(LinkService *service, const TempoForLink *tempo, double now) {
  Error error;
  *service = (LinkService){service->daemon, .open_time = now, .retry_time = now + RETRY_SECONDS,
                           .seen = *tempo};
  if (!link_process_open(&service->process, &error)) {
    log_standing(TOPIC, "Ableton Link is off: %s", error.text);
    return;
  }
  send_request(service,
               (LinkRequest){.time = now,
                             .bpm = tempo->bpm > 0 ? tempo->bpm : USUAL_BPM,
                             .quarter = tempo->quarter},
               tempo);
}

// Erasing the last loop stops the peers only if the loops had started them, so that undoing a bad
// take does not stop the band.
static void tell_start_or_stop(LinkService *service, const TempoForLink *tempo, double now) {
  if (tempo->loops_play && !service->heard.playing && tempo->bpm > 0) {
    const double since_bar = tempo->quarter * 60 / tempo->bpm;
    const double time = since_bar < NEWS_SECONDS ? now - since_bar - BAR_LINE_SLACK_SECONDS : now;
    send_request(service, (LinkRequest){.time = time, .starts = true}, tempo);
    service->heard.playing = service->started_session = true;
  } else if (!tempo->loops_play && (tempo->has_loops || service->started_session)) {
    send_request(service, (LinkRequest){.time = now, .stops = true}, tempo);
    service->heard.playing = service->started_session = false;
  }
}

static void tell_changes(LinkService *service, const TempoForLink *tempo, double now) {
  if (tempo->edits != service->seen.edits) {
    send_request(service, (LinkRequest){.time = now, .bpm = tempo->bpm, .quarter = tempo->quarter},
                 tempo);
  } else if (tempo->bar != service->sent.bar) {
    send_request(service, (LinkRequest){.time = now}, tempo);
  }
  // Until a peer's start has taken effect, the loops may still be carrying out its earlier stop.
  if (tempo->shares_playing && tempo->loops_play != service->seen.loops_play &&
      now > service->bar_time + NEWS_SECONDS) {
    tell_start_or_stop(service, tempo, now);
  }
  for (int loop = 0; loop < loop_count(service) && tempo->loops_play && !service->seen.loops_play;
       loop++) {
    service->stopped_by_peer[loop] = false;
  }
  service->seen = *tempo;
}

static const Param *find_param(const LinkService *service, const char *address) {
  return param_find(rig_table(daemon_rig(service->daemon)), address);
}

static unsigned long scene_revision(const LinkService *service) {
  return param_revision(find_param(service, "/scene/current"));
}

static void stop_loops(LinkService *service, double now) {
  service->stopped_scene = scene_revision(service);
  for (int loop = 0; loop < loop_count(service); loop++) {
    const LoopState state = loop_state(service, loop);
    service->stopped_by_peer[loop] |= loop_state_sounds(state);
    if (state != LOOP_EMPTY && state != LOOP_RECORDING) {
      param_set_number(loop_param(service, loop, "stop"), 1, now, NULL);
    }
  }
}

static bool is_in_section(const LinkService *service, int loop) {
  const double own = param_load(loop_param(service, loop, "section"));
  return own == 0 || own == param_load(find_param(service, "/section"));
}

// The loops that a peer stopped in this song come back. If it stopped none and none plays, the
// present section starts.
static void restart_loops(const LinkService *service, double time) {
  const bool same_song = service->stopped_scene == scene_revision(service);
  bool starts_section = !service->seen.loops_play;
  for (int loop = 0; loop < loop_count(service) && same_song; loop++) {
    starts_section &= !service->stopped_by_peer[loop];
  }
  for (int loop = 0; loop < loop_count(service); loop++) {
    const LoopState state = loop_state(service, loop);
    const bool starts =
        starts_section ? is_in_section(service, loop) : same_song && service->stopped_by_peer[loop];
    if (starts && (state == LOOP_STOPPED || state == LOOP_PLAYING)) {
      param_set_number(loop_param(service, loop, "restart"), 1, time, NULL);
    }
  }
}

// The first bar line from `time` on.
static double next_bar_time(const LinkReport *report, double bar, double time) {
  const double bar_seconds = bar * 60 / report->bpm;
  const double line = report->time - report->quarter * 60 / report->bpm;
  return line + bar_seconds * ceil((time - BAR_LINE_SLACK_SECONDS - line) / bar_seconds);
}

static void follow_report(LinkService *service, const LinkReport *report, double now) {
  tempo_follow_link(tempo_of(service), report->bpm, report->quarter, report->time);
  if (report->playing != service->heard.playing && service->seen.shares_playing &&
      report->playing_time > service->open_time) {
    service->awaits_bar = report->playing;
    service->started_session = false;
    if (!report->playing) {
      stop_loops(service, now);
    }
  }
  if (service->awaits_bar) {
    service->bar_time = next_bar_time(report, service->sent.bar, report->playing_time);
  }
  service->heard = *report;
}

// The loops are computed ahead. A quantised restart can be sent early, and then loses no attack.
static void start_on_bar(LinkService *service, double now) {
  const double rate = rig_options(daemon_rig(service->daemon))->sample_rate;
  const double early = fmin(0.4 * tempo_grid(tempo_of(service)).step / rate, NEWS_SECONDS);
  if (service->awaits_bar && now >= service->bar_time - early) {
    service->awaits_bar = false;
    restart_loops(service, service->bar_time);
  }
}

static void take_part(LinkService *service, const TempoForLink *tempo, double now) {
  tell_changes(service, tempo, now);
  LinkReport report;
  for (int i = 0; i < MAX_REPORTS_IN_TURN && link_process_read(&service->process, &report); i++) {
    // A report from before the latest request would undo the player's change.
    if (report.serial == service->sent.serial) {
      follow_report(service, &report, now);
    }
  }
  start_on_bar(service, now);
  if (!service->process.open) {
    log_standing(TOPIC, "Ableton Link's program has ended, and is started again; if that goes on, "
                        "set /tempo/source to internal");
  } else if (service->retry_time > 0 && now > service->retry_time) {
    service->retry_time = 0;
    log_withdraw(TOPIC);
  }
}

static void tick(void *context, double now) {
  LinkService *service = context;
  const TempoForLink tempo = tempo_for_link(tempo_of(service), now);
  if (!tempo.chosen && service->open_time > 0) {
    link_process_close(&service->process);
    service->open_time = service->retry_time = 0;
    log_withdraw(TOPIC);
  }
  if (service->process.open) {
    take_part(service, &tempo, now);
  } else if (link_process_has_ended(&service->process) && tempo.chosen &&
             now >= service->retry_time) {
    join(service, &tempo, now);
  }
  tempo_count_link_peers(tempo_of(service), service->process.open ? service->heard.peers : 0);
}

static void *start(Daemon *daemon, Error *error) {
  (void)error;
  return mem_copy(&(LinkService){daemon}, sizeof(LinkService));
}

static void stop(void *context) {
  LinkService *service = context;
  link_process_close(&service->process);
  while (!link_process_has_ended(&service->process)) {
    usleep(1000);
  }
  log_withdraw(TOPIC);
  free(service);
}

// The session goes on through a reload, and the new rig takes its tempo from it.
static bool move(void *context, Rig *old) {
  (void)old;
  LinkService *service = context;
  service->seen = tempo_for_link(tempo_of(service), 0);
  return true;
}

const Service link_service = {
    .name = "link", .start = start, .stop = stop, .tick = tick, .move = move};
