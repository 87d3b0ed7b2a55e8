// SPDX-License-Identifier: MIT
#include "loop/session.h"

#include "base/mem.h"
#include "fixtures/support.h"
#include "loop/toy_codec.h"

#include <stdlib.h>
#include <string.h>

enum { MEMORY = SESSION_MEMORY_SECONDS * CLIP_RATE, LARGEST_BLOCK = 4096 };

Codec *open_builtin(int loops) {
  const CodecRequest request = {.encode_streams = LOOPER_SOURCES, .decode_streams = (size_t)loops};
  return codec_builtin_open(&request, NULL);
}

Session *session_new(const LooperConfig *config, Codec *codec) {
  Session *session = mem_new(1, sizeof *session);
  Error error = {""};
  session->codec = codec;
  session->looper = looper_new(config, codec, &error);
  assert_string_equal(error.text, "");
  session->loops = config->loops;
  session->lead = (int)codec->info.block;
  for (int loop = 0; loop < session->loops; loop++) {
    session->heard[loop] = mem_new(MEMORY, sizeof(float));
  }
  return session;
}

Session *session_start(LooperAlgorithm algorithm, int loops) {
  LooperConfig config = looper_default_config();
  config.algorithm = algorithm;
  config.loops = loops;
  return session_new(&config, open_builtin(loops));
}

void session_free(Session *session) {
  looper_free(session->looper);
  codec_free(session->codec);
  for (int loop = 0; loop < session->loops; loop++) {
    free(session->heard[loop]);
  }
  free(session);
}

void session_set_lead(Session *session, int lead) {
  session->lead = lead;
  looper_set_lead(session->looper, lead);
}

void session_steer(Session *session, int loop, float life, float coupling) {
  LoopControls controls = looper_default_controls();
  controls.life = life;
  controls.coupling = coupling;
  looper_set_controls(session->looper, loop, &controls);
}

void session_play(Session *session, int source, Clip clip, double at) {
  assert_true(session->part_count < SESSION_MAX_PARTS);
  session->parts[session->part_count].clip = clip;
  session->parts[session->part_count].source = source;
  session->parts[session->part_count++].at = in_samples(at);
}

void session_command(Session *session, LooperAction action, int loop, int source, double at) {
  const LooperCommand command = {action, loop, source, in_samples(at)};
  assert_true(looper_command(session->looper, &command));
}

double session_record(Session *session, int loop, Clip clip, double at) {
  const double end = (double)(in_samples(at) + (int64_t)clip.count) / CLIP_RATE;
  session_play(session, 0, clip, at);
  session_command(session, LOOPER_PRESS, loop, 0, at);
  session_command(session, LOOPER_RELEASE, loop, 0, end);
  return end;
}

void session_step(Session *session) {
  const int64_t block = (int64_t)session->codec->info.block;
  const int64_t position = looper_position(session->looper);
  float inputs[LOOPER_SOURCES][LARGEST_BLOCK];
  const float *sources[LOOPER_SOURCES] = {0};
  for (size_t part = 0; part < session->part_count; part++) {
    const Clip clip = session->parts[part].clip;
    const int source = session->parts[part].source;
    const int64_t first = position - session->parts[part].at;
    if (first + block <= 0 || first >= (int64_t)clip.count) {
      continue;
    }
    if (!sources[source]) {
      sources[source] = memset(inputs[source], 0, (size_t)block * sizeof(float));
    }
    for (int64_t i = first < 0 ? -first : 0; i < block && first + i < (int64_t)clip.count; i++) {
      inputs[source][i] += clip.samples[first + i];
    }
  }

  float blocks[LOOPER_MAX_LOOPS][LARGEST_BLOCK];
  float *outputs[LOOPER_MAX_LOOPS];
  for (int loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
    outputs[loop] = blocks[loop];
  }
  looper_process(session->looper, sources, outputs);
  if (!session->worker_stuck) {
    looper_work(session->looper);
  }
  const int64_t at = (position + session->lead) % MEMORY;
  const int64_t before_end = block < MEMORY - at ? block : MEMORY - at;
  for (int loop = 0; loop < session->loops; loop++) {
    memcpy(session->heard[loop] + at, blocks[loop], (size_t)before_end * sizeof(float));
    memcpy(session->heard[loop], blocks[loop] + before_end,
           (size_t)(block - before_end) * sizeof(float));
  }
}

void session_run(Session *session, double time) {
  while (looper_position(session->looper) < in_samples(time)) {
    session_step(session);
  }
}

Clip session_hear(Session *session, int loop, double at, double seconds) {
  session_run(session, at + seconds);
  const int64_t first = in_samples(at);
  assert_true(looper_position(session->looper) + session->lead - first <= MEMORY);
  const size_t count = (size_t)in_samples(seconds);
  const Clip clip = {mem_new(count, sizeof(float)), count};
  for (size_t i = 0; i < count; i++) {
    clip.samples[i] = session->heard[loop][((size_t)first + i) % MEMORY];
  }
  return clip;
}

Scores session_score(Session *session, int loop, Clip take, double at) {
  const Clip stretch = session_hear(session, loop, at, (double)take.count / CLIP_RATE);
  const Scores scores = score(take, stretch);
  free(stretch.samples);
  return scores;
}

double session_level_db(Session *session, int loop, double at, double seconds) {
  const Clip stretch = session_hear(session, loop, at, seconds);
  const double level = clip_level_db(stretch);
  free(stretch.samples);
  return level;
}

LoopReading session_read(const Session *session, int loop) {
  LoopReading reading;
  looper_read(session->looper, loop, &reading);
  return reading;
}

int session_notices(Session *session, LooperNoticeKind kind) {
  int count = 0;
  LooperNotice notice;
  while (looper_next_notice(session->looper, &notice)) {
    count += notice.kind == kind;
  }
  return count;
}

Session *session_start_toy(LooperAlgorithm algorithm, int loops, size_t block, size_t latents) {
  LooperConfig config = looper_default_config();
  config.algorithm = algorithm;
  config.loops = loops;
  config.max_take_seconds = 5.0;
  return session_new(&config, &toy_codec_new(block, latents, loops)->codec);
}

double session_departure(Session *session, int loop, Clip clip, double at) {
  const Clip heard = session_hear(session, loop, at, (double)clip.count / CLIP_RATE);
  const double difference = clip_difference(clip, heard);
  free(heard.samples);
  return difference;
}

double session_difference(Session *a, Session *b, int loop, double at, double seconds) {
  const Clip heard = session_hear(a, loop, at, seconds);
  const double difference = session_departure(b, loop, heard, at);
  free(heard.samples);
  return difference;
}
