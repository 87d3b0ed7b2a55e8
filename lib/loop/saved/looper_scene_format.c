// SPDX-License-Identifier: MIT
// A scene's loops as bytes, in formats that every later version must read. Numbers are
// little-endian.
//
// All formats begin alike:
//
//   4 bytes  LOOP
//   u32      the format: 3
//   u32      in formats 1 and 2, the algorithm of every loop: 0 living, 1 paper
//   u64      the codec's identity
//   5 u32    sample rate, block, latents R, features F, loops
//   f32      the place in the bar, in beats; not in format 1
//
// Each loop then starts with the length T of its take in samples, as a u32. If that is 0, the loop
// is empty and has no more fields. Its take has M moments: its length over 1024/48000 s, rounded
// up. In format 3, these follow:
//
//   3 u32    its algorithm, its channels C, and the samples B from before the press
//   motion   see below
//   u32      samples played since the release, less whole laps after the fourth
//   2 f32    level keeping: the mean powers of the take and of the loop
//   2 u64    the states of its random generators
//   16 f32   the rest of its algorithm's summary
//   4 u32    the first block, blocks N, blocks of lead-in P, and loops heard H
//   3 u32    1 if it has the take's latents; 1 if it has its latest; bytes of state S
//   u32      a bit for each loop that played during the take
//   for each of those, M * 64 i16    its bands, times 4096
//   C * (B + T) f32                  audio
//   N * R f32                        the take's latents, if it has them
//   (P + N) * H * F f32              the features of each loop meanwhile
//   R f32                            its latest latents, if it has them
//   S bytes                          what its algorithm saved: see living_saved.c and paper_loop.h
//
// The motion is:
//
//   2 u32    samples by which a leader has moved it on; its rank, signed
//   2 f32    the beats in a lap, or 0 if it is not held to the beat; a beat on which a lap starts,
//            counted from the start of the bar
//   2 f32    the natural logarithm of the gain that decay has left; its speed, which is negative
//   for
//            backward and 0 for as it was recorded
//   3 u32    the sample of the lap at which that gain falls; the sample that it has reached at that
//            speed; 1 if it is stopped
//
// In formats 1 and 2 a take is mono, and these follow T:
//
//   4 u32    an offset that is not needed; N, P and H
//   2 u32    samples played, as above; the count S of f32 in its state
//   u64      the state of its random generator
//   2 f32    level keeping
//   2 u32    B, and the loops A that have bands; not in format 1, where B is 256 and A is 0
//   motion   not in format 1
//   M * A * 64 f32    bands
//   then the audio, both kinds of latents, the features and the state, in the order above
//
// Fits are made again on loading. With another codec, the paper's loop is encoded again and forgets
// the other loops. A living loop of format 1 had kept nothing from lap to lap: it opens as its
// take, at its place in the lap, and what it heard is recovered from the other loops' takes.
#include "base/mem.h"
#include "loop/saved/looper_scene_state.h"

#include <stdlib.h>
#include <string.h>

static const char MAGIC[4] = {'L', 'O', 'O', 'P'};
enum {
  LOWEST_RATE = 1000,
  HIGHEST_RATE = 768000,
  LARGEST_BLOCK = 1 << 16,
  MOST_LATENTS = 1 << 16,
  LARGEST_VALUE = 100000,
};

static size_t heard_count(const TakeBlocks *blocks, const LooperSizes *sizes) {
  return (blocks->lead_in + blocks->blocks) * blocks->loops * sizes->features;
}

static void put_u32s(Bytes *bytes, const int64_t *values, size_t count) {
  for (size_t i = 0; i < count; i++) {
    bytes_put_u32(bytes, (uint32_t)values[i]);
  }
}

static void put_fields(Bytes *bytes, const SceneLoop *loop) {
  const Take *take = loop->take;
  const TakeBlocks *blocks = &take->blocks;
  int64_t accompanied = 0;
  for (int other = 0; other < LOOPER_MAX_LOOPS; other++) {
    accompanied |= (take->accompaniment[other] != NULL) << other;
  }
  put_u32s(bytes,
           (int64_t[]){loop->algorithm, take->audio.channels, take->audio.pre_roll, loop->shift,
                       loop->rank},
           5);
  bytes_put_floats(bytes, (float[]){loop->beats, loop->first_beat, loop->decay.fallen, loop->speed},
                   4);
  put_u32s(bytes, (int64_t[]){loop->decay.place, loop->place, loop->stopped, loop->phase}, 4);
  bytes_put_floats(bytes, (float[]){loop->keeper.wanted, loop->keeper.got}, 2);
  bytes_put_u64(bytes, loop->summary.random);
  bytes_put_u64(bytes, loop->summary.colour_random);
  bytes_put_floats(bytes, loop->summary.values, COUNT_OF(loop->summary.values));
  put_u32s(bytes,
           (int64_t[]){blocks->first, (int64_t)blocks->blocks, (int64_t)blocks->lead_in,
                       (int64_t)blocks->loops, blocks->latents != NULL, loop->has_latents,
                       (int64_t)loop->state.size, accompanied},
           8);
}

