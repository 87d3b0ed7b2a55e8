// SPDX-License-Identifier: MIT
#include "loop/living/grow.h"

#include "base/mem.h"
#include "loop/core/interpolator.h"
#include "loop/living/stretch.h"

#include <stdlib.h>

// The most that a hybrid raises a harmonic or a stage of the envelope, since noise rises with it.
static const float MOST_RISE_DB = 15.0F;
static const float MOST_FALL_DB = 36.0F;
static const float MOST_LEVEL_GAIN = 4.0F;
static const float MOST_PEAK_GAIN = 1.25F;
// Within a note, a grown sound comes and goes over this long, or this share of a short slot.
static const float BLEND_SECONDS = 0.8F;
static const float BLEND_SHARE = 0.45F;

typedef struct {
  const TakeAnalysis *analysis;
  const Recipe *recipe;
  const Cell *cell;
  Waveform *audio;
} Growing;

// The cell at another speed, and so another pitch, for as long as it lasts or is needed.
static Waveform transpose(const Growing *growing, int semitones) {
  const Waveform *take = &growing->analysis->take->audio;
  const double speed = exp2(semitones / 12.0);
  const int64_t needed = growing->audio->length + USUAL_BLOCK;
  Waveform note = waveform_make(take->channels, growing->audio->pre_roll,
                                smaller((int64_t)((double)growing->cell->room / speed), needed));
  const int64_t before = (int64_t)ceil((double)note.pre_roll * speed) + INTERPOLATOR_REACH;
  const size_t count =
      (size_t)(before + (int64_t)ceil((double)note.length * speed) + INTERPOLATOR_REACH + 1);
  float *samples = mem_new(count, sizeof *samples);
  Interpolator *interpolator = mem_new(1, sizeof *interpolator);
  for (int channel = 0; channel < take->channels; channel++) {
    waveform_read(take, channel, growing->cell->start - before, samples, count);
    interpolator_read(interpolator, samples + before, -(double)note.pre_roll * speed, speed,
                      note.planes[channel] - note.pre_roll, (size_t)(note.pre_roll + note.length));
  }
  free(interpolator);
  free(samples);
  return note;
}

static float toward(const Recipe *recipe, int8_t own, int8_t wanted) {
  return clamped((float)recipe->share / 100.0F * (float)(wanted - own), -MOST_FALL_DB,
                 MOST_RISE_DB);
}

// Only a single note has harmonics that can be matched with another's.
static HarmonicGains harmonic_gains(const Growing *growing, int semitones) {
  const Recipe *recipe = growing->recipe;
  HarmonicGains gains = {0};
  const bool known = recipe->timbre.harmonics[0] != 0 || recipe->timbre.harmonics[1] != 0;
  if (recipe->share > 0 && growing->cell->pitch > 0.0F && known) {
    gains.hertz = pitch_hertz(growing->cell->pitch + (float)semitones);
    for (int i = 0; i < TIMBRE_HARMONICS; i++) {
      gains.decibels[i] =
          toward(recipe, growing->cell->timbre.harmonics[i], recipe->timbre.harmonics[i]);
    }
  }
  return gains;
}

static void add_voice(const Growing *growing, int semitones, float gain) {
  const Waveform *audio = growing->audio;
  Waveform note = transpose(growing, semitones);
  Waveform voice = waveform_make(audio->channels, audio->pre_roll, audio->length);
  const HarmonicGains gains = harmonic_gains(growing, semitones);
  stretch_note(&note, &gains, growing->analysis->rate, &voice);
  for (int channel = 0; channel < audio->channels; channel++) {
    vector_add(audio->planes[channel] - audio->pre_roll, voice.planes[channel] - audio->pre_roll,
               gain, (size_t)(audio->pre_roll + audio->length));
  }
  waveform_clear(&voice);
  waveform_clear(&note);
}

// The gain passes through that of each stage at the stage's middle.
static void shape_envelope(const Growing *growing) {
  const Waveform *audio = growing->audio;
  const float rate = (float)growing->analysis->rate;
  Timbre own;
  envelope_measure(audio, 0, audio->length, growing->analysis->rate, &own);
  int64_t from = -audio->pre_roll;
  double gain = 0.0;
  for (int stage = 0; stage <= TIMBRE_STAGES; stage++) {
    const int known = (int)smaller(stage, TIMBRE_STAGES - 1);
    const float middle = 0.5F * (ENVELOPE_SECONDS[known] + ENVELOPE_SECONDS[known + 1]);
    const int64_t to = stage == known ? (int64_t)(middle * rate) : audio->length;
    const double wanted = pow(10.0, toward(growing->recipe, own.envelope[known],
                                           growing->recipe->timbre.envelope[known]) /
                                        20.0);
    gain = stage == 0 ? wanted : gain;
    const double step = pow(wanted / gain, 1.0 / (double)larger(to - from, 1));
    for (; from < smaller(to, audio->length); from++) {
      gain *= step;
      for (int channel = 0; channel < audio->channels; channel++) {
        audio->planes[channel][from] *= (float)gain;
      }
    }
  }
}

