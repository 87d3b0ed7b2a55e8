// SPDX-License-Identifier: MIT
// The last stages of each block: a loop's lap and its decoder are mixed, and given colour and
// level.
#include "loop/looper_state.h"

#include <string.h>

static const float LEAST_KEEPER_SECONDS = 4.0F;
static const float KEEPER_LAPS = 1.5F;
// A loop that was stereo has both channels made for this long, until its last fades are over.
static const double STEREO_SECONDS = 0.5;

static int count_channels(const Looper *looper, Loop *loop) {
  const Version *playing = loop_playing(loop);
  const int64_t now = looper_position(looper);
  const bool was_stereo = now < loop->stereo_until;
  const bool stereo = playing ? playing->channels > 1
                              : loop_state(loop) == LOOP_RECORDING &&
                                    input_sources(loop->switching.input).channels > 1;
  if (!stereo && looper->sizes.codec_channels == 1) {
    return was_stereo ? 2 : 1;
  }
  if (!was_stereo) {
    loop->transport.splicers[1] = loop->transport.splicers[0];
    loop->tone.equalisers[1] = loop->tone.equalisers[0];
  }
  loop->stereo_until = now + sizes_samples(&looper->sizes, STEREO_SECONDS);
  return 2;
}

static void add_decoded(Looper *looper, Loop *loop, float share, int channels,
                        float *const outputs[]) {
  const LooperSizes *sizes = &looper->sizes;
  DecoderStream *stream = &loop->stream;
  Version *playing = loop_playing(loop);
  if (loop->generator.feed == FEED_NOTHING && stream->share == 0.0F) {
    stream->written = 0;
    return;
  }
  // What is fading out goes on as it was.
  StreamPlaying how = share == 0.0F && stream->share > 0.0F
                          ? stream->last
                          : (StreamPlaying){0.0F, 1.0F, 1.0, sizes->rate};
  how.share = share;
  how.channels = channels;
  if (playing) {
    const int64_t end = looper_heard_position(looper) + sizes->block_size;
    const Version *heard = playing == loop->switching.overdub ? playing->under : playing;
    const Fit *fit = version_base(playing)->fit;
    how.gain = transport_decay(looper, loop, end) *
               version_base_gain(heard, playhead_at(&playing->playhead, end));
    how.speed = loop_speed(loop);
    how.lap = playing->length;
    how.hold = loop->controls.hold && !loop->controls.freeze;
    how.width = fit ? fit->width : how.width;
  }
  stream_play(stream, sizes,
              looper->codec_audio +
                  loop->index * (size_t)(sizes->codec_channels * sizes->block_size),
              &how, &loop->transport.interpolator, outputs);
}

// The power of the take at the places that the block plays.
static float take_power(const Waveform *take, const Motion *motion, int64_t position,
                        int64_t size) {
  const int64_t count = smaller(llround((double)size * fabs(motion->speed)), take->length);
  const int64_t first =
      wrapped((int64_t)motion_place(motion, motion->speed > 0.0 ? position : position + size),
              take->length);
  const int64_t before_end = smaller(count, take->length - first);
  return (waveform_power(take, first, before_end) * (float)before_end +
          waveform_power(take, 0, count - before_end) * (float)(count - before_end)) /
         (float)count;
}

static void give_tone(Looper *looper, Loop *loop, int channels, float *const outputs[]) {
  const LooperSizes *sizes = &looper->sizes;
  Version *playing = loop_playing(loop);
  Fit *fit = playing ? version_base(playing)->fit : NULL;
  if (!fit || !loop->generator.latest.coloured || !loop->controls.audible || looper->shedding) {
    tone_run(&loop->tone, sizes, NULL, channels, looper->scratch, outputs);
    return;
  }
  const int64_t position = looper_heard_position(looper);
  // Decay the reference too, or level keeping would cancel the decay.
  const float gain = transport_decay(looper, loop, position + sizes->block_size / 2);
  const float memory =
      fmaxf(LEAST_KEEPER_SECONDS * (float)sizes->rate, KEEPER_LAPS * (float)playing->length);
  // A frozen sound and an overdub are not the take, so the gain stays as it is meanwhile.
  const bool holds = loop->controls.freeze || playing->under;
  const ToneSetting setting = {
      loop->generator.latest.gains, &fit->keeper,
      gain * gain *
          take_power(&fit->take->audio, playhead_motion(&playing->playhead, position), position,
                     sizes->block_size),
      holds ? 0.0F : (float)sizes->block_size / memory, loop->controls.keep_level};
  tone_run(&loop->tone, sizes, &setting, channels, looper->scratch, outputs);
}

void sound_make(Looper *looper, Loop *loop, float *const outputs[]) {
  const Version *base = version_base(loop_playing(loop));
  const int channels = count_channels(looper, loop);
  const float share = generate_decoded_share(looper, loop);
  const bool has_lap = base && (base->algorithm->plays_lap || looper->shedding);
  transport_play(looper, loop, has_lap ? stream_gain(1.0F - share) : 0.0F, channels, outputs);
  add_decoded(looper, loop, share, channels, outputs);
  give_tone(looper, loop, channels, outputs);
  if (channels == 1) {
    memcpy(outputs[1], outputs[0], (size_t)looper->sizes.block_size * sizeof(float));
  }
}
