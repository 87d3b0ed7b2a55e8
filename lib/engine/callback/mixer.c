// SPDX-License-Identifier: MIT
#include "engine/callback/mixer.h"

#include "base/mem.h"
#include "base/triple_buffer.h"
#include "engine/callback/fader.h"
#include "engine/callback/limiter.h"
#include "fx/micro.h"
#include "fx/slot.h"

#include <stdlib.h>
#include <string.h>

static const double FADE_SECONDS = 0.015;
static const double METER_FALL_SECONDS = 0.3;
static const double CLIP_HOLD_SECONDS = 2;
static const float CLIP_LEVEL = 0.999F;

typedef struct {
  Fader gain;
  Fader sides[2];
} Strip;

struct Mixer {
  const Controls *controls;
  int rate;
  int fade; ///< Frames.
  Micro *micro;
  Outgoing *outgoing;
  FxSlot *slots[ENGINE_RACK_LOOP + LOOPER_MAX_LOOPS];
  TripleBuffer *shown_meters;
  atomic_bool fading_out;
  atomic_bool faded_out;

  // The callback's.
  Strip inputs[ENGINE_MAX_INPUTS];
  Strip loops[LOOPER_MAX_LOOPS];
  Fader micro_on_loops;
  Fader dry[2];
  Fader master[2];
  Fader click_in_mix;
  Fader open;
  Limiter limiter;
  Limiter dry_limiter;
  Limiter port_limiters[LOOPER_MAX_LOOPS];
  MixerMeters meters;
  int clip_hold[ENGINE_MAX_INPUTS]; ///< Frames.
};

Mixer *mixer_new(ParamTable *table, const Controls *controls, int sample_rate, bool fade_in) {
  Mixer *mixer = mem_new_resident(1, sizeof *mixer);
  mixer->controls = controls;
  mixer->rate = sample_rate;
  mixer->fade = (int)(FADE_SECONDS * sample_rate);
  mixer->outgoing = outgoing_new(sample_rate);
  mixer->micro = micro_new(table, sample_rate);
  for (int slot = 0; slot < ENGINE_RACK_LOOP + controls->loop_count; slot++) {
    mixer->slots[slot] = fx_slot_new(sample_rate);
  }
  mixer->limiter = mixer->dry_limiter = limiter_make(sample_rate);
  for (int loop = 0; loop < controls->loop_count; loop++) {
    mixer->port_limiters[loop] = mixer->limiter;
  }
  mixer->open.started = fade_in;
  mixer->meters.limiter_gain = 1;
  mixer->shown_meters = triple_buffer_new(sizeof mixer->meters);
  triple_buffer_write(mixer->shown_meters, &mixer->meters);
  return mixer;
}

void mixer_free(Mixer *mixer) {
  if (mixer) {
    outgoing_free(mixer->outgoing);
    micro_free(mixer->micro);
    for (size_t slot = 0; slot < COUNT_OF(mixer->slots); slot++) {
      fx_slot_free(mixer->slots[slot]);
    }
    triple_buffer_free(mixer->shown_meters);
    free(mixer);
  }
}

FxSlot *mixer_rack_slot(const Mixer *mixer, EngineRackPlace place, int loop) {
  return mixer->slots[(int)place + (place == ENGINE_RACK_LOOP ? loop : 0)];
}

Outgoing *mixer_outgoing(const Mixer *mixer) {
  return mixer->outgoing;
}

void mixer_fade_out(Mixer *mixer) {
  mixer->fading_out = true;
}

bool mixer_has_faded_out(const Mixer *mixer) {
  return mixer->faded_out;
}

MixerMeters mixer_poll(Mixer *mixer) {
  outgoing_poll(mixer->outgoing);
  micro_poll(mixer->micro);
  return *(const MixerMeters *)triple_buffer_read(mixer->shown_meters);
}

static void apply_gain(const Mixer *mixer, Fader *fader, double gain, float *samples,
                       size_t frames) {
  fader_aim(fader, (float)gain, mixer->fade);
  fader_scale(fader, samples, samples, frames);
}