static float peak_of(const Waveform *audio, int64_t start, int64_t length) {
  float peak = 1e-20F;
  for (int channel = 0; channel < audio->channels; channel++) {
    for (const float *sample = audio->planes[channel] + start;
         sample < audio->planes[channel] + start + length; sample++) {
      peak = fabsf(*sample) > peak ? fabsf(*sample) : peak;
    }
  }
  return peak;
}

// It is as loud as what the take has in its slot, so the accents stay where they were played.
static void match_level(const Growing *growing, const Cell *slot) {
  const Waveform *take = &growing->analysis->take->audio;
  const Waveform *audio = growing->audio;
  const float wanted = sqrtf(waveform_power(take, slot->start, slot->length) /
                             (waveform_power(audio, 0, audio->length) + 1e-30F));
  const float peak = fmaxf(peak_of(take, slot->start, slot->length),
                           peak_of(take, growing->cell->start, growing->cell->length));
  const float gain = fminf(fminf(wanted, MOST_LEVEL_GAIN),
                           MOST_PEAK_GAIN * peak / peak_of(audio, 0, audio->length));
  for (int channel = 0; channel < audio->channels; channel++) {
    for (int64_t i = -audio->pre_roll; i < audio->length; i++) {
      audio->planes[channel][i] = sane(gain * audio->planes[channel][i], LOUDEST_SAMPLE);
    }
  }
}

// Where no note enters, nothing could hide a change of sound. There it is the cell as it was
// played.
static void blend_edges(const Growing *growing, bool start, bool end) {
  const Waveform *audio = growing->audio;
  const Waveform *take = &growing->analysis->take->audio;
  const float span =
      fminf(BLEND_SECONDS * (float)growing->analysis->rate, BLEND_SHARE * (float)audio->length);
  for (int64_t i = -audio->pre_roll; (start || end) && i < audio->length; i++) {
    const float share = fminf(start ? eased((float)i / span) : 1.0F,
                              end ? eased((float)(audio->length - i) / span) : 1.0F);
    // Another pitch adds in power, and the same pitch in amplitude.
    const float gain =
        growing->recipe->shift ? 1.0F / sqrtf(1.0F - 2.0F * share * (1.0F - share)) : 1.0F;
    const int64_t at = growing->cell->start + i;
    for (int channel = 0; channel < audio->channels; channel++) {
      const float played =
          at >= -take->pre_roll && at < take->length ? take->planes[channel][at] : 0;
      audio->planes[channel][i] = gain * (played + share * (audio->planes[channel][i] - played));
    }
  }
}

static Moment *measure_moments(const Waveform *audio, int rate) {
  const size_t count = take_moment_count(rate, audio->length);
  Moment *moments = mem_new(count, sizeof *moments);
  Waveform mono = waveform_mix_down(audio);
  MomentMeter *meter = moment_meter_new(rate);
  int64_t size = 0;
  float *window = moment_window(meter, &size);
  for (size_t i = 0; i < count; i++) {
    waveform_read(&mono, 0, (int64_t)i * sizes_moment(rate) - size / 2, window, (size_t)size);
    moment_measure(meter, &moments[i]);
  }
  moment_meter_free(meter);
  waveform_clear(&mono);
  return moments;
}

static void free_sound(Held *held) {
  GrownSound *sound = (GrownSound *)held;
  model_pass_release(sound->pass);
  waveform_clear(&sound->audio);
  free(sound->moments);
  free(sound);
}

GrownSound *grow_sound(const TakeAnalysis *analysis, size_t slot, const Recipe *recipe, float noise,
                       WorkerTools *tools) {
  const Cell *cell = &analysis->cells[recipe->cell];
  const Cell *own = &analysis->cells[slot];
  const int64_t lead_in =
      smaller(cell->lead_in, analysis_samples(analysis, 1.1 * LONGEST_JOIN_SECONDS));
  GrownSound *sound = mem_new(1, sizeof *sound);
  *sound = (GrownSound){{free_sound, 1},
                        *recipe,
                        noise,
                        waveform_make(analysis->take->audio.channels, SEAM + lead_in, own->length)};
  const Growing growing = {analysis, recipe, cell, &sound->audio};
  add_voice(&growing, recipe->shift, 1.0F);
  if (recipe->doubling != 0) {
    add_voice(&growing, recipe->shift + recipe->doubling, DOUBLING_GAIN);
  }
  if (recipe->share > 0 && own->starts_note) {
    shape_envelope(&growing);
  }
  match_level(&growing, own);
  if (!recipe->steady) {
    // Another pitch is harder to hide than another timbre.
    const Cell *next = &analysis->cells[analysis_next(analysis, slot)];
    const bool repitched = recipe->shift != 0 || recipe->doubling != 0;
    blend_edges(&growing, !(repitched ? own->enters : own->starts_note),
                !(repitched ? next->enters : next->starts_note));
  }
  sound->moments = measure_moments(&sound->audio, analysis->rate);
  if (tools->codec) {
    float offsets[TIMBRE_LATENTS];
    for (int i = 0; i < TIMBRE_LATENTS; i++) {
      offsets[i] =
          (float)recipe->share / 100.0F * (float)recipe->timbre.latents[i] / TIMBRE_LATENT_ONE;
    }
    sound->pass = model_pass_run(tools, &sound->audio, noise, offsets);
  }
  return sound;
}
