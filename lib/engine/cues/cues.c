// SPDX-License-Identifier: MIT
// Sections and quantised mutes.
#include "base/mem.h"
#include "engine/cues/cues_state.h"
#include "engine/time/song.h"

#include <stdio.h>
#include <stdlib.h>

enum { MAX_SECTIONS = 8 };
// A cue that misses a bar line by no more than rounding is on it.
static const double ON_TIME_SECONDS = 0.001;
// The mixer takes this long over a mute, which so ends on its point.
static const double MUTE_SECONDS = 0.015;

static const char *const POINT_NAMES[] = {"off", "beat", "bar", "lap", NULL};
static const char *const KIND_NAMES[] = {"none", "start", "stop", "fade_in", "fade_out", NULL};

static int loop_count(const Cues *cues) {
  return cues->parts.controls->loop_count;
}

static bool any_sounds(const Cues *cues) {
  bool any = false;
  for (int loop = 0; loop < loop_count(cues); loop++) {
    any |= loop_state_sounds(cues->loops[loop].reading.state);
  }
  return any;
}

static Cue cue_at(const Cues *cues, double time) {
  const Timeline *timeline = cues->parts.timeline;
  return (Cue){true, timeline_frame_at(timeline, time) - ON_TIME_SECONDS * timeline->rate};
}

// The frame at which a cue is due. `lap` is the loop whose lap counts, or null.
static double find_point(const Cues *cues, const Cue *cue, const Param *choice,
                         const LoopReading *lap) {
  const CuePoint point = (CuePoint)param_load(choice);
  Grid grid = {0};
  if (point == CUE_ON_LAP && lap && loop_state_sounds(lap->state)) {
    const double scale = (double)cues->parts.timeline->rate / cues->parts.codec_rate;
    grid = (Grid){lap->origin * scale, lap->lap * scale};
  } else if (point != CUE_AT_ONCE) {
    grid = point == CUE_ON_BEAT ? tempo_beat_grid(cues->parts.tempo)
                                : tempo_bar_grid(cues->parts.tempo);
  }
  return grid.step > 0 ? grid_next(&grid, cue->after)
                       : cue->after + ON_TIME_SECONDS * cues->parts.timeline->rate;
}

// What a change to `section` does to a loop. Cueing the section that is playing starts only those
// of its loops that have stopped. A loop that belongs to all sections is left as the player has it,
// except that it joins in when a song starts from silence.
static CueKind effect_on(const Cues *cues, const LoopCues *loop, int section) {
  const int own = (int)param_load(loop->section);
  const LoopState state = loop->reading.state;
  if (own != 0 && own != section) {
    return state == LOOP_EMPTY || state == LOOP_STOPPED ? CUE_NONE : CUE_STOP;
  }
  return state == LOOP_STOPPED && (own != 0 || !any_sounds(cues)) ? CUE_START : CUE_NONE;
}

// The longest of the playing loops that the change stops, or else of all that play.
static const LoopReading *longest_lap(const Cues *cues, int section) {
  const LoopCues *longest = NULL;
  for (const LoopCues *loop = cues->loops; loop < cues->loops + loop_count(cues); loop++) {
    if (!loop_state_sounds(loop->reading.state)) {
      continue;
    }
    const bool same =
        longest && effect_on(cues, loop, section) == effect_on(cues, longest, section);
    if (!longest || (same ? loop->reading.lap > longest->reading.lap
                          : effect_on(cues, loop, section) == CUE_STOP)) {
      longest = loop;
    }
  }
  return longest ? &longest->reading : NULL;
}

static void send_change(Cues *cues, int section, double frame) {
  for (int loop = 0; loop < loop_count(cues); loop++) {
    LoopCues *own = &cues->loops[loop];
    own->sent = effect_on(cues, own, section);
    if (own->sent != CUE_NONE) {
      switches_send_cue(cues->parts.switches, own->sent == CUE_STOP ? LOOPER_STOP : LOOPER_RESTART,
                        loop, frame, NULL);
    }
  }
  cues->change.waits = false;
  cues->change_frame = frame;
  cues->song_goes_on |= any_sounds(cues);
  song_set_playing_on(tempo_song(cues->parts.tempo), cues->song_goes_on);
  cues->current = section;
}

// The readings show a change only once it has been heard, so the next one waits for that.
static bool change_is_under_way(const Cues *cues) {
  return cues->change_frame > 0 && cues_now(cues) < cues->change_frame + cues->latency;
}