static void add_panned(const Mixer *mixer, Strip *strip, const Param *pan, Stereo bus,
                       const float *left, const float *right, size_t frames) {
  const float place = (float)param_load(pan);
  fader_aim(&strip->sides[0], pan_gain(place, 0), mixer->fade);
  fader_aim(&strip->sides[1], pan_gain(place, 1), mixer->fade);
  fader_add(&strip->sides[0], bus[0], left, frames);
  fader_add(&strip->sides[1], bus[1], right, frames);
}

static void average(float *to, Stereo from, size_t frames) {
  for (size_t i = 0; i < frames; i++) {
    to[i] = 0.5F * (from[0][i] + from[1][i]);
  }
}

static void meter(float *level, float peak, float fall) {
  *level = fmaxf(peak, *level > 1e-6F ? *level * fall : 0);
}

static void mix_inputs(Mixer *mixer, MixerChunk *chunk, float meter_fall, Stereo dry) {
  const size_t frames = chunk->frames;
  for (int input = 0; input < mixer->controls->input_count; input++) {
    float *samples = chunk->inputs[input];
    const float peak = samples_peak(samples, frames);
    meter(&mixer->meters.input_levels[input], peak, meter_fall);
    int *hold = &mixer->clip_hold[input];
    *hold = peak >= CLIP_LEVEL ? (int)(CLIP_HOLD_SECONDS * mixer->rate)
                               : *hold - (*hold > 0 ? (int)frames : 0);
    mixer->meters.clipping[input] = *hold > 0;
    apply_gain(mixer, &mixer->inputs[input].gain, param_load(mixer->controls->inputs[input].gain),
               samples, frames);
  }
  fx_slot_process(mixer->slots[ENGINE_RACK_INPUT], chunk->inputs[0], chunk->inputs[1], frames);
  for (int input = 0; input < mixer->controls->input_count; input++) {
    add_panned(mixer, &mixer->inputs[input], mixer->controls->inputs[input].pan, dry,
               chunk->inputs[input], chunk->inputs[input], frames);
  }
}

static void mix_loops(Mixer *mixer, MixerChunk *chunk, Stereo bus) {
  const size_t frames = chunk->frames;
  float gains[LOOPER_MAX_LOOPS];
  controls_loop_gains(mixer->controls, gains);
  for (int loop = 0; loop < mixer->controls->loop_count; loop++) {
    Strip *strip = &mixer->loops[loop];
    float(*sides)[CHUNK_FRAMES] = chunk->loops[loop];
    fx_slot_process(mixer->slots[ENGINE_RACK_LOOP + loop], sides[0], sides[1], frames);
    stereo_scale(sides, chunk->fades[loop], frames);
    Fader twin = strip->gain;
    apply_gain(mixer, &twin, gains[loop], sides[0], frames);
    apply_gain(mixer, &strip->gain, gains[loop], sides[1], frames);
    add_panned(mixer, strip, mixer->controls->loops[loop].pan, bus, sides[0], sides[1], frames);
  }
  outgoing_process(mixer->outgoing, chunk->first, chunk->loops, bus, frames);
  for (int loop = 0; loop < mixer->controls->loop_count; loop++) {
    limiter_process(&mixer->port_limiters[loop], chunk->loops[loop][0], chunk->loops[loop][1],
                    frames);
    average(chunk->loop_sums[loop], chunk->loops[loop], frames);
  }
}

