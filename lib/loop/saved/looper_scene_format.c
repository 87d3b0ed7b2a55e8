// SPDX-License-Identifier: MIT
// A scene's loops as bytes, in a format that every later version must read. Numbers are
// little-endian, and fields marked (2) are not in format 1.
//
//   4 bytes  LOOP
//   u32      format: 2
//   u32      algorithm: 0 living, 1 paper
//   u64      the codec's identity
//   5 u32    sample rate, block, latents R, features F, loops
//   f32      (2) the place in the bar, in beats
//
// Then for each loop, whose take has M moments (its length over 1024/48000 s, rounded up):
//
//   u32      the take's length T in samples; if 0, the loop is empty and has no more fields
//   u32      samples from the start of the first block to the start of the take
//   3 u32    blocks N, blocks of lead-in P, loops heard H
//   u32      samples played since the release, less whole laps after the fourth
//   u32      values of state S
//   u64      the random generator's state
//   2 f32    level keeping: the mean powers of the take and of the loop
//   4 u32    (2) samples from before the press B, which is 256 in format 1; loops C; samples by
//            which a leader has moved it on; its rank, signed
//   2 f32    (2) the beats in a lap, or 0 if it is not held to the beat; a beat on which one
//            starts, from the start of the bar
//   2 f32    (2) the natural logarithm of the gain that decay has left; its speed, which is
//   negative
//            for backward and 0 for as recorded
//   3 u32    (2) the sample of the lap at which that gain falls; the one that it has reached at
//   that
//            speed; 1 if it is stopped
//   M * C * 64 f32       (2) the bands of each loop during the take
//   B + T f32            audio
//   N * R f32            the take's latents
//   (P + N) * H * F f32  the features of each loop meanwhile
//   R f32                the loop's latest latents
//   S f32                its state
//
// The paper's state is the loop's own context. A living loop's is the counts of slots and moments,
// the changes owed, and 7 + 7 dB of meld and walk; for each slot, its start and its cell's as
// shares of the take, and the life that it needs; for each loop learned, its index, then 64 bands
// and a count of passes for each moment.
//
// Fits are made again on loading, and the other algorithm's state is dropped. With another codec
// the audio is encoded again, and the paper's loop forgets the other loops. A living loop of format
// 1 had kept nothing from lap to lap: it opens as its take, at its place in the lap, and what it
// heard is recovered by looking the features up in the other loops' takes.
#include "base/bytes.h"
#include "base/mem.h"
#include "loop/saved/looper_scene_state.h"

#include <string.h>

static const char MAGIC[4] = {'L', 'O', 'O', 'P'};
enum {
  FORMAT = 2,
  LOWEST_RATE = 1000,
  HIGHEST_RATE = 768000,
  LARGEST_BLOCK = 1 << 16,
  MOST_LATENTS = 1 << 16,
  LONGEST_SECONDS = 600,
  LARGEST_STATE = 100000, // The count of moments in the longest take is among them.
};

static size_t heard_count(const TakeSize *size, const Shape *shape) {
  return (size->lead_in + size->blocks) * size->loops * shape->features;
}

static size_t company_count(const TakeSize *size) {
  return size->moments * size->company * EAR_BANDS;
}

static void write_loop(Bytes *bytes, const SceneLoop *loop, const Shape *shape) {
  const Take *take = loop->take;
  bytes_put_u32(bytes, take ? (uint32_t)take->size.length : 0);
  if (!take) {
    return;
  }
  bytes_put_u32(bytes, (uint32_t)take->size.offset);
  bytes_put_u32(bytes, (uint32_t)take->size.blocks);
  bytes_put_u32(bytes, (uint32_t)take->size.lead_in);
  bytes_put_u32(bytes, (uint32_t)take->size.loops);
  bytes_put_u32(bytes, (uint32_t)loop->phase);
  bytes_put_u32(bytes, (uint32_t)loop->state.wander_count);
  bytes_put_u64(bytes, loop->state.random);
  bytes_put_floats(bytes, (float[]){loop->state.keeper.wanted, loop->state.keeper.got}, 2);
  bytes_put_u32(bytes, (uint32_t)take->size.pre_roll);
  bytes_put_u32(bytes, (uint32_t)take->size.company);
  bytes_put_u32(bytes, (uint32_t)loop->shift);
  bytes_put_u32(bytes, (uint32_t)loop->rank);
  bytes_put_floats(bytes, (float[]){loop->beats, loop->first_beat, loop->decay.fallen, loop->speed},
                   4);
  bytes_put_u32(bytes, (uint32_t)loop->decay.place);
  bytes_put_u32(bytes, (uint32_t)loop->place);
  bytes_put_u32(bytes, loop->stopped);
  bytes_put_floats(bytes, take->company, company_count(&take->size));
  bytes_put_floats(bytes, take->audio, (size_t)(take->size.pre_roll + take->size.length));
  bytes_put_floats(bytes, take->latents, take->size.blocks * shape->latents);
  bytes_put_floats(bytes, take->heard, heard_count(&take->size, shape));
  bytes_put_floats(bytes, loop->state.latents, shape->latents);
  bytes_put_floats(bytes, loop->state.wander, loop->state.wander_count);
}

