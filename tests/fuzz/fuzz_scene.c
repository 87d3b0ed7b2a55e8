// SPDX-License-Identifier: MIT
// Any bytes are a refusal, or a scene that loads and plays finite sound.
#include "engine/engine.h"
#include "fuzz/fuzz.h"
#include "instrument/instrument.h"
#include "scene/scene_part.h"

#include <math.h>
#include <stdlib.h>
#include <xxhash.h>

enum { RATE = 48000, FRAMES = 6144 };

static bool hand_over(void *context, Scene *scene, Error *error) {
  (void)error;
  *scene = *(Scene *)context;
  *(Scene *)context = (Scene){0};
  return true;
}

static void ignore(void *context, const Error *error) {
  (void)context;
  (void)error;
}

static void play(Scene *scene) {
  Error error;
  Rig *rig = rig_new(RIG_PARTS, gig_load(GIG_SECTIONS, NULL, &error),
                     &(RigOptions){.sample_rate = RATE}, &error);
  scene_queue_add(scene_queue_of(rig), SCENE_LOAD, &(SceneRequest){hand_over, ignore, scene});
  rig_poll(rig, 0);
  float out[2][FRAMES];
  engine_process(rig_engine(rig), &(EngineCycle){.out = {out[0], out[1]}, .frames = FRAMES});
  for (size_t i = 0; i < FRAMES; i++) {
    if (!(fabsf(out[0][i]) <= 1 && fabsf(out[1][i]) <= 1)) {
      abort();
    }
  }
  rig_free(rig);
}

// The checksum is made right, or no change would get past it.
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Bytes bytes = {0};
  bytes_put(&bytes, data, size > sizeof(uint64_t) ? size - sizeof(uint64_t) : size);
  bytes_put_u64(&bytes, XXH64(bytes.data, bytes.size, 0));
  Scene scene = {0};
  Error error;
  if (scene_decode(bytes.data, bytes.size, &scene, &error)) {
    play(&scene);
  }
  scene_clear(&scene);
  free(bytes.data);
  return 0;
}