// The micro looper is an insert on one of the two buses, and slides from one to the other.
static void insert_micro(Mixer *mixer, MixerChunk *chunk, Stereo dry, Stereo loops) {
  const size_t frames = chunk->frames;
  float share[CHUNK_FRAMES];
  const bool on_loops = param_load(mixer->controls->micro_source) == MICRO_FROM_LOOPS;
  fader_aim(&mixer->micro_on_loops, on_loops, mixer->fade);
  fader_fill(&mixer->micro_on_loops, share, frames);
  Stereo through;
  for (int side = 0; side < 2; side++) {
    for (size_t i = 0; i < frames; i++) {
      through[side][i] = (1 - share[i]) * dry[side][i] + share[i] * loops[side][i];
    }
  }
  micro_process(mixer->micro, through[0], through[1], frames, chunk->bpm);
  average(chunk->micro, through, frames);
  for (int side = 0; side < 2; side++) {
    for (size_t i = 0; i < frames; i++) {
      dry[side][i] = (1 - share[i]) * through[side][i] + share[i] * dry[side][i];
      loops[side][i] = share[i] * through[side][i] + (1 - share[i]) * loops[side][i];
    }
  }
}

static void mix_master(Mixer *mixer, MixerChunk *chunk, Stereo dry) {
  const size_t frames = chunk->frames;
  fx_slot_process(mixer->slots[ENGINE_RACK_DRY], dry[0], dry[1], frames);
  const float dry_gain = (float)param_load(mixer->controls->dry_gain);
  for (int side = 0; side < 2; side++) {
    fader_aim(&mixer->dry[side], dry_gain, mixer->fade);
    fader_add(&mixer->dry[side], chunk->out[side], dry[side], frames);
  }
  fx_slot_process(mixer->slots[ENGINE_RACK_MASTER], chunk->out[0], chunk->out[1], frames);
  const double master_gain = param_load(mixer->controls->master_gain);
  for (int side = 0; side < 2; side++) {
    apply_gain(mixer, &mixer->master[side], master_gain, chunk->out[side], frames);
  }
  fader_aim(&mixer->click_in_mix, chunk->click_in_mix, mixer->fade);
  Fader twin = mixer->click_in_mix;
  fader_add(&twin, chunk->out[0], chunk->click, frames);
  fader_add(&mixer->click_in_mix, chunk->out[1], chunk->click, frames);
  limiter_process(&mixer->limiter, chunk->out[0], chunk->out[1], frames);
  limiter_process(&mixer->dry_limiter, dry[0], dry[1], frames);
}

// /panic and the fade at shutdown come last, so that no effect's tail outlasts them.
static void gate_outputs(Mixer *mixer, MixerChunk *chunk) {
  const bool fading_out = mixer->fading_out;
  fader_aim(&mixer->open, !fading_out && !control_is_on(mixer->controls->panic), mixer->fade);
  if (fader_rests_at(&mixer->open, 1)) {
    return;
  }
  if (fading_out && fader_rests_at(&mixer->open, 0)) {
    mixer->faded_out = true;
  }
  float gains[CHUNK_FRAMES];
  fader_fill(&mixer->open, gains, chunk->frames);
  samples_scale(chunk->click, gains, chunk->frames);
  stereo_scale(chunk->out, gains, chunk->frames);
  stereo_scale(chunk->dry, gains, chunk->frames);
  for (int loop = 0; loop < mixer->controls->loop_count; loop++) {
    samples_scale(chunk->loop_sums[loop], gains, chunk->frames);
    stereo_scale(chunk->loops[loop], gains, chunk->frames);
  }
}

void mixer_process(Mixer *mixer, MixerChunk *chunk) {
  const float meter_fall = expf(-(float)chunk->frames / (float)(METER_FALL_SECONDS * mixer->rate));
  memset(chunk->dry, 0, sizeof chunk->dry);
  memset(chunk->out, 0, sizeof chunk->out);
  mix_inputs(mixer, chunk, meter_fall, chunk->dry);
  mix_loops(mixer, chunk, chunk->out);
  insert_micro(mixer, chunk, chunk->dry, chunk->out);
  mix_master(mixer, chunk, chunk->dry);
  gate_outputs(mixer, chunk);
  for (int side = 0; side < 2; side++) {
    meter(&mixer->meters.output_level, samples_peak(chunk->out[side], chunk->frames),
          side == 0 ? meter_fall : 1);
  }
  mixer->meters.limiter_gain = limiter_gain(&mixer->limiter);
  triple_buffer_write(mixer->shown_meters, &mixer->meters);
}
