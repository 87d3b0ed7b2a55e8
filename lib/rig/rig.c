// SPDX-License-Identifier: MIT
#include "rig/rig.h"

#include "base/mem.h"
#include "engine/engine.h"
#include "param/pattern.h"
#include "rig/history.h"
#include "rig/rig_settings.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

struct Rig {
  Gig *gig;
  RigOptions options;
  ParamTable *table;
  Engine *engine;
  Worker *worker;
  EditHistory *history;
  const RigPart *const *kinds;
  void **parts; ///< What each kind's open returned.
  size_t open_parts;
  double now;
};

static bool open_engine(Rig *rig, Error *error) {
  const RigSettings *own = gig_section(rig->gig, &rig_settings);
  const EngineSettings *settings = gig_section(rig->gig, &engine_settings);
  int line = 0;
  if (!jack_settings_check(&own->jack, settings, &line, error)) {
    return gig_blame(rig->gig, line, error);
  }
  const EngineConfig config = {.settings = settings,
                               .codec = gig_section(rig->gig, &codec_settings),
                               .table = rig->table,
                               .sample_rate = rig->options.sample_rate,
                               .seed = rig->options.seed,
                               .live = rig->options.live};
  rig->engine = engine_new(&config, error);
  return rig->engine != NULL;
}

static bool open_parts(Rig *rig, Error *error) {
  rig->history = history_new(rig->table, rig->worker);
  for (size_t i = 0; rig->kinds[i]; i++) {
    rig->parts[i] = rig->kinds[i]->open(rig, error);
    if (!rig->parts[i]) {
      return false;
    }
    rig->open_parts++;
  }
  for (size_t i = 0; rig->kinds[i]; i++) {
    if (rig->kinds[i]->start && !rig->kinds[i]->start(rig->parts[i], error)) {
      return false;
    }
  }
  return true;
}

static bool set_first_values(Rig *rig, Error *error) {
  const RigSettings *settings = gig_section(rig->gig, &rig_settings);
  const SettingText *commands = settings->set.items;
  for (size_t i = 0; i < settings->set.count; i++) {
    Event event;
    const bool done = event_parse_command(commands[i].text, &event, error) &&
                      rig_play_event(rig, &event, 0, error);
    event_clear(&event);
    if (!done) {
      return gig_blame(rig->gig, commands[i].line, error);
    }
  }
  return true;
}

static void note_failure(void *context, ParamEvent event, Param *param,
                         const ParamMessage *message) {
  (void)message;
  const Param **failed = (const Param **)context;
  *failed = event == PARAM_HAS_FAILED && !*failed ? param : *failed;
}

// Loading a scene or a mapping set is accepted first. The table logs the cause if it fails later.
static bool set_first_values_strictly(Rig *rig, Error *error) {
  const Param *failed = NULL;
  param_observe(rig->table, note_failure, (void *)&failed);
  const bool accepted = set_first_values(rig, error);
  rig_poll(rig, 0);
  param_unobserve(rig->table, note_failure, (void *)&failed);
  if (!accepted || !failed) {
    return accepted;
  }
  const RigSettings *settings = gig_section(rig->gig, &rig_settings);
  const SettingText *commands = settings->set.items;
  int line = 0;
  for (size_t i = 0; i < settings->set.count; i++) {
    line = strcasestr(commands[i].text, param_address(failed)) ? commands[i].line : line;
  }
  error_format(error, "%s fails; mend this line or take it out", param_address(failed));
  return gig_blame(rig->gig, line, error);
}

Rig *rig_new(const RigPart *const *parts, Gig *gig, const RigOptions *options, Error *error) {
  size_t count = 0;
  while (parts[count]) {
    count++;
  }
  Rig *rig = mem_new(1, sizeof *rig);
  rig->kinds = parts;
  rig->parts = mem_new(count, sizeof *rig->parts);
  rig->gig = gig;
  rig->options = *options;
  rig->table = param_table_new();
  rig->worker = worker_new(options->live);
  if (!open_engine(rig, error) || !open_parts(rig, error) ||
      !(options->strict ? set_first_values_strictly : set_first_values)(rig, error)) {
    rig_free(rig);
    return NULL;
  }
  return rig;
}

