// SPDX-License-Identifier: MIT
// Orders a slot's grown sounds from the worker, and keeps them.
#include "loop/living/living_state.h"

// A loop's grown sounds may last as long as its take, and this much more.
static const double SPARE_SECONDS = 20.0;
_Static_assert(sizeof(Recipe) <= sizeof(((LoopJob *)0)->details), "a job holds a recipe");

static int64_t size_of(const GrownSound *sound) {
  return sound ? sound->audio.pre_roll + sound->audio.length : 0;
}

void sounds_keep(Living *living, size_t slot, SoundUse use, GrownSound *sound, JobQueue *queue) {
  GrownSound **kept = &living->sounds[slot].made[use];
  living->grown_samples += size_of(sound) - size_of(*kept);
  held_share(sound);
  held_drop(*kept, queue);
  *kept = sound;
}

bool sounds_have_room(const Living *living) {
  return living->grown_samples <
         living->analysis.length + analysis_samples(&living->analysis, SPARE_SECONDS);
}

static void make(LoopJob *job, WorkerTools *tools) {
  const Living *living = ((const Fit *)job->subject)->state;
  Recipe recipe;
  memcpy(&recipe, job->details, sizeof recipe);
  job->result =
      grow_sound(&living->analysis, (size_t)job->index / SOUND_USES, &recipe, job->noise, tools);
}

static void receive(const LoopJob *job, JobQueue *queue) {
  Living *living = ((Fit *)job->subject)->state;
  const size_t slot = (size_t)job->index / SOUND_USES;
  const SoundUse use = (SoundUse)(job->index % SOUND_USES);
  living->sounds[slot].ordered[use] = false;
  sounds_keep(living, slot, use, job->result, queue);
  held_drop(job->result, queue);
  held_drop(job->subject, queue);
}

GrownSound *sounds_obtain(Fit *fit, const LoopStep *step, size_t slot, SoundUse use,
                          const Recipe *recipe) {
  SlotSounds *sounds = &((Living *)fit->state)->sounds[slot];
  GrownSound *sound = sounds->made[use];
  sound = sound && recipes_sound_alike(&sound->recipe, recipe) ? sound : NULL;
  if ((!sound || sound->noise != step->noise) && !sounds->ordered[use]) {
    LoopJob job = {make, receive, fit, .index = (int64_t)(slot * SOUND_USES + use), step->noise};
    memcpy(job.details, recipe, sizeof *recipe);
    sounds->ordered[use] = jobs_send(step->jobs, &job, false);
    held_share(sounds->ordered[use] ? fit : NULL);
  }
  return sound;
}
