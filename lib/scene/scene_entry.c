// SPDX-License-Identifier: MIT
#include "scene/scene_entry.h"

#include "base/mem.h"
#include "base/text.h"
#include "engine/cues/cues.h"
#include "engine/time/tempo.h"
#include "scene/snapshot.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

// Beyond the latency, the time that the control thread needs to hand the scene to the block thread.
static const double NOTICE_SECONDS = 0.06;
static const double SHORTEST_CROSSFADE_SECONDS = 0.05;
static const double USUAL_CROSSFADE_SECONDS = 4;
static const double LONGEST_CROSSFADE_SECONDS = 120;

static bool read_crossfade(const char *bracket, double *seconds) {
  static const char START[] = "(crossfade";
  char *words = mem_copy_text(bracket);
  char *end = words + strlen(words) - 1;
  bool is_valid = *end == ')' && strncasecmp(words, START, strlen(START)) == 0;
  if (is_valid) {
    end[end[-1] == 's' ? -1 : 0] = '\0';
    const char *number = text_trim(words + strlen(START));
    *seconds = USUAL_CROSSFADE_SECONDS;
    is_valid = !*number || text_to_number(number, seconds);
    *seconds = fmin(fmax(*seconds, SHORTEST_CROSSFADE_SECONDS), LONGEST_CROSSFADE_SECONDS);
  }
  free(words);
  return is_valid;
}

char *scene_entry_parse(const char *text, SceneEntry *entry) {
  *entry = (SceneEntry){.is_song = true};
  char *name = mem_copy_text(text);
  char *bracket = strrchr(name, '(');
  if (bracket && strcasecmp(bracket, "(stopped)") == 0) {
    entry->kind = ENTRY_STOPPED;
  } else if (bracket && strcasecmp(bracket, "(bar)") == 0) {
    entry->kind = ENTRY_ON_BAR;
  } else if (bracket && read_crossfade(bracket, &entry->seconds)) {
    entry->kind = ENTRY_CROSSFADE;
  } else {
    return name;
  }
  *bracket = '\0';
  const char *trimmed = text_trim(name);
  return memmove(name, trimmed, strlen(trimmed) + 1);
}

void scene_entry_copy_laps(const SceneEntry *entry, LooperScene *old) {
  for (int loop = 0; entry->kind == ENTRY_CROSSFADE && old && loop < looper_scene_loops(old);
       loop++) {
    if (looper_scene_take(old, loop)) {
      entry->old_laps[loop] = looper_scene_lap(old, loop);
    }
  }
}

// The first input frame for which the loops' sound has not been computed yet.
static double soonest_frame(const Engine *engine) {
  const Timeline *timeline = engine_timeline(engine);
  return (double)timeline->claimed + engine_latency(engine) + timeline->loop_racks +
         timeline_round_trip(timeline);
}

// With no audio running, no bar line will come.
static bool stands_still(const Rig *rig) {
  return rig_options(rig)->live &&
         timeline_stands_still(engine_timeline(rig_engine(rig)), rig_now(rig));
}

static uint32_t first_section_loops(const Rig *rig, const json_t *snapshot) {
  uint32_t loops = 0;
  for (int loop = 0; loop < engine_loop_count(rig_engine(rig)); loop++) {
    loops |= (uint32_t)(snapshot_loop_section(snapshot, loop) <= 1) << loop;
  }
  return loops;
}

bool scene_entry_is_due(SceneEntry *entry, const Rig *rig, Scene *scene, bool is_replaced) {
  const Engine *engine = rig_engine(rig);
  if (entry->kind == ENTRY_ON_BAR && is_replaced) {
    entry->kind = ENTRY_STOPPED;
  }
  if (entry->kind == ENTRY_ON_BAR) {
    const double soonest = soonest_frame(engine);
    if (!entry->is_planned || stands_still(rig)) {
      const Grid bars = stands_still(rig) ? (Grid){0} : tempo_bar_grid(engine_tempo(engine));
      entry->frame = grid_next(&bars, soonest);
      entry->is_planned = true;
    }
    if (entry->frame > soonest + NOTICE_SECONDS * engine_timeline(engine)->rate) {
      return false;
    }
    entry->starting = first_section_loops(rig, scene->snapshot);
  }
  if (entry->kind == ENTRY_ON_BAR || entry->kind == ENTRY_STOPPED) {
    snapshot_choose_first_section(scene->snapshot);
  }
  if (entry->kind == ENTRY_CROSSFADE && !entry->is_planned) {
    cues_crossfade(engine_cues(engine), entry->old_laps, entry->seconds);
    entry->is_planned = true;
  }
  return true;
}

// The new song's tempo has just been set, a little before the old song's bar line. Its first bar
// must start on that line.
void scene_entry_begin(const SceneEntry *entry, Rig *rig) {
  const Engine *engine = rig_engine(rig);
  const Timeline *timeline = engine_timeline(engine);
  const ParamTable *table = rig_table(rig);
  if (entry->kind == ENTRY_ON_BAR &&
      param_load(param_find(table, "/tempo/source")) == TEMPO_INTERNAL) {
    const double numbers[] = {engine_beat_at(engine, 0).bpm,
                              (timeline_frame_at(timeline, 0) - entry->frame) / timeline->rate};
    param_set(param_find(table, "/tempo/place"), &(ParamMessage){numbers, COUNT_OF(numbers)}, NULL);
  }
}

bool scene_entry_restore(const SceneEntry *entry, const Rig *rig, LooperScene *loops) {
  const Engine *engine = rig_engine(rig);
  Looper *looper = engine_looper(engine);
  const int64_t start = llround(entry->frame * engine_codec_info(engine)->sample_rate /
                                engine_timeline(engine)->rate);
  if (entry->kind == ENTRY_ON_BAR && start >= engine_next_block_end(engine)) {
    return false;
  }
  looper_restore(looper, loops);
  for (int loop = 0; loop < engine_loop_count(engine) &&
                     (entry->kind == ENTRY_STOPPED || entry->kind == ENTRY_ON_BAR);
       loop++) {
    LoopReading reading;
    looper_read(looper, loop, &reading);
    if (reading.state == LOOP_PLAYING) {
      looper_command(looper, &(LooperCommand){LOOPER_STOP, loop, .at = looper_position(looper)});
    }
    if ((reading.state == LOOP_PLAYING || reading.state == LOOP_STOPPED) &&
        entry->starting >> loop & 1U) {
      looper_command(looper, &(LooperCommand){LOOPER_RESTART, loop, .at = start});
    }
  }
  return true;
}

bool scene_entry_is_over(const SceneEntry *entry, const Rig *rig) {
  return entry->kind != ENTRY_ON_BAR || stands_still(rig) ||
         timeline_frame_at(engine_timeline(rig_engine(rig)), 0) >= entry->frame;
}
