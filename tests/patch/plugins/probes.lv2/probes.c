// SPDX-License-Identifier: MIT
// A mono LV2 plugin whose output is known exactly, and which misbehaves on request.
#include <lv2/core/lv2.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

enum { IN, OUT, GAIN, DELAY, FAULT, LATENCY, PORTS };
enum { NO_FAULT, GIVES_NAN, CRASHES, CRASHES_ITS_THREAD, HANGS };
enum { MOST_DELAY = 4000 };

typedef struct {
  float *ports[PORTS];
  float past[MOST_DELAY + 1];
  size_t head;
} ProbePlugin;

static LV2_Handle instantiate(const LV2_Descriptor *descriptor, double rate, const char *bundle,
                              const LV2_Feature *const *features) {
  (void)descriptor, (void)rate, (void)bundle, (void)features;
  return calloc(1, sizeof(ProbePlugin));
}

static void connect_port(LV2_Handle handle, uint32_t port, void *data) {
  ((ProbePlugin *)handle)->ports[port] = data;
}

static void *crash(void *nowhere) {
  *(volatile int *)nowhere = 1; // NOLINT(clang-analyzer-core.NullDereference)
  return NULL;
}

static void misbehave(int fault) {
  pthread_t thread;
  if (fault == CRASHES) {
    crash(NULL);
  } else if (fault == CRASHES_ITS_THREAD && pthread_create(&thread, NULL, crash, NULL) == 0) {
    pthread_detach(thread);
  } else if (fault == HANGS) {
    (void)!write(STDERR_FILENO, "the probe hangs\n", 16);
    for (;;) {
      pause();
    }
  }
}

static void run(LV2_Handle handle, uint32_t frames) {
  ProbePlugin *probe = handle;
  float **ports = probe->ports;
  const size_t delay = (size_t)*ports[DELAY];
  misbehave((int)*ports[FAULT]);
  *ports[LATENCY] = (float)delay;
  for (uint32_t i = 0; i < frames; i++, probe->head++) {
    probe->past[probe->head % (MOST_DELAY + 1)] = ports[IN][i];
    const float delayed = probe->past[(probe->head + MOST_DELAY + 1 - delay) % (MOST_DELAY + 1)];
    ports[OUT][i] = *ports[FAULT] == GIVES_NAN ? NAN : *ports[GAIN] * delayed;
  }
}

LV2_SYMBOL_EXPORT const LV2_Descriptor *lv2_descriptor(uint32_t index) {
  static const LV2_Descriptor PROBE = {"urn:test:probe", instantiate, connect_port, .run = run,
                                       .cleanup = free};
  return index == 0 ? &PROBE : NULL;
}
