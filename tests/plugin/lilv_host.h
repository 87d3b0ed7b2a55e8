// SPDX-License-Identifier: MIT
// One instance of the built plugin in a small host, which knows it only through its Turtle.
#pragma once

#include "fx/lv2/world.h"

#include <lv2/atom/forge.h>

enum { TEST_HOST_RATE = 48000, TEST_HOST_MOST_FRAMES = 20000 };

typedef struct {
  Lv2World *world;
  const LilvPlugin *plugin;
  LilvInstance *instance;
  float *controls;
  float in[TEST_HOST_MOST_FRAMES], out[TEST_HOST_MOST_FRAMES], loop[TEST_HOST_MOST_FRAMES];
  _Alignas(8) uint8_t events[8192], notices[16384];
  LV2_Atom_Forge forge; ///< Appends to `events`, for the next run.
  LV2_Atom_Forge_Frame sequence;
  float loudness; ///< Of the tone at its input.
  size_t frame;
} TestHost;

TestHost *test_host_new(void);
void test_host_free(TestHost *host);

float *test_host_control(TestHost *host, const char *symbol);

/// Queues a patch:Set of a file, or a MIDI message of three bytes.
void test_host_choose(TestHost *host, const char *property, const char *path);
void test_host_send_midi(TestHost *host, uint8_t status, uint8_t first, uint8_t second);

/// It calls nothing but the plugin's `run` that a real-time thread may not.
void test_host_run(TestHost *host, size_t frames);

/// Runs until the control has that value, and fails the test if it never does.
void test_host_run_until(TestHost *host, const char *symbol, float value);

/// The project as Turtle, for the caller to free.
char *test_host_save(TestHost *host);
void test_host_restore(TestHost *host, const char *project);
