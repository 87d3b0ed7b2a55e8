// SPDX-License-Identifier: MIT
// Reads a loop's lap and overdub at the playhead: at its speed, as far as it has decayed, and
// between its start and its stop. Whatever changes under the playhead is spliced, so nothing
// clicks.
#include "loop/looper_state.h"

#include <string.h>

// A take that starts from silence comes in faster than a splice, to keep its first attack.
enum { ATTACK = 128 };
static const double MOST_LATE_SECONDS = 0.03;
static const double LEAST_OPENING_SECONDS = 0.04;

void transport_set_speed(const Looper *looper, Loop *loop) {
  Version *versions[LOOP_MOST_VERSIONS];
  for (size_t i = loop_versions(loop, versions); i-- > 0;) {
    playhead_set_speed(&versions[i]->playhead, looper_heard_position(looper), loop_speed(loop));
  }
}

// Samples of time from `position` to the next fall of the gain. A leader does not move that.
static double time_to_fall(const Version *version, int64_t position) {
  const Playhead *playhead = &version->playhead;
  const int64_t from = larger(larger(position, playhead->started), version->decay.fell_at);
  const double speed = playhead->after.speed;
  const double place = motion_place(&playhead->after, from) - (double)playhead->shift;
  return (double)(from - position) +
         decay_distance(&version->decay, version->length, place, speed < 0.0) / fabs(speed);
}

static void decay(const Looper *looper, const Loop *loop, int64_t position, float *samples,
                  size_t count) {
  const Version *version = loop_playing(loop);
  if (version->decay.fallen == 0.0F && loop->controls.loss == 0.0F) {
    return;
  }
  const float gain = expf(version->decay.fallen);
  const int64_t now = looper_heard_position(looper);
  const double time = time_to_fall(version, now) - (double)(position - now);
  for (size_t i = 0; i < count; i++) {
    samples[i] *= gain * (1.0F - loop->controls.loss * decay_share(time - (double)i));
  }
}

float transport_decay(const Looper *looper, const Loop *loop, int64_t position) {
  float gain = 1.0F;
  decay(looper, loop, position, &gain, 1);
  return gain;
}

void transport_fall(const Looper *looper, const Loop *loop, Version *version, int64_t position) {
  const int64_t now = looper_heard_position(looper);
  const int64_t fall = now + (int64_t)ceil(time_to_fall(version, now));
  if (fall <= position) {
    decay_fall(&version->decay, loop->controls.loss, fall);
  }
}

void transport_end_block(const Looper *looper, Loop *loop) {
  const int64_t end = looper_heard_position(looper) + looper->sizes.block_size;
  Version *playing = loop_playing(loop);
  if (playing) {
    transport_fall(looper, loop, playing, smaller(end, loop->switching.stops_at));
  }
  loop->switching.stops_at = end >= loop->switching.stops_at ? INT64_MIN : loop->switching.stops_at;
}

// With a `reading` it is the version, and without it is the layer of the overdub under way.
static void read_at_speed(Looper *looper, Loop *loop, const VersionReading *reading, int channel,
                          int64_t position, float *samples, size_t count) {
  const Version *playing = loop_playing(loop);
  const Motion *motion = playhead_motion(&playing->playhead, position);
  const double place = motion_place(motion, position);
  const bool direct = motion->speed == 1.0 && place == floor(place);
  const int64_t first = (int64_t)floor(fmin(place, place + (double)count * motion->speed)) -
                        (direct ? 0 : INTERPOLATOR_REACH);
  const size_t span = direct ? count
                             : (size_t)ceil((double)count * fabs(motion->speed)) +
                                   2 * (size_t)INTERPOLATOR_REACH + 2;
  float *lap = direct ? samples : looper->span;
  if (reading) {
    version_read(playing == loop->switching.overdub ? playing->under : playing, reading, first, lap,
                 span);
  } else {
    memset(lap, 0, span * sizeof *lap);
    layer_add(&playing->layer, playing->layer.period, channel, first + playing->layer_start, lap,
              span);
  }
  if (!direct) {
    interpolator_read(&loop->transport.interpolator, lap, place - (double)first, motion->speed,
                      samples, count);
  }
}

static void gate(const Loop *loop, int64_t position, float *samples, int64_t count) {
  const Playhead *playhead = &loop_playing(loop)->playhead;
  const int64_t age = position - playhead->started;
  const int64_t stops_at = loop->switching.stops_at;
  for (int64_t i = 0; i < count && age + i < ATTACK; i++) {
    samples[i] *= sinf((float)M_PI_2 * fmaxf((float)(age + i + 1) / ATTACK, 0.0F));
  }
  for (int64_t i = 0; position >= playhead->after.since && i < count &&
                      position + i < playhead->rests_until + SPLICE;
       i++) {
    samples[i] *= eased((float)(position + i - playhead->rests_until) / SPLICE);
  }
  for (int64_t i = count - 1; i >= 0 && position + i > stops_at; i--) {
    samples[i] *=
        position + i - stops_at < SPLICE ? splicer_old_share((int)(position + i - stops_at)) : 0.0F;
  }
}

