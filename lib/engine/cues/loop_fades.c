// SPDX-License-Identifier: MIT
// The addresses that fade loops out and in, and the stop at the end of a fade-out.
#include "engine/cues/cues_state.h"

static const double MAX_FADE_SECONDS = 120;
// By this long after a stop, the looper has faded the loop's last samples.
static const double STOPPING_SECONDS = 0.03;

static double output_now(const Cues *cues) {
  return (double)cues->parts.timeline->claimed;
}

static void plan(Cues *cues, int loop, FadePlan fade, bool stops) {
  LoopCues *own = &cues->loops[loop];
  own->fade = fade;
  own->stops = stops;
  own->restarts = switches_count_restarts(cues->parts.switches, loop);
  fades_plan(cues->parts.fades, loop, &fade);
}

static float present_level(const Cues *cues, int loop) {
  const FadePlan *fade = &cues->loops[loop].fade;
  return output_now(cues) < fade->over ? fade_plan_level(fade, output_now(cues)) : 1;
}

// The fade begins in the next output frame, as a change of gain does.
static void fade_out(Cues *cues, int loop, double seconds) {
  if (cues->loops[loop].reading.state != LOOP_EMPTY &&
      cues->loops[loop].reading.state != LOOP_STOPPED) {
    const double start = output_now(cues);
    const double end = start + seconds * cues->parts.timeline->rate;
    plan(cues, loop, (FadePlan){start, end, present_level(cues, loop), 0, INFINITY}, true);
  }
}

static void fade_in(Cues *cues, int loop, float level, double start, double end) {
  const double early = cues_round_trip(cues);
  plan(cues, loop, (FadePlan){start - early, end - early, level, 1, end - early + 1}, false);
}

static bool on_master_fade(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)param, (void)error;
  Cues *cues = context;
  cues->song_goes_on = false;
  for (int loop = 0; loop < cues->parts.controls->loop_count; loop++) {
    fade_out(cues, loop, message->numbers[0]);
  }
  return true;
}

static bool on_fade_out(void *context, Param *param, const ParamMessage *message, Error *error) {
  (void)error;
  fade_out(context, param_spec(param)->index, message->numbers[0]);
  return true;
}

static bool on_fade_in(void *context, Param *param, const ParamMessage *message, Error *error) {
  Cues *cues = context;
  const int loop = param_spec(param)->index;
  const LoopCues *own = &cues->loops[loop];
  const int rate = cues->parts.timeline->rate;
  const bool is_stopping = own->fade.to == 0 && !own->stops && output_now(cues) < own->fade.over;
  double start = output_now(cues) + cues_round_trip(cues);
  float level = present_level(cues, loop);
  if (own->reading.state == LOOP_STOPPED || is_stopping) {
    // It starts from its top, where a restart would.
    const Grid grid = tempo_grid(cues->parts.tempo);
    const double now = timeline_frame_at(cues->parts.timeline, message->time);
    const double top = quantise_press(&grid, now, TIMELINE_MAX_PAST_SECONDS * rate).start;
    if (!switches_send_cue(cues->parts.switches, LOOPER_RESTART, loop, top, error)) {
      return false;
    }
    start = fmax(start, top);
    level = 0;
  }
  fade_in(cues, loop, level, start, start + message->numbers[0] * rate);
  return true;
}

void loop_fades_declare(Cues *cues, ParamTable *table) {
  ParamSpec spec = {"/master/fade",
                    PARAM_FLOAT,
                    PARAM_WRITE,
                    0,
                    MAX_FADE_SECONDS,
                    .unit = "s",
                    .help =
                        "Fade all loops out over this long, on every output, and then stop them",
                    .handler = on_master_fade,
                    .context = cues};
  param_declare(table, &spec);
  for (int loop = 0; loop < cues->parts.controls->loop_count; loop++) {
    cues->loops[loop].fade = NO_FADE;
    spec.index = loop;
    spec.help = "Fade the loop out over this long, and then stop it";
    spec.handler = on_fade_out;
    param_declare_at(table, &spec, "/loop/%d/fade_out", loop + 1);
    spec.help =
        "Start a stopped loop, or turn a fade-out round, and reach full level after this long";
    spec.handler = on_fade_in;
    param_declare_at(table, &spec, "/loop/%d/fade_in", loop + 1);
  }
}