static void put_loop(SceneLoop *loop, const LooperSizes *sizes, ByteSink put, void *context) {
  const Take *take = loop->take;
  Bytes fields = {0};
  scene_loop_complete(loop);
  bytes_put_u32(&fields, take ? (uint32_t)take->audio.length : 0);
  if (take) {
    put_fields(&fields, loop);
  }
  put(context, fields.data, fields.size);
  free(fields.data);
  if (!take) {
    return;
  }
  for (int other = 0; other < LOOPER_MAX_LOOPS; other++) {
    put(context, take->accompaniment[other],
        take->accompaniment[other] ? take->moments * sizeof(BandRow) : 0);
  }
  const Waveform *audio = &take->audio;
  const TakeBlocks *blocks = &take->blocks;
  put(context, audio->planes[0] - audio->pre_roll,
      (size_t)(audio->channels * (audio->pre_roll + audio->length)) * sizeof(float));
  put(context, blocks->latents,
      blocks->latents ? blocks->blocks * sizes->latents * sizeof(float) : 0);
  put(context, blocks->heard, heard_count(blocks, sizes) * sizeof(float));
  put(context, loop->latents, loop->has_latents ? sizes->latents * sizeof(float) : 0);
  put(context, loop->state.data, loop->state.size);
}

void looper_scene_put(LooperScene *scene, ByteSink put, void *context) {
  const LooperSizes *sizes = &scene->sizes;
  Bytes header = {0};
  bytes_put(&header, MAGIC, sizeof MAGIC);
  put_u32s(&header, (int64_t[]){SAVED_FORMAT, 0}, 2);
  bytes_put_u64(&header, sizes->identity);
  put_u32s(&header,
           (int64_t[]){sizes->rate, sizes->block_size, (int64_t)sizes->latents,
                       (int64_t)sizes->features, (int64_t)sizes->loops},
           5);
  bytes_put_floats(&header, &scene->beat, 1);
  put(context, header.data, header.size);
  free(header.data);
  for (size_t loop = 0; loop < sizes->loops; loop++) {
    put_loop(&scene->loops[loop], sizes, put, context);
  }
}

uint8_t *looper_scene_write(LooperScene *scene, size_t *size) {
  Bytes bytes = {0};
  looper_scene_put(scene, bytes_sink, &bytes);
  *size = bytes.size;
  return bytes.data;
}

// What a loop's fields say of its arrays.
typedef struct {
  Waveform audio;
  TakeBlocks blocks;
  bool has_take_latents;
  uint32_t accompanied;  // Format 3: a bit for each loop with bands.
  size_t old_band_loops; // Format 2.
  size_t state_size;     // Bytes.
} SavedArrays;

static void read_sane(ByteReader *reader, float *values, size_t count, float limit) {
  bytes_take_floats(reader, values, count);
  for (size_t i = 0; i < count; i++) {
    values[i] = sane(values[i], limit);
  }
}

static void read_motion(ByteReader *reader, SceneLoop *loop) {
  loop->shift = bytes_take_u32(reader);
  loop->rank = (int32_t)bytes_take_u32(reader);
  read_sane(reader, &loop->beats, 1, LARGEST_VALUE);
  read_sane(reader, &loop->first_beat, 1, LARGEST_VALUE);
  loop->beats = loop->beats >= 1.0F ? loop->beats : 0.0F;
  read_sane(reader, &loop->decay.fallen, 1, LARGEST_VALUE);
  loop->decay.fallen = fminf(loop->decay.fallen, 0.0F);
  read_sane(reader, &loop->speed, 1, LOOPER_MOST_SPEED);
  loop->speed = fabsf(loop->speed) >= LOOPER_LEAST_SPEED ? loop->speed : 0.0F;
  loop->decay.place = bytes_take_u32(reader);
  loop->place = bytes_take_u32(reader);
  loop->stopped = bytes_take_u32(reader) != 0;
}

