// SPDX-License-Identifier: MIT
#include "tools/plugin/crossing.h"

#include "base/mem.h"

#include <unistd.h>

enum { MAX_EVENTS = 4096, MAX_FILE_CHOICES = 4 };
enum { STARVED_LOOKS = 10, RELEASE_MICROSECONDS = 200 };

static const double LOOK_SECONDS = 0.1;

void crossing_init(Crossing *crossing, int rate, LogBook *log) {
  crossing->guest.log = log;
  crossing->rate = rate;
  sem_init(&crossing->control.wake, 0, 0);
  sem_init(&crossing->block.wake, 0, 0);
  sem_init(&crossing->fit.wake, 0, 0);
  sem_init(&crossing->export.done, 0, 0);
}

void crossing_clear(Crossing *crossing) {
  sem_destroy(&crossing->control.wake);
  sem_destroy(&crossing->block.wake);
  sem_destroy(&crossing->fit.wake);
  sem_destroy(&crossing->export.done);
}

void crossing_wake(Crossing *crossing, PluginThread *thread) {
  crossing->unfinished++;
  sem_post(&thread->wake);
}

PluginRig *crossing_enter_rig(Crossing *crossing, RigUser *user) {
  user->steps++;
  return crossing->playing;
}

void crossing_leave_rig(RigUser *user) {
  user->steps++;
}

PluginRig *crossing_swap_rig(Crossing *crossing, PluginRig *next) {
  PluginRig *old = atomic_exchange(&crossing->playing, next);
  const RigUser *users[] = {&crossing->audio, &crossing->block.user, &crossing->fit.user};
  for (size_t i = 0; i < COUNT_OF(users); i++) {
    for (const unsigned steps = users[i]->steps; steps % 2 == 1 && users[i]->steps == steps;) {
      usleep(RELEASE_MICROSECONDS);
    }
  }
  return old;
}

static void serve(Crossing *crossing, PluginThread *thread) {
  while (!crossing->stopping) {
    if (sem_wait(&thread->wake) != 0) {
      continue;
    }
    const PluginRig *rig = crossing_enter_rig(crossing, &thread->user);
    if (rig && rig->live && thread == &crossing->fit) {
      engine_step_fit(rig->engine);
    } else if (rig && rig->live && engine_step_block(rig->engine)) {
      crossing_wake(crossing, &crossing->fit);
    }
    crossing_leave_rig(&thread->user);
    crossing->unfinished--;
  }
}

static void run_blocks(void *context) {
  serve(context, &((Crossing *)context)->block);
}

static void run_fits(void *context) {
  serve(context, &((Crossing *)context)->fit);
}

bool crossing_open(Crossing *crossing) {
  crossing->events = ring_new(MAX_EVENTS, sizeof(HostEvent));
  crossing->file_choices = ring_new(MAX_FILE_CHOICES, sizeof(FileChoice));
  crossing->files = triple_buffer_new(sizeof(ChosenFiles));
  crossing->block.started = thread_start(&crossing->block.thread, "ll-block", run_blocks, crossing);
  crossing->fit.started = thread_start(&crossing->fit.thread, "ll-fit", run_fits, crossing);
  return crossing->block.started && crossing->fit.started;
}

void crossing_close(Crossing *crossing) {
  crossing->stopping = true;
  PluginThread *threads[] = {&crossing->block, &crossing->fit};
  for (size_t i = 0; i < COUNT_OF(threads); i++) {
    if (threads[i]->started) {
      crossing_wake(crossing, threads[i]);
      pthread_join(threads[i]->thread, NULL);
    }
  }
  ring_free(crossing->events);
  ring_free(crossing->file_choices);
  triple_buffer_free(crossing->files);
}

bool crossing_await(Crossing *crossing, sem_t *done) {
  for (int starved = 0; starved<STARVED_LOOKS; starved += crossing->guest.starved> 0) {
    if (thread_await(done, LOOK_SECONDS)) {
      return true;
    }
  }
  return false;
}

bool crossing_hand_over(Crossing *crossing, Handover *handover) {
  handover->is_asked = true;
  crossing_wake(crossing, &crossing->control);
  // A post may be left over from a job that was given up.
  while (crossing_await(crossing, &handover->done)) {
    if (!handover->is_asked) {
      return true;
    }
  }
  return false;
}

void handover_finish(Handover *handover) {
  handover->is_asked = false;
  sem_post(&handover->done);
}