void rig_free(Rig *rig) {
  if (!rig) {
    return;
  }
  worker_drain(rig->worker);
  while (rig->open_parts > 0) {
    rig->open_parts--;
    rig->kinds[rig->open_parts]->close(rig->parts[rig->open_parts]);
  }
  worker_free(rig->worker);
  history_free(rig->history);
  engine_free(rig->engine);
  param_table_free(rig->table);
  gig_free(rig->gig);
  free((void *)rig->parts);
  free(rig);
}

const Gig *rig_gig(const Rig *rig) {
  return rig->gig;
}

const RigOptions *rig_options(const Rig *rig) {
  return &rig->options;
}

ParamTable *rig_table(const Rig *rig) {
  return rig->table;
}

Engine *rig_engine(const Rig *rig) {
  return rig->engine;
}

Worker *rig_worker(const Rig *rig) {
  return rig->worker;
}

EditHistory *rig_history(const Rig *rig) {
  return rig->history;
}

void *rig_part(const Rig *rig, const RigPart *kind) {
  for (size_t i = 0; i < rig->open_parts; i++) {
    if (rig->kinds[i] == kind) {
      return rig->parts[i];
    }
  }
  return NULL;
}

json_t *rig_save_parts(const Rig *rig) {
  json_t *saved = json_object();
  for (size_t i = 0; rig->kinds[i]; i++) {
    json_t *share = rig->kinds[i]->save ? rig->kinds[i]->save(rig->parts[i]) : NULL;
    if (share) {
      json_object_set_new(saved, rig->kinds[i]->name, share);
    }
  }
  return saved;
}

bool rig_restore_parts(Rig *rig, const json_t *saved, Error *error) {
  bool whole = true;
  for (size_t i = 0; rig->kinds[i]; i++) {
    const json_t *share = json_object_get(saved, rig->kinds[i]->name);
    if (rig->kinds[i]->restore &&
        !rig->kinds[i]->restore(rig->parts[i], share, whole ? error : NULL)) {
      whole = false;
    }
  }
  return whole;
}

void rig_poll(Rig *rig, double now) {
  rig->now = now;
  engine_poll(rig->engine, now);
  worker_poll(rig->worker);
  for (size_t i = 0; rig->kinds[i]; i++) {
    if (rig->kinds[i]->poll) {
      rig->kinds[i]->poll(rig->parts[i], now);
    }
  }
}

double rig_now(const Rig *rig) {
  return rig->now;
}

void rig_receive_midi(Rig *rig, const uint8_t *bytes, size_t size, double time) {
  for (size_t i = 0; rig->kinds[i]; i++) {
    if (rig->kinds[i]->midi) {
      rig->kinds[i]->midi(rig->parts[i], bytes, size, time);
    }
  }
}

static bool deliver(Param *param, const Event *event, double time, bool carry_out, Error *error) {
  ParamMessage message = {event->numbers, event->count, event->text, time};
  if (param_spec(param)->type == PARAM_TEXT && event->spelling && event->count == 1) {
    message = (ParamMessage){.text = event->spelling, .time = time};
  }
  carry_out = carry_out && !(event->is_button_release && param_spec(param)->type == PARAM_TEXT);
  return (carry_out ? param_set(param, &message, error) : param_accepts(param, &message, error)) ||
         error_prefix(error, "%s: ", param_address(param));
}

static bool deliver_event(const Rig *rig, const Event *event, double time, bool carry_out,
                          Error *error) {
  if (!pattern_has_wildcards(event->address)) {
    Param *param = param_require(rig->table, event->address, error);
    return param && deliver(param, event, time, carry_out, error);
  }
  bool matched = false;
  for (Param *param = NULL; (param = param_next_match(rig->table, event->address, param));) {
    if (param_spec(param)->access & PARAM_WRITE) {
      matched = true;
      if (!deliver(param, event, time, carry_out, error)) {
        return false;
      }
    }
  }
  return matched ||
         error_set(error, "%s matches nothing that can be set; check the pattern", event->address);
}

bool rig_play_event(Rig *rig, const Event *event, double time, Error *error) {
  if (!event->address) {
    rig_receive_midi(rig, event->midi, event->midi_size, time);
    return true;
  }
  return deliver_event(rig, event, time, true, error);
}

bool rig_accepts_event(const Rig *rig, const Event *event, Error *error) {
  return !event->address || deliver_event(rig, event, 0, false, error);
}