static void read_keeper(ByteReader *reader, SceneLoop *loop) {
  float powers[2] = {0};
  read_sane(reader, powers, 2, 1e6F);
  loop->keeper = (LevelKeeper){fabsf(powers[0]), fabsf(powers[1])};
}

static void read_block_counts(ByteReader *reader, TakeBlocks *blocks) {
  blocks->first = bytes_take_u32(reader);
  blocks->blocks = bytes_take_u32(reader);
  blocks->lead_in = bytes_take_u32(reader);
  blocks->loops = bytes_take_u32(reader);
}

static void read_fields(ByteReader *reader, SceneLoop *loop, SavedArrays *arrays) {
  loop->algorithm = bytes_take_u32(reader) == LOOPER_PAPER ? LOOPER_PAPER : LOOPER_LIVING;
  arrays->audio.channels = bytes_take_u32(reader) == 2 ? 2 : 1;
  arrays->audio.pre_roll = bytes_take_u32(reader);
  read_motion(reader, loop);
  loop->phase = bytes_take_u32(reader);
  read_keeper(reader, loop);
  loop->summary.random = bytes_take_u64(reader);
  loop->summary.colour_random = bytes_take_u64(reader);
  read_sane(reader, loop->summary.values, COUNT_OF(loop->summary.values), LARGEST_VALUE);
  read_block_counts(reader, &arrays->blocks);
  arrays->has_take_latents = bytes_take_u32(reader) != 0;
  loop->has_latents = bytes_take_u32(reader) != 0;
  arrays->state_size = bytes_take_u32(reader);
  arrays->accompanied = bytes_take_u32(reader);
}

static void read_old_fields(ByteReader *reader, SceneLoop *loop, SavedArrays *arrays,
                            uint32_t format) {
  read_block_counts(reader, &arrays->blocks);
  arrays->blocks.first = 0;
  loop->phase = bytes_take_u32(reader);
  arrays->state_size = bytes_take_u32(reader) * sizeof(float);
  loop->summary.random = bytes_take_u64(reader);
  loop->summary.colour_random = ~loop->summary.random;
  read_keeper(reader, loop);
  arrays->has_take_latents = loop->has_latents = true;
  if (format > 1) {
    arrays->audio.pre_roll = bytes_take_u32(reader);
    arrays->old_band_loops = bytes_take_u32(reader);
    read_motion(reader, loop);
  }
}

// Nothing is allocated that the bytes do not hold. Doubles, because the sum must not wrap.
static bool is_possible(const SavedArrays *arrays, const LooperSizes *sizes, size_t bytes_left) {
  const Waveform *audio = &arrays->audio;
  const TakeBlocks *blocks = &arrays->blocks;
  const double moments = (double)take_moment_count(sizes->rate, audio->length);
  const double values =
      audio->channels * (double)(audio->pre_roll + audio->length) +
      moments * BANDS *
          ((double)arrays->old_band_loops + 0.5 * __builtin_popcount(arrays->accompanied)) +
      (double)blocks->blocks * (double)(arrays->has_take_latents ? sizes->latents : 0) +
      ((double)blocks->lead_in + (double)blocks->blocks) *
          (double)(blocks->loops * sizes->features);
  // The blocks lie within the take, give or take the rounding at its ends.
  return audio->length >= USUAL_BLOCK &&
         audio->length <= (int64_t)LOOPER_MAX_TAKE_SECONDS * sizes->rate &&
         audio->pre_roll >= SEAM &&
         blocks->first + (int64_t)blocks->blocks <= audio->length / sizes->block_size + 3 &&
         (blocks->blocks >= 2 || !arrays->has_take_latents) && blocks->loops <= LOOPER_MAX_LOOPS &&
         arrays->old_band_loops <= LOOPER_MAX_LOOPS &&
         arrays->accompanied >> LOOPER_MAX_LOOPS == 0 &&
         values * sizeof(float) + (double)arrays->state_size <= (double)bytes_left;
}

static void read_accompaniment(ByteReader *reader, Take *take, const SavedArrays *arrays) {
  float bands[BANDS];
  for (size_t row = 0; row < take->moments * arrays->old_band_loops; row++) {
    read_sane(reader, bands, BANDS, 2.0F);
    take_set_accompaniment(take, row % arrays->old_band_loops, row / arrays->old_band_loops, bands);
  }
  for (size_t loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
    for (size_t moment = 0; arrays->accompanied >> loop & 1U && moment < take->moments; moment++) {
      BandRow row;
      memcpy(row, bytes_take(reader, 1, sizeof row), sizeof row);
      for (int band = 0; band < BANDS; band++) {
        bands[band] = (float)row[band] / BAND_ONE;
      }
      take_set_accompaniment(take, loop, moment, bands);
    }
  }
}

