// SPDX-License-Identifier: MIT
#include "plugin/lilv_host.h"

#include "base/clock.h"
#include "base/mem.h"
#include "fixtures/support.h"

#include <lv2/midi/midi.h>
#include <lv2/patch/patch.h>
#include <math.h>
#include <stdlib.h>

static const double PATIENCE_SECONDS = 120;

static uint32_t index_of(TestHost *host, const char *symbol) {
  LilvNode *name = lilv_new_string(lv2_world_lock(host->world), symbol);
  const LilvPort *port = lilv_plugin_get_port_by_symbol(host->plugin, name);
  lilv_node_free(name);
  lv2_world_unlock(host->world);
  assert_non_null(port);
  return lilv_port_get_index(host->plugin, port);
}

static void begin_events(TestHost *host) {
  lv2_atom_forge_set_buffer(&host->forge, host->events, sizeof host->events);
  lv2_atom_forge_sequence_head(&host->forge, &host->sequence, 0);
}

TestHost *test_host_new(void) {
  TestHost *host = mem_new(1, sizeof *host);
  host->world = lv2_world_new();
  LilvWorld *lilv = lv2_world_lock(host->world);
  lilv_world_load_bundle(lilv, lv2_world_node(host->world, "file://" PLUGIN_BUNDLE));
  host->plugin = lilv_plugins_get_by_uri(lilv_world_get_all_plugins(lilv),
                                         lv2_world_node(host->world, "urn:livingloop:looper"));
  assert_non_null(host->plugin);
  const LV2_Feature map = {LV2_URID__map, lv2_world_map(host->world)};
  host->instance =
      lilv_plugin_instantiate(host->plugin, TEST_HOST_RATE, (const LV2_Feature *[]){&map, NULL});
  assert_non_null(host->instance);
  const uint32_t count = lilv_plugin_get_num_ports(host->plugin);
  host->controls = mem_new(count, sizeof *host->controls);
  lilv_plugin_get_port_ranges_float(host->plugin, NULL, NULL, host->controls);
  for (uint32_t i = 0; i < count; i++) {
    if (lilv_port_is_a(host->plugin, lilv_plugin_get_port_by_index(host->plugin, i),
                       lv2_world_node(host->world, LV2_CORE__ControlPort))) {
      lilv_instance_connect_port(host->instance, i, &host->controls[i]);
    }
  }
  lv2_world_unlock(host->world);
  lilv_instance_connect_port(host->instance, index_of(host, "in_left"), host->in);
  lilv_instance_connect_port(host->instance, index_of(host, "in_right"), host->in);
  lilv_instance_connect_port(host->instance, index_of(host, "out_left"), host->out);
  lilv_instance_connect_port(host->instance, index_of(host, "loop_1"), host->loop);
  lilv_instance_connect_port(host->instance, index_of(host, "midi_in"), host->events);
  lilv_instance_connect_port(host->instance, index_of(host, "notices"), host->notices);
  lv2_atom_forge_init(&host->forge, lv2_world_map(host->world));
  begin_events(host);
  host->loudness = 0.2F;
  lilv_instance_activate(host->instance);
  return host;
}

void test_host_free(TestHost *host) {
  lilv_instance_deactivate(host->instance);
  lilv_instance_free(host->instance);
  lv2_world_release(host->world);
  free(host->controls);
  free(host);
}

float *test_host_control(TestHost *host, const char *symbol) {
  return &host->controls[index_of(host, symbol)];
}

void test_host_choose(TestHost *host, const char *property, const char *path) {
  LV2_Atom_Forge *forge = &host->forge;
  LV2_Atom_Forge_Frame message;
  lv2_atom_forge_frame_time(forge, 0);
  lv2_atom_forge_object(forge, &message, 0, lv2_world_urid(host->world, LV2_PATCH__Set));
  lv2_atom_forge_key(forge, lv2_world_urid(host->world, LV2_PATCH__property));
  lv2_atom_forge_urid(forge, lv2_world_urid(host->world, property));
  lv2_atom_forge_key(forge, lv2_world_urid(host->world, LV2_PATCH__value));
  lv2_atom_forge_path(forge, path, (uint32_t)strlen(path));
  lv2_atom_forge_pop(forge, &message);
}

void test_host_send_midi(TestHost *host, uint8_t status, uint8_t first, uint8_t second) {
  lv2_atom_forge_frame_time(&host->forge, 0);
  lv2_atom_forge_atom(&host->forge, 3, lv2_world_urid(host->world, LV2_MIDI__MidiEvent));
  lv2_atom_forge_write(&host->forge, (uint8_t[]){status, first, second}, 3);
}

void test_host_run(TestHost *host, size_t frames) {
  for (size_t i = 0; i < frames; i++, host->frame++) {
    host->in[i] = host->loudness * sinf((float)(host->frame % 160) * 2 * (float)M_PI / 160);
  }
  *(LV2_Atom *)host->notices =
      (LV2_Atom){sizeof host->notices - sizeof(LV2_Atom), host->forge.Chunk};
  lilv_instance_run(host->instance, (uint32_t)frames);
  begin_events(host);
}

void test_host_run_until(TestHost *host, const char *symbol, float value) {
  const float *control = test_host_control(host, symbol);
  for (const double end = clock_now() + PATIENCE_SECONDS; *control != value;) {
    assert_true(clock_now() < end);
    test_host_run(host, 256);
  }
}

static const void *read_port(const char *symbol, void *context, uint32_t *size, uint32_t *type) {
  TestHost *host = context;
  *size = sizeof(float);
  *type = host->forge.Float;
  return test_host_control(host, symbol);
}

static void write_port(const char *symbol, void *context, const void *value, uint32_t size,
                       uint32_t type) {
  TestHost *host = context;
  assert_true(size == sizeof(float) && type == host->forge.Float);
  memcpy(test_host_control(host, symbol), value, size);
}

char *test_host_save(TestHost *host) {
  LV2_URID_Map *map = lv2_world_map(host->world);
  LilvState *state = lilv_state_new_from_instance(host->plugin, host->instance, map, NULL, NULL,
                                                  NULL, NULL, read_port, host, 0, NULL);
  char *project = lilv_state_to_string(lv2_world_lock(host->world), map,
                                       lv2_world_unmap(host->world), state, "urn:test:state", NULL);
  lv2_world_unlock(host->world);
  lilv_state_free(state);
  return project;
}

void test_host_restore(TestHost *host, const char *project) {
  LilvState *state =
      lilv_state_new_from_string(lv2_world_lock(host->world), lv2_world_map(host->world), project);
  lv2_world_unlock(host->world);
  assert_non_null(state);
  lilv_state_restore(state, host->instance, write_port, host, 0, NULL);
  lilv_state_free(state);
}
