// SPDX-License-Identifier: MIT
#include "loop/layer.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

// The head runs on by itself until the loop is this many samples away, and then fades over.
static const double MOST_ASTRAY = 48.0;

Layer layer_make(const Shape *shape) {
  const size_t slots = take_moment_count(shape, shape->longest_take) + 2;
  return (Layer){.samples = mem_new_resident((size_t)shape->longest_take, sizeof(float)),
                 .lap.slots = mem_new_resident(slots, sizeof(Slot))};
}

void layer_clear(Layer *layer) {
  free(layer->samples);
  lap_clear(&layer->lap);
}

void layer_begin(Layer *layer, int64_t length, int64_t position) {
  memset(layer->samples, 0, (size_t)length * sizeof(float));
  layer->length = length;
  layer->written = position;
  layer->opened = 0.0F;
}

// Each sample of the lap that the head passes in one sample of input.
static void pass(Layer *layer, const LayerInput *input, bool takes_back) {
  const float now = input->ring[wrapped(layer->written, input->capacity)];
  const float next = input->ring[wrapped(layer->written + 1, input->capacity)];
  const int64_t step = input->speed > 0.0 ? 1 : -1;
  const float kept = 1.0F - layer->opened * input->loss;
  for (int64_t place = (int64_t)(step > 0 ? ceil(layer->head) : floor(layer->head));;
       place += step) {
    const float share = (float)(((double)place - layer->head) / input->speed);
    if (share >= 1.0F) {
      break;
    }
    float *sample = &layer->samples[wrapped(place, layer->length)];
    const float played = layer->opened * (now + share * (next - now));
    *sample = sane(takes_back ? (*sample - played) / fmaxf(kept, 0.01F) : *sample * kept + played,
                   SHAPE_LOUDEST_SAMPLE);
  }
  layer->head += input->speed;
  layer->written++;
}

void layer_write(Layer *layer, const LayerInput *input, int64_t position) {
  double astray = remainder(input->place - layer->head, (double)layer->length);
  while (layer->written < position) {
    if (layer->opened == 0.0F) {
      layer->head += astray;
      astray = 0.0;
    }
    const bool open = fabs(astray) < MOST_ASTRAY && layer->written < input->end - LAYER_FADE;
    layer->opened = clamped(layer->opened + (open ? 1.0F : -1.0F) / LAYER_FADE, 0.0F, 1.0F);
    pass(layer, input, false);
  }
}

void layer_rewind(Layer *layer, const LayerInput *input, int64_t position) {
  const int64_t written = layer->written;
  const double head = layer->head - (double)(written - position) * input->speed;
  layer->head = head;
  layer->written = position;
  while (layer->written < written) {
    pass(layer, input, true);
  }
  layer->head = head;
  layer->written = position;
}

void layer_read(const Layer *layer, int64_t at, float *samples, size_t count) {
  int64_t within = wrapped(at, layer->length);
  for (size_t i = 0; i < count; i++) {
    samples[i] = layer->samples[within];
    within = within + 1 < layer->length ? within + 1 : 0;
  }
}

// The gain that the take would have had when next heard, going on from the release.
static float gain_at(const Layer *layer, int64_t place) {
  const Decay release = {.place = (int64_t)floor(layer->head)};
  const double to_fall =
      decay_distance(&layer->decay, layer->length, (double)place, layer->backward);
  const double to_release = decay_distance(&release, layer->length, (double)place, layer->backward);
  // From the release on, the gain falls there instead, so the two falls cancel where they differ.
  const float share = to_release < to_fall ? 1.0F - decay_share(to_release) : 0.0F;
  return expf(layer->decay.fallen) * (1.0F - layer->loss * fmaxf(share, decay_share(to_fall)));
}

Take *layer_merge(const Layer *layer, const Shape *shape) {
  const Take *under = layer->take;
  const TakeSize size = under->size;
  const bool arranged = layer->lap.material;
  Take *take = take_new(size, shape->latents, shape->features);
  if (arranged) {
    lap_read(&layer->lap, -size.pre_roll, take->audio, (size_t)(size.pre_roll + size.length));
  } else {
    memcpy(take->audio, under->audio, (size_t)(size.pre_roll + size.length) * sizeof(float));
  }
  for (int64_t i = -size.pre_roll; i < size.length; i++) {
    const int64_t place = wrapped(i, size.length);
    take->samples[i] = sane(take->samples[i] * gain_at(layer, place) + layer->samples[place],
                            SHAPE_LOUDEST_SAMPLE);
  }
  memcpy(take->heard, under->heard,
         (size.lead_in + size.blocks) * size.loops * shape->features * sizeof(float));
  for (size_t moment = 0; moment < size.moments; moment++) {
    const int64_t at = take_moment_sample(take, (double)moment);
    const double source =
        round(take_moment_at(under, arranged ? lap_source_at(&layer->lap, at) : at));
    memcpy(take_company(take, moment, 0),
           take_company(under, (size_t)wrapped((int64_t)source, (int64_t)size.moments), 0),
           size.company * sizeof(float[EAR_BANDS]));
  }
  return take;
}