static bool read_loop(ByteReader *reader, SceneLoop *loop, const LooperSizes *sizes,
                      uint32_t format) {
  SavedArrays arrays = {.audio = {1, SEAM, bytes_take_u32(reader)}};
  if (arrays.audio.length == 0) {
    return !reader->failed;
  }
  if (format > 2) {
    read_fields(reader, loop, &arrays);
  } else {
    read_old_fields(reader, loop, &arrays, format);
  }
  const Waveform *audio = &arrays.audio;
  if (reader->failed || !is_possible(&arrays, sizes, reader->size) ||
      loop->phase >= (SCENE_COUNTED_LAPS + 1) * audio->length) {
    return false;
  }
  Take *take = loop->take =
      take_new(waveform_make(audio->channels, audio->pre_roll, audio->length), sizes->rate);
  TakeBlocks *blocks = &take->blocks;
  *blocks = take_blocks_make(arrays.blocks, sizes);
  read_accompaniment(reader, take, &arrays);
  read_sane(reader, take->audio.planes[0] - audio->pre_roll,
            (size_t)(audio->channels * (audio->pre_roll + audio->length)), LOUDEST_SAMPLE);
  if (format == 2 && loop->algorithm == LOOPER_LIVING) { // It has no use for them.
    bytes_take(reader, blocks->blocks * sizes->latents, sizeof(float));
  } else if (arrays.has_take_latents) {
    blocks->latents = mem_new(blocks->blocks * sizes->latents, sizeof(float));
    read_sane(reader, blocks->latents, blocks->blocks * sizes->latents, LARGEST_LATENT);
  }
  read_sane(reader, blocks->heard, heard_count(blocks, sizes), LARGEST_LATENT);
  loop->latents = mem_new(sizes->latents, sizeof(float));
  read_sane(reader, loop->latents, loop->has_latents ? sizes->latents : 0, LARGEST_LATENT);
  const void *state = bytes_take(reader, arrays.state_size, 1);
  if (state && (format > 1 || loop->algorithm == LOOPER_PAPER)) {
    bytes_put(&loop->state, state, arrays.state_size);
  }
  // In format 1, the loop that heard fewer others came first.
  for (size_t other = 0; format == 1 && other < blocks->loops; other++) {
    loop->rank += take_blocks_change(blocks, sizes, other);
  }
  return !reader->failed;
}

static bool read_sizes(ByteReader *reader, LooperSizes *sizes) {
  sizes->identity = bytes_take_u64(reader);
  const uint32_t rate = bytes_take_u32(reader);
  sizes->rate = rate <= HIGHEST_RATE ? (int)rate : 0;
  sizes->moment_size = sizes_moment(sizes->rate);
  sizes->block_size = bytes_take_u32(reader);
  sizes->latents = bytes_take_u32(reader);
  sizes->features = bytes_take_u32(reader);
  sizes->loops = bytes_take_u32(reader);
  sizes->context = 1;
  return !reader->failed && sizes->rate >= LOWEST_RATE && sizes->block_size >= 1 &&
         sizes->block_size <= LARGEST_BLOCK && sizes->latents <= MOST_LATENTS &&
         sizes->features >= 1 && sizes->features <= sizes->latents && sizes->loops >= 1 &&
         sizes->loops <= LOOPER_MAX_LOOPS;
}

static bool read_scene(ByteReader *reader, LooperScene *scene, Error *error) {
  const void *magic = bytes_take(reader, sizeof MAGIC, 1);
  const bool marked = magic && memcmp(magic, MAGIC, sizeof MAGIC) == 0;
  const uint32_t format = scene->format = bytes_take_u32(reader);
  const uint32_t algorithm = bytes_take_u32(reader);
  if (marked && format > SAVED_FORMAT) {
    return error_set(error, "its loops are in format %u; update livingloop to read them", format);
  }
  if (!marked || format == 0 || algorithm >= LOOPER_ALGORITHMS ||
      !read_sizes(reader, &scene->sizes)) {
    return error_set(error, "the description of its loops is damaged; load another scene");
  }
  if (format > 1) {
    read_sane(reader, &scene->beat, 1, LARGEST_VALUE);
  }
  for (size_t loop = 0; loop < scene->sizes.loops; loop++) {
    scene->loops[loop].algorithm = (LooperAlgorithm)algorithm;
    if (!read_loop(reader, &scene->loops[loop], &scene->sizes, format)) {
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