uint8_t *looper_scene_write(const LooperScene *scene, size_t *size) {
  const Shape *shape = &scene->shape;
  Bytes bytes = {0};
  bytes_put(&bytes, MAGIC, sizeof MAGIC);
  bytes_put_u32(&bytes, FORMAT);
  bytes_put_u32(&bytes, shape->algorithm == LOOPER_PAPER);
  bytes_put_u64(&bytes, shape->identity);
  bytes_put_u32(&bytes, (uint32_t)shape->rate);
  bytes_put_u32(&bytes, (uint32_t)shape->block_size);
  bytes_put_u32(&bytes, (uint32_t)shape->latents);
  bytes_put_u32(&bytes, (uint32_t)shape->features);
  bytes_put_u32(&bytes, (uint32_t)shape->loops);
  bytes_put_floats(&bytes, &scene->beat, 1);
  for (size_t loop = 0; loop < shape->loops; loop++) {
    write_loop(&bytes, &scene->loops[loop], shape);
  }
  *size = bytes.size;
  return bytes.data;
}

static void read_sane(ByteReader *reader, float *values, size_t count, float limit) {
  bytes_take_floats(reader, values, count);
  for (size_t i = 0; i < count; i++) {
    values[i] = sane(values[i], limit);
  }
}

// The blocks must cover the take, give or take the rounding at its ends.
static bool is_possible(const TakeSize *size, const Shape *shape) {
  const int64_t spare = (int64_t)size->blocks - size->length / shape->block_size;
  return size->length >= SHAPE_USUAL_BLOCK &&
         size->length <= (int64_t)LONGEST_SECONDS * shape->rate &&
         size->offset < shape->block_size && size->blocks >= 2 && spare >= 0 && spare <= 3 &&
         size->loops <= LOOPER_MAX_LOOPS && size->company <= LOOPER_MAX_LOOPS &&
         size->pre_roll >= TAKE_SEAM;
}