static void follow_change(Cues *cues, int section) {
  if (!cues->change.waits || change_is_under_way(cues)) {
    return;
  }
  const double frame =
      find_point(cues, &cues->change, cues->section_point, longest_lap(cues, section));
  if (frame <= cues_horizon(cues)) {
    send_change(cues, section, frame);
  } else {
    cues->change.after = fmax(cues->change.after, cues_now(cues));
  }
}

static bool on_section(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param, (void)error;
  Cues *cues = context;
  const int section = (int)message->numbers[0];
  const bool is_scenes = message->count > 1 && message->numbers[1] == 0;
  bool has_takes = false;
  for (int loop = 0; loop < loop_count(cues); loop++) {
    has_takes |= cues->loops[loop].reading.state != LOOP_EMPTY;
    if (is_scenes && !cues->crossfade_begins) {
      loop_fades_cancel(cues, loop);
    }
  }
  const bool calls_off =
      cues->change.waits && section == cues->current && section != param_load(cues->section);
  cues->scene_arrives |= is_scenes;
  cues->song_goes_on &= !is_scenes;
  if (is_scenes || !has_takes || calls_off) {
    cues->change.waits = false;
    cues->current = section;
  } else {
    cues->change = cue_at(cues, message->time);
    follow_change(cues, section);
  }
  return true;
}

// From silence it starts the present section, so that one switch also starts a song.
static bool on_next_section(void *context, Param *param, const ParamMessage *message,
                            Error *error) {
  (void)param;
  const Cues *cues = context;
  const int present = (int)param_load(cues->section);
  bool can_start = false;
  for (int loop = 0; loop < loop_count(cues) && !any_sounds(cues); loop++) {
    can_start |= effect_on(cues, &cues->loops[loop], present) == CUE_START;
  }
  const int next = present < param_load(cues->section_count) ? present + 1 : 1;
  return param_set_number(cues->section, can_start ? present : next, message->time, error);
}

static void follow_mute(Cues *cues, int loop, bool muted) {
  LoopCues *own = &cues->loops[loop];
  const Timeline *timeline = cues->parts.timeline;
  const double heard = (double)timeline->claimed + cues_round_trip(cues);
  const double frame = find_point(cues, &own->mute, cues->mute_point, &own->reading);
  if (frame <= heard + timeline->period + MUTE_SECONDS * timeline->rate) {
    own->mute.waits = false;
    cues->parts.controls->muted[loop] = muted;
  } else {
    own->mute.after = fmax(own->mute.after, cues_now(cues));
  }
}

static bool on_mute(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)error;
  Cues *cues = context;
  const int loop = param_spec(param)->index;
  const bool muted = message->numbers[0] != 0;
  LoopCues *own = &cues->loops[loop];
  Controls *controls = cues->parts.controls;
  if (cues->scene_arrives || !loop_state_sounds(own->reading.state) ||
      muted == controls->muted[loop]) {
    own->mute.waits = false;
    controls->muted[loop] = muted;
  } else {
    own->mute = cue_at(cues, message->time);
    follow_mute(cues, loop, muted);
  }
  return true;
}

static void declare_loop(Cues *cues, ParamTable *table, int loop) {
  char stop[32];
  snprintf(stop, sizeof stop, "/loop/%d/stop", loop + 1);
  cues->loops[loop].stop = param_find(table, stop);
  cues->parts.controls->loops[loop].mute = param_declare_at(
      table,
      &(ParamSpec){NULL, PARAM_BOOL, PARAM_CONTROL, .help = "Silence the loop; it lives on",
                   .handler = on_mute, .context = cues, .index = loop},
      "/loop/%d/mute", loop + 1);
  cues->loops[loop].section = param_declare_at(
      table,
      &(ParamSpec){NULL, PARAM_INT, PARAM_CONTROL, 0, MAX_SECTIONS, 1,
                   .help =
                       "The section that it belongs to, which each take sets; 0 for all sections"},
      "/loop/%d/section", loop + 1);
  cues->loops[loop].shown = param_declare_at(
      table,
      &(ParamSpec){NULL, PARAM_CHOICE, PARAM_READ, .choices = KIND_NAMES,
                   .help = "What a cued section or mute will do to it, or how it is fading"},
      "/loop/%d/cue", loop + 1);
}