// A copy of a lap is at full level, whatever the loop's decay has made of it. This compares the two
// over the sound that the looper made last.
static float decayed_gain(const OutgoingLoop *copy, float level, int frames) {
  double power = 0;
  for (int i = 0; i < frames; i++) {
    const int64_t at = (int64_t)(copy->place + i * copy->step) % copy->lap.length;
    power += pow(copy->lap.planes[0][at < 0 ? at + copy->lap.length : at], 2);
  }
  return power > 0 ? fminf(level / (float)sqrt(power / frames), 1) : 0;
}

static OutgoingLoop copy_loop(const Cues *cues, int loop, Waveform lap, float gain) {
  const LoopCues *own = &cues->loops[loop];
  const LoopParams *params = &cues->parts.controls->loops[loop];
  const double scale = (double)cues->parts.codec_rate / cues->parts.timeline->rate;
  const double speed = param_load(params->speed) * (control_is_on(params->reverse) ? -1 : 1);
  const double now = output_now(cues);
  const double since = (now + cues_round_trip(cues)) * scale - (double)cues->position;
  OutgoingLoop copy = {lap, own->reading.place * (double)lap.length + since * speed, speed * scale,
                       gain, (float)param_load(params->pan)};
  copy.gain *= now < own->fade.over ? fade_plan_gain(&own->fade, now) : 1;
  copy.gain *=
      param_load(params->decay) < 1 ? decayed_gain(&copy, own->reading.level, cues->latency) : 1;
  return copy;
}

void cues_crossfade(Cues *cues, Waveform laps[LOOPER_MAX_LOOPS], double seconds) {
  // The new loops cannot be heard before the latency has passed, and the old ones wait for them.
  const double now = output_now(cues);
  const double start = now + cues->latency;
  OutgoingSong song = {start, start + seconds * cues->parts.timeline->rate};
  float gains[LOOPER_MAX_LOOPS];
  controls_loop_gains(cues->parts.controls, gains);
  for (int loop = 0; loop < cues->parts.controls->loop_count; loop++) {
    if (laps[loop].channels > 0 && loop_state_sounds(cues->loops[loop].reading.state)) {
      song.loops[loop] = copy_loop(cues, loop, laps[loop], gains[loop]);
      song.loops[loop].place += (start - now) * song.loops[loop].step;
    } else {
      waveform_clear(&laps[loop]);
    }
    laps[loop] = (Waveform){0};
    plan(cues, loop, (FadePlan){start, song.end, 0, 1, song.end + 1, true}, false);
  }
  outgoing_play(cues->parts.outgoing, &song);
  cues->crossfade_begins = true;
}

void loop_fades_cancel(Cues *cues, int loop) {
  FadePlan fade = cues->loops[loop].fade;
  fade.over = fmin(fade.over, output_now(cues) + cues->latency);
  plan(cues, loop, fade, false);
}

CueKind loop_fades_poll(Cues *cues, int loop) {
  LoopCues *own = &cues->loops[loop];
  const double now = output_now(cues);
  if (own->stops && own->restarts != switches_count_restarts(cues->parts.switches, loop)) {
    loop_fades_cancel(cues, loop);
  }
  const double end = own->fade.end + cues_round_trip(cues);
  if (own->stops && end <= cues_horizon(cues) &&
      switches_send_cue(cues->parts.switches, LOOPER_STOP, loop, end, NULL)) {
    FadePlan fade = own->fade;
    fade.over = fmax(fade.end, now + cues->latency) + STOPPING_SECONDS * cues->parts.timeline->rate;
    plan(cues, loop, fade, false);
  }
  if (own->reading.state == LOOP_EMPTY || now >= fmin(own->fade.end, own->fade.over) ||
      own->fade.from == own->fade.to) {
    return CUE_NONE;
  }
  return own->fade.to == 0 ? CUE_FADE_OUT : CUE_FADE_IN;
}