static bool read_loop(ByteReader *reader, SceneLoop *loop, const Shape *shape, uint32_t format) {
  TakeSize size = {.length = bytes_take_u32(reader), .pre_roll = TAKE_SEAM};
  if (size.length == 0) {
    return !reader->failed;
  }
  size.offset = bytes_take_u32(reader);
  size.blocks = bytes_take_u32(reader);
  size.lead_in = bytes_take_u32(reader);
  size.loops = bytes_take_u32(reader);
  loop->phase = bytes_take_u32(reader);
  VoiceState *state = &loop->state;
  state->wander_count = bytes_take_u32(reader);
  state->random = bytes_take_u64(reader);
  float keeper[2] = {0};
  read_sane(reader, keeper, 2, 1e6F);
  state->keeper = (LevelKeeper){fabsf(keeper[0]), fabsf(keeper[1])};
  size.moments = take_moment_count(shape, size.length);
  if (format > 1) {
    size.pre_roll = bytes_take_u32(reader);
    size.company = bytes_take_u32(reader);
    loop->shift = bytes_take_u32(reader);
    loop->rank = (int32_t)bytes_take_u32(reader);
    read_sane(reader, &loop->beats, 1, LARGEST_STATE);
    read_sane(reader, &loop->first_beat, 1, LARGEST_STATE);
    loop->beats = loop->beats >= 1.0F ? loop->beats : 0.0F;
    read_sane(reader, &loop->decay.fallen, 1, LARGEST_STATE);
    loop->decay.fallen = fminf(loop->decay.fallen, 0.0F);
    read_sane(reader, &loop->speed, 1, LOOPER_MOST_SPEED);
    loop->decay.place = bytes_take_u32(reader);
    loop->place = bytes_take_u32(reader);
    loop->stopped = bytes_take_u32(reader) != 0;
  }
  // Nothing is allocated that the bytes do not hold. Doubles, because the sum must not wrap.
  const double values =
      (double)(size.pre_roll + size.length) +
      (double)size.moments * (double)size.company * EAR_BANDS +
      ((double)size.blocks + 1.0) * (double)shape->latents +
      ((double)size.lead_in + (double)size.blocks) * (double)(size.loops * shape->features) +
      (double)state->wander_count;
  if (reader->failed || !is_possible(&size, shape) ||
      loop->phase >= (SCENE_COUNTED_LAPS + 1) * size.length ||
      values * sizeof(float) > (double)reader->size) {
    return false;
  }
  Take *take = loop->take = take_new(size, shape->latents, shape->features);
  state->latents = mem_new(shape->latents, sizeof(float));
  state->wander = mem_new(state->wander_count, sizeof(float));
  read_sane(reader, take->company, company_count(&size), 2.0F);
  read_sane(reader, take->audio, (size_t)(size.pre_roll + size.length), SHAPE_LOUDEST_SAMPLE);
  read_sane(reader, take->latents, size.blocks * shape->latents, SHAPE_LARGEST_LATENT);
  read_sane(reader, take->heard, heard_count(&size, shape), SHAPE_LARGEST_LATENT);
  read_sane(reader, state->latents, shape->latents, SHAPE_LARGEST_LATENT);
  read_sane(reader, state->wander, state->wander_count, LARGEST_STATE);
  if (format == 1) {
    // Its living loops kept nothing from lap to lap, and the one that heard fewer came first.
    state->wander_count = shape->algorithm == LOOPER_LIVING ? 0 : state->wander_count;
    for (size_t other = 0; other < size.loops; other++) {
      loop->rank += take_heard_changes(take, shape, other);
    }
  }
  return true;
}

static bool read_shape(ByteReader *reader, Shape *shape) {
  const uint32_t algorithm = bytes_take_u32(reader);
  shape->algorithm = algorithm == 1 ? LOOPER_PAPER : LOOPER_LIVING;
  shape->identity = bytes_take_u64(reader);
  const uint32_t rate = bytes_take_u32(reader);
  shape->rate = rate <= HIGHEST_RATE ? (int)rate : 0;
  shape->moment_size = shape_moment_size(shape->rate);
  shape->block_size = bytes_take_u32(reader);
  shape->latents = bytes_take_u32(reader);
  shape->features = bytes_take_u32(reader);
  shape->loops = bytes_take_u32(reader);
  return !reader->failed && algorithm <= 1 && shape->rate >= LOWEST_RATE &&
         shape->block_size >= 1 && shape->block_size <= LARGEST_BLOCK &&
         shape->latents <= MOST_LATENTS && shape->features >= 1 &&
         shape->features <= shape->latents && shape->loops >= 1 && shape->loops <= LOOPER_MAX_LOOPS;
}

static bool read_scene(ByteReader *reader, LooperScene *scene, Error *error) {
  const void *magic = bytes_take(reader, sizeof MAGIC, 1);
  const bool marked = magic && memcmp(magic, MAGIC, sizeof MAGIC) == 0;
  const uint32_t format = bytes_take_u32(reader);
  if (marked && format > FORMAT) {
    return error_set(error, "its loops are in format %u; update livingloop to read them", format);
  }
  if (!marked || format == 0 || !read_shape(reader, &scene->shape)) {
    return error_set(error, "the description of its loops is damaged; load another scene");
  }
  if (format > 1) {
    read_sane(reader, &scene->beat, 1, LARGEST_STATE);
  }
  for (size_t loop = 0; loop < scene->shape.loops; loop++) {
    if (!read_loop(reader, &scene->loops[loop], &scene->shape, format)) {
      return error_set(error, "loop %zu is damaged or cut short; load another scene", loop + 1);
    }
  }
  return reader->size == 0 || error_set(error, "stray bytes follow its loops; load another scene");
}

LooperScene *looper_scene_parse(const uint8_t *bytes, size_t size, Error *error) {
  ByteReader reader = {bytes, size, false};
  LooperScene *scene = mem_new(1, sizeof *scene);
  if (!read_scene(&reader, scene, error)) {
    looper_scene_free(scene);
    return NULL;
  }
  return scene;
}
