// SPDX-License-Identifier: MIT
#include "engine/callback/dc_remover.h"

#include "engine/samples.h"

#include <string.h>

static const double HOP_SECONDS = 0.05;
// A smaller offset, under -80 dB, is left alone. Good interfaces have a tenth of it.
static const float LEAST_OFFSET = 1e-4F;
enum { QUICK_COUNT = 12 };
// How far the measurements may scatter around their median, as a share of the change that it calls
// for. Over the whole history they only need to agree on its direction.
static const float QUICK_SCATTER = 0.25F;
static const float SLOW_SCATTER = 1.0F;

DcRemover dc_remover_make(int sample_rate) {
  return (DcRemover){.hop = (int)(HOP_SECONDS * sample_rate), .offset.started = true};
}

// The attack of a note moves a mean as an offset does, but briefly. So this goes by the median, and
// leaves out the highest and the lowest sixth of the measurements.
static bool find_offset(const DcRemover *remover, int count, float scatter, float *offset) {
  if (remover->count < count) {
    return false;
  }
  float sorted[DC_HISTORY] = {0};
  for (int i = 0; i < count; i++) {
    int at = i;
    for (; at > 0 && sorted[at - 1] > remover->means[i]; at--) {
      sorted[at] = sorted[at - 1];
    }
    sorted[at] = remover->means[i];
  }
  const float median = sorted[count / 2];
  const float spread = fmaxf(median - sorted[count / 6], sorted[count - 1 - count / 6] - median);
  const float present = remover->offset.target;
  // An offset that is being removed is followed down to half of the threshold, so that one near the
  // threshold is not turned on and off.
  *offset = fabsf(median) < (present == 0 ? LEAST_OFFSET : LEAST_OFFSET / 2) ? 0 : median;
  return spread < scatter * fabsf(*offset - present);
}

static void finish_hop(DcRemover *remover) {
  memmove(remover->means + 1, remover->means, (DC_HISTORY - 1) * sizeof *remover->means);
  remover->means[0] = (float)((remover->last_rising_sum + remover->falling_sum) / remover->hop);
  remover->count += remover->count < DC_HISTORY;
  remover->last_rising_sum = remover->rising_sum;
  remover->rising_sum = remover->falling_sum = 0;
  remover->place = 0;
  float offset = 0;
  if (find_offset(remover, QUICK_COUNT, QUICK_SCATTER, &offset) ||
      find_offset(remover, DC_HISTORY, SLOW_SCATTER, &offset)) {
    fader_aim(&remover->offset, offset, remover->hop);
  }
}

void dc_remover_process(DcRemover *remover, float *samples, size_t frames) {
  float offsets[CHUNK_FRAMES];
  fader_fill(&remover->offset, offsets, frames);
  const float step = 1.0F / (float)remover->hop;
  for (size_t i = 0; i < frames; i++) {
    // A smooth window keeps low notes out of the mean.
    const float x = (float)remover->place * step;
    const float rising = x * x * (3 - 2 * x) * samples[i];
    remover->rising_sum += rising;
    remover->falling_sum += samples[i] - rising;
    samples[i] -= offsets[i];
    if (++remover->place == remover->hop) {
      finish_hop(remover);
    }
  }
}