Cues *cues_new(ParamTable *table, const CuesParts *parts) {
  Cues *cues = mem_new(1, sizeof *cues);
  cues->parts = *parts;
  cues->current = 1;
  cues->section =
      param_declare(table, &(ParamSpec){"/section", PARAM_INT, PARAM_CONTROL, 1, MAX_SECTIONS, 1,
                                        .extra_numbers = 1,
                                        .help = "Cue this part of the song; with a 0 after it, as "
                                                "scenes send, no loop starts or stops",
                                        .handler = on_section, .context = cues});
  param_declare(
      table,
      &(ParamSpec){"/section/next", PARAM_ACTION, PARAM_WRITE | PARAM_FORWARDS,
                   .help = "Cue the next section; if every loop has stopped, start the present one",
                   .handler = on_next_section, .context = cues});
  cues->section_count = param_declare(
      table,
      &(ParamSpec){
          "/section/count", PARAM_INT, PARAM_CONTROL, 1, MAX_SECTIONS, 2,
          .help = "How many sections the song has; /section/next goes from the last to the first"});
  cues->playing = param_declare(
      table, &(ParamSpec){
                 "/section/playing", PARAM_INT, PARAM_READ, 1, MAX_SECTIONS, 1,
                 .help = "The section that is heard; it differs from /section while that is cued"});
  cues->section_point = param_declare(
      table,
      &(ParamSpec){
          "/section/quantise", PARAM_CHOICE, PARAM_CONTROL, .initial = CUE_ON_BAR,
          .choices = POINT_NAMES,
          .help = "A section waits for the next beat, bar line, or end of its longest loop's lap"});
  cues->mute_point = param_declare(
      table,
      &(ParamSpec){
          "/mute/quantise", PARAM_CHOICE, PARAM_CONTROL, .choices = POINT_NAMES,
          .help =
              "Muting and unmuting wait for the next beat, bar line, or end of the loop's lap"});
  for (int loop = 0; loop < loop_count(cues); loop++) {
    declare_loop(cues, table, loop);
  }
  loop_fades_declare(cues, table);
  return cues;
}

void cues_free(Cues *cues) {
  free(cues);
}

void cues_note_take(Cues *cues, int loop) {
  const double section = param_load(cues->loops[loop].section);
  if (section != 0 && section != cues->current) {
    // It is set, not published, so that a performance records it for a file that was loaded.
    param_set_number(cues->loops[loop].section, cues->current, 0, NULL);
  }
  loop_fades_cancel(cues, loop);
}

static void follow_state(Cues *cues, int loop, const LoopReading *reading) {
  LoopCues *own = &cues->loops[loop];
  if (reading->state == LOOP_RECORDING && own->reading.state != LOOP_RECORDING) {
    cues_note_take(cues, loop);
  }
  if (reading->state != LOOP_RECORDING) {
    cues->parts.controls->sounding[loop] = loop_state_sounds(reading->state);
  }
  own->reading = *reading;
}

// A drum machine that follows the looper must not stop just because the song has moved to a section
// that is still to be recorded.
static void follow_empty_section(Cues *cues) {
  bool has_takes = false;
  for (LoopCues *loop = cues->loops; loop < cues->loops + loop_count(cues); loop++) {
    has_takes |= loop->reading.state != LOOP_EMPTY;
    cues->song_goes_on &= loop->stop_revision == param_revision(loop->stop);
    loop->stop_revision = param_revision(loop->stop);
  }
  cues->song_goes_on &= has_takes && (change_is_under_way(cues) || !any_sounds(cues));
  song_set_playing_on(tempo_song(cues->parts.tempo), cues->song_goes_on);
}

void cues_poll(Cues *cues, const LoopReading loops[], int64_t position, int latency) {
  const int section = (int)param_load(cues->section);
  cues->latency = latency;
  cues->position = position;
  cues->scene_arrives = cues->crossfade_begins = false;
  for (int loop = 0; loop < loop_count(cues); loop++) {
    follow_state(cues, loop, &loops[loop]);
  }
  follow_change(cues, section);
  follow_empty_section(cues);
  const bool is_sent = cues_now(cues) < cues->change_frame;
  if (!is_sent) {
    param_publish_number(cues->playing, cues->current);
  }
  for (int loop = 0; loop < loop_count(cues); loop++) {
    LoopCues *own = &cues->loops[loop];
    const bool muted = control_is_on(cues->parts.controls->loops[loop].mute);
    if (own->mute.waits) {
      follow_mute(cues, loop, muted);
    }
    const CueKind fade = loop_fades_poll(cues, loop);
    CueKind kind = is_sent              ? own->sent
                   : cues->change.waits ? effect_on(cues, own, section)
                                        : CUE_NONE;
    if (kind == CUE_NONE && own->mute.waits) {
      kind = muted ? CUE_STOP : CUE_START;
    }
    param_publish_number(own->shown, kind == CUE_NONE ? fade : kind);
  }
}
