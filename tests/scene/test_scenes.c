// SPDX-License-Identifier: MIT
#include "base/file.h"
#include "base/mem.h"
#include "base/rng.h"
#include "engine/engine.h"
#include "fixtures/support.h"
#include "instrument/instrument.h"
#include "scene/scene_part.h"
#include "scene/snapshot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { RATE = 48000, PERIOD = 512 };

typedef struct {
  Rig *rig;
  size_t frame;
  char failure[sizeof(Error)];
} SceneFixture;

static void note_failure(void *context, ParamEvent event, Param *param,
                         const ParamMessage *message) {
  (void)param;
  if (event == PARAM_HAS_FAILED) {
    snprintf(((SceneFixture *)context)->failure, sizeof(Error), "%s", message->text);
  }
}

static SceneFixture *fixture_new(const char *gig) {
  SceneFixture *fixture = mem_new(1, sizeof *fixture);
  Error error;
  fixture->rig = rig_new(RIG_PARTS, gig_parse(GIG_SECTIONS, gig, NULL, &error),
                         &(RigOptions){.sample_rate = RATE}, &error);
  assert_non_null(fixture->rig);
  param_observe(rig_table(fixture->rig), note_failure, fixture);
  return fixture;
}

static void fixture_free(SceneFixture *fixture) {
  rig_free(fixture->rig);
  free(fixture);
}

static double now(const SceneFixture *fixture) {
  return (double)fixture->frame / RATE;
}

static void send(SceneFixture *fixture, const char *command) {
  Event event;
  Error error;
  if (!event_parse_command(command, &event, &error) ||
      !rig_play_event(fixture->rig, &event, now(fixture), &error)) {
    fail_msg("%s", error.text);
  }
  event_clear(&event);
}

static ParamMessage value(const SceneFixture *fixture, const char *address) {
  const Param *param = param_find(rig_table(fixture->rig), address);
  assert_non_null(param);
  return param_value(param);
}

// Plays a tone of `hertz` (or silence) in, and returns the amplitude of `listen_hertz` in loop 1.
static double play(SceneFixture *fixture, double seconds, double hertz, double listen_hertz) {
  double in_phase = 0;
  double quadrature = 0;
  double sum = 0;
  size_t periods = 0;
  for (const double end = now(fixture) + seconds; now(fixture) < end; fixture->frame += PERIOD) {
    float in[PERIOD];
    float stem[PERIOD];
    for (size_t i = 0; i < PERIOD; i++) {
      in[i] = 0.25F * (float)sin(2 * M_PI * hertz * (double)(fixture->frame + i) / RATE);
    }
    rig_poll(fixture->rig, now(fixture));
    engine_process(
        rig_engine(fixture->rig),
        &(EngineCycle){.in = {in}, .stems = {stem}, .frames = PERIOD, .time = now(fixture)});
    in_phase = quadrature = 0;
    for (size_t i = 0; i < PERIOD; i++) {
      in_phase += stem[i] * cos(2 * M_PI * listen_hertz * (double)i / RATE);
      quadrature += stem[i] * sin(2 * M_PI * listen_hertz * (double)i / RATE);
    }
    sum += 2 * hypot(in_phase, quadrature) / PERIOD;
    periods++;
  }
  return sum / (double)periods;
}

static double listen_for(SceneFixture *fixture, double hertz) {
  play(fixture, 0.4, 0, 0);
  return play(fixture, 0.5, 0, hertz);
}

static void take(SceneFixture *fixture, double hertz) {
  play(fixture, 0.2, hertz, 0);
  send(fixture, "/loop/1/record 1");
  play(fixture, 0.6, hertz, 0);
  send(fixture, "/loop/1/record 0");
  play(fixture, 0.3, 0, 0);
}

static int use_new_folder(void **state) {
  *state = support_make_folder();
  return setenv("XDG_STATE_HOME", *state, 1);
}

static int remove_folder(void **state) {
  support_remove_folder(*state);
  return 0;
}

static void a_scene_brings_back_loops_and_values(void **state) {
  (void)state;
  SceneFixture *fixture = fixture_new("");
  take(fixture, 375);
  send(fixture, "/loop/2/pan -0.25");
  send(fixture, "/micro/mode gate");
  send(fixture, "/scene/save verse");
  take(fixture, 750);
  send(fixture, "/loop/2/pan 1");
  send(fixture, "/micro/mode loop");
  send(fixture, "/scene/load verse");
  assert_near(listen_for(fixture, 375), 0.25, 0.08);
  assert_near(value(fixture, "/loop/2/pan").numbers[0], -0.25, 0);
  assert_string_equal(value(fixture, "/micro/mode").text, "gate");
  assert_string_equal(value(fixture, "/scene/names").text, "verse");
  assert_string_equal(value(fixture, "/scene/current").text, "verse");

  send(fixture, "/loop/1/undo");
  assert_near(listen_for(fixture, 750), 0.25, 0.08);
  assert_string_equal(fixture->failure, "");
  fixture_free(fixture);
}

static void requests_keep_their_order(void **state) {
  (void)state;
  SceneFixture *fixture = fixture_new("");
  take(fixture, 375);
  send(fixture, "/scene/save a");
  take(fixture, 750);
  send(fixture, "/scene/load a");
  send(fixture, "/scene/save b");
  send(fixture, "/scene/delete a");
  play(fixture, 0.3, 0, 0);
  assert_string_equal(value(fixture, "/scene/names").text, "b");
  fixture_free(fixture);

  fixture = fixture_new("loops: {count: 1}");
  send(fixture, "/scene/load b");
  assert_near(listen_for(fixture, 375), 0.25, 0.08);
  fixture_free(fixture);
}