// What would sound from `position` on, if the playhead made no further jump. At most a block and a
// splice.
static void read_loop(Looper *looper, Loop *loop, float gain, int channel, int64_t position,
                      float *samples, size_t count) {
  const VersionReading reading = {&looper->log, &looper->sizes, looper_arranges(looper, loop), gain,
                                  channel};
  read_at_speed(looper, loop, &reading, channel, position, samples, count);
  decay(looper, loop, position, samples, count);
  if (loop->switching.overdub) {
    read_at_speed(looper, loop, NULL, channel, position, looper->scratch[1], count);
    vector_add(samples, looper->scratch[1], 1.0F, count);
  }
  gate(loop, position, samples, (int64_t)count);
}

// A transparent codec would only smear the input, so it is heard as it is, as late as through the
// codec.
static void read_thru(const Looper *looper, const Loop *loop, int channel, float *samples,
                      size_t count) {
  memset(samples, 0, count * sizeof *samples);
  if (loop->controls.audible && loop_state(loop) == LOOP_RECORDING && looper->thru &&
      loop->algorithm->plays_lap && looper->sizes.transparent) {
    input_log_read(&looper->log, loop->switching.input, channel,
                   looper_position(looper) - (int64_t)looper->codec->info.delay, samples, count);
  }
}

void transport_play(Looper *looper, Loop *loop, float gain, int channels, float *const outputs[]) {
  LoopTransport *transport = &loop->transport;
  const Version *playing = loop_playing(loop);
  const int64_t position = looper_heard_position(looper);
  const int64_t count = looper->sizes.block_size;
  const bool plays = playing && loop->controls.audible && position >= transport->opened_until;
  float *fresh = looper->scratch[0];
  for (int channel = 0; channel < channels; channel++) {
    Splicer *splicer = &transport->splicers[channel];
    if (!plays) {
      read_thru(looper, loop, channel, fresh, (size_t)count + SPLICE);
      splicer_run(splicer, fresh, outputs[channel], (size_t)count);
      continue;
    }
    // A jump of the playhead within the block is a run of its own.
    const int64_t jump = playing->playhead.after.since;
    const int64_t first = jump > position && jump < position + count ? jump - position : count;
    read_loop(looper, loop, gain, channel, position, fresh, (size_t)first + SPLICE);
    if (position <= playing->playhead.started && !transport->sounded) {
      vector_add(splicer->expected, fresh, 1.0F, SPLICE); // A new take already fades in.
    }
    splicer_run(splicer, fresh, outputs[channel], (size_t)first);
    if (first < count) {
      read_loop(looper, loop, gain, channel, jump, fresh, (size_t)(count - first) + SPLICE);
      splicer_run(splicer, fresh, outputs[channel] + first, (size_t)(count - first));
    }
  }
  transport->sounded = plays || (playing && transport->sounded);
}

size_t transport_open(Looper *looper, Loop *loop, int64_t *missed, float *samples, size_t room) {
  const LooperSizes *sizes = &looper->sizes;
  Version *playing = loop_playing(loop);
  const Version *base = version_base(playing);
  const int64_t next = looper_heard_position(looper);
  const int64_t age = next - playing->playhead.started;
  *missed = smaller(*missed, age);
  // It is better a little late than without its attack, and is in time once the blocks take over.
  const int64_t late = age - *missed <= sizes_samples(sizes, MOST_LATE_SECONDS) ? age - *missed : 0;
  int64_t count = *missed;
  while (count < sizes_samples(sizes, LEAST_OPENING_SECONDS)) {
    count += sizes->block_size;
  }
  const bool has_come_in =
      base->fit || base->cut.start + age + count - *missed + SPLICE <= looper_position(looper);
  if (*missed <= 0 || count + SPLICE > (int64_t)room || !has_come_in) {
    return 0;
  }
  for (int channel = 0; channel < LOOPER_MAX_CHANNELS; channel++, samples += room) {
    for (int64_t done = 0; done < count + SPLICE; done += sizes->block_size) {
      read_loop(looper, loop, 1.0F, channel, next - *missed - late + done, samples + done,
                (size_t)smaller(sizes->block_size, count + SPLICE - done));
    }
    for (int i = 0; i < SPLICE; i++) {
      samples[i] *= late == age - *missed ? 1.0F : 1.0F - splicer_old_share(i);
      samples[count + i] *= splicer_old_share(i);
    }
  }
  loop->transport.opened_until = next - *missed + count;
  return (size_t)count + SPLICE;
}
