// SPDX-License-Identifier: MIT
#include "loop/tone.h"

#include <string.h>

enum { FADE = 960, GAIN_RISE = 1920, GAIN_FALL = 192 }; // Samples.

void tone_run(LoopTone *tone, const LooperSizes *sizes, const ToneSetting *setting, int channels,
              float *const scratch[], float *const outputs[]) {
  const size_t count = (size_t)sizes->block_size;
  if (tone->fade == 0.0F) {
    if (!setting) {
      return;
    }
    *tone = (LoopTone){.aim = 1.0F, .gain = 1.0F};
  }
  if (setting) {
    memcpy(tone->gains, setting->gains, sizeof tone->gains);
  }
  float power = 0.0F;
  for (int channel = 0; channel < channels; channel++) {
    memcpy(scratch[channel], outputs[channel], count * sizeof(float));
    equaliser_run(&tone->equalisers[channel], tone->gains, sizes->rate, scratch[channel], count);
    power += vector_dot(scratch[channel], scratch[channel], count) / (float)count / (float)channels;
  }
  float wanted = tone->gain;
  if (setting && setting->share > 0.0F) {
    level_keeper_hear(setting->keeper, setting->wanted_power, power, setting->share, count);
  }
  if (setting) {
    wanted = setting->keep_level ? level_keeper_gain(setting->keeper) : 1.0F;
  }
  const float speed = wanted < tone->gain ? 1.0F / GAIN_FALL : 1.0F / GAIN_RISE;
  const float step = setting ? 1.0F / FADE : -1.0F / FADE;
  LoopTone moving = *tone;
  for (size_t i = 0; i < count; i++) {
    moving.fade = clamped(moving.fade + step, 0.0F, 1.0F);
    moving.aim += speed * (wanted - moving.aim);
    moving.gain += (moving.aim - moving.gain) * (1.0F / GAIN_FALL);
    for (int channel = 0; channel < channels; channel++) {
      outputs[channel][i] +=
          moving.fade * (moving.gain * scratch[channel][i] - outputs[channel][i]);
    }
  }
  *tone = moving;
}