static void a_missing_scene_gets_the_nearest_name(void **state) {
  (void)state;
  SceneFixture *fixture = fixture_new("");
  send(fixture, "/scene/save encore");
  send(fixture, "/scene/load encor");
  play(fixture, 0.1, 0, 0);
  assert_contains(fixture->failure, "did you mean \"encore\"");
  assert_near(value(fixture, "/scene/busy").numbers[0], 0, 0);
  fixture_free(fixture);
}

static Bytes read_fixture(void) {
  char *path = support_source_path("tests/fuzz/corpus/scene/format-1.scene");
  Bytes bytes = {0};
  assert_true(file_read(path, "scene", 1U << 20U, &bytes, NULL));
  free(path);
  return bytes;
}

// Users hold scenes like this one: every later version must open it whole. Never remake it.
static void the_scene_of_format_1_opens(void **state) {
  (void)state;
  Bytes bytes = read_fixture();
  char *path = scene_path("old", NULL);
  assert_true(file_replace(path, bytes.data, bytes.size, NULL));
  SceneFixture *fixture = fixture_new("");
  send(fixture, "/scene/load old");
  assert_near(listen_for(fixture, 375), 0.25, 0.1);
  assert_string_equal(fixture->failure, "");
  assert_near(value(fixture, "/loop/1/life").numbers[0], 0.25, 0);
  assert_string_equal(value(fixture, "/micro/mode").text, "stutter");
  assert_string_equal(value(fixture, "/patch/chain").text, "Lowpass");
  assert_near(value(fixture, "/fx/lowpass/cutoff").numbers[0], 0.75, 0);
  rig_receive_midi(fixture->rig, (const uint8_t[]){0xB0, 7, 0}, 3, now(fixture));
  assert_near(value(fixture, "/loop/2/life").numbers[0], 0, 0);
  fixture_free(fixture);
  free(path);
  free(bytes.data);
}

static void assert_refused(const Bytes *bytes, size_t size, const char *cause) {
  Scene scene = {0};
  Error error;
  assert_false(scene_decode(bytes->data, size, &scene, &error));
  assert_contains(error.text, cause);
  scene_clear(&scene);
}

static void any_damage_is_noticed(void **state) {
  (void)state;
  enum { FORMAT_OFFSET = 8, HEADER_SIZE = 12 };
  Bytes bytes = read_fixture();
  Rng rng = {8};
  for (int round = 0; round < 300; round++) {
    const size_t place = HEADER_SIZE + rng_below(&rng, (uint32_t)bytes.size - HEADER_SIZE);
    const uint8_t bit = (uint8_t)(1U << rng_below(&rng, 8));
    bytes.data[place] ^= bit;
    assert_refused(&bytes, bytes.size, "damaged");
    bytes.data[place] ^= bit;
    assert_refused(&bytes, place, "cut short");
  }
  assert_refused(&bytes, 0, "not a scene");
  bytes.data[FORMAT_OFFSET] = SCENE_FORMAT + 1;
  assert_refused(&bytes, bytes.size, "upgrade");
  free(bytes.data);
}

static void a_reload_keeps_tweaks_and_lets_edits_through(void **state) {
  (void)state;
  SceneFixture *old = fixture_new("set: [/dry/gain 0.5]");
  SceneFixture *edited = fixture_new("set: [/dry/gain 0.75]");
  json_t *old_gig = snapshot_take(old->rig);
  json_t *new_gig = snapshot_take(edited->rig);
  send(old, "/dry/gain 0.1");
  send(old, "/master/gain 0.2");
  json_t *played = snapshot_take(old->rig);
  snapshot_yield_to_edits(played, old_gig, new_gig);
  assert_true(snapshot_apply(edited->rig, played, NULL));
  assert_near(value(edited, "/dry/gain").numbers[0], 0.75, 0);
  assert_near(value(edited, "/master/gain").numbers[0], 0.2, 0);
  json_decref(played);
  json_decref(new_gig);
  json_decref(old_gig);
  fixture_free(edited);
  fixture_free(old);
}

static void an_old_scene_counts_quarter_notes_and_leaves_what_is_pinned(void **state) {
  (void)state;
  SceneFixture *fixture = fixture_new("tempo: {bpm: 90, beats_per_bar: 7, beat_unit: 8}");
  param_pin(param_find(rig_table(fixture->rig), "/tempo/bpm"), true);
  json_t *old = json_pack("{s{sfsf}}", "values", "/tempo/beats_per_bar", 3.0, "/tempo/bpm", 140.0);
  assert_true(snapshot_apply(fixture->rig, old, NULL));
  assert_near(value(fixture, "/tempo/beats_per_bar").numbers[0], 3, 0);
  assert_near(value(fixture, "/tempo/beat_unit").numbers[0], 4, 0);
  assert_near(value(fixture, "/tempo/bpm").numbers[0], 90, 0);
  json_decref(old);
  fixture_free(fixture);
}

#define IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, use_new_folder, remove_folder)

int main(void) {
  const struct CMUnitTest tests[] = {
      IN_FOLDER(a_scene_brings_back_loops_and_values),
      IN_FOLDER(requests_keep_their_order),
      IN_FOLDER(a_missing_scene_gets_the_nearest_name),
      IN_FOLDER(the_scene_of_format_1_opens),
      IN_FOLDER(an_old_scene_counts_quarter_notes_and_leaves_what_is_pinned),
      IN_FOLDER(any_damage_is_noticed),
      IN_FOLDER(a_reload_keeps_tweaks_and_lets_edits_through),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
