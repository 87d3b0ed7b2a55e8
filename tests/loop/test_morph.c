// SPDX-License-Identifier: MIT
// Short runs of the code that grows sounds, which also go through the sanitizers.
#include "fixtures/band_trials.h"
#include "fixtures/support.h"
#include "fixtures/synth.h"

#include <stdlib.h>

static const double LAP = 1.6;

typedef struct {
  Clip takes[2];
  LoopControls controls;
  LoopSim *sim;
} Duo;

// A riff and a pad, which change as fast as they can.
static Duo duo_start(void) {
  BandSetup band = band_roaming(1);
  band.controls.life = band.controls.meld = 1.0F;
  band.controls.morph = 0.7F;
  Rng rng = {1};
  Duo duo = {.controls = band.controls, .sim = band_start(&band, 2)};
  duo.takes[0] = band_riff(LAP / 16, &rng);
  duo.takes[1] = synth_pad(scale_triad(50, 0), LAP, 0.3, &rng);
  loop_sim_record(duo.sim, 1, duo.takes[1], loop_sim_record(duo.sim, 0, duo.takes[0], 0.0));
  return duo;
}

static void duo_steer(const Duo *duo) {
  looper_set_controls(duo->sim->looper, 0, &duo->controls);
  looper_set_controls(duo->sim->looper, 1, &duo->controls);
}

static void duo_clear(const Duo *duo) {
  loop_sim_free(duo->sim);
  free(duo->takes[0].samples);
  free(duo->takes[1].samples);
}

static double grown_share(const Duo *duo, int loop) {
  const LoopReading reading = loop_sim_read(duo->sim, loop);
  double grown = 0.0;
  for (int part = 0; part < LOOPER_SHOWN_PARTS; part++) {
    grown += reading.grown[part] > 0.0F;
  }
  return grown / LOOPER_SHOWN_PARTS;
}

static void life_0_is_the_take_whatever_has_grown_and_whatever_else_is_set(void **state) {
  (void)state;
  Duo duo = duo_start();
  loop_sim_run(duo.sim, 6 * LAP);
  assert_at_least(grown_share(&duo, 0), 0.1);
  duo.controls.morph = duo.controls.listen = duo.controls.coupling = 1.0F;
  duo_steer(&duo);
  loop_sim_command(duo.sim, LOOPER_BACK, 0, 0, 7 * LAP);
  loop_sim_run(duo.sim, 8 * LAP);
  duo.controls.life = 0.0F;
  duo.controls.hold = true;
  duo_steer(&duo);
  loop_sim_play(duo.sim, 0, duo.takes[0], 10.3 * LAP);
  for (int loop = 0; loop < 2; loop++) {
    // The seam between laps is a crossfade.
    const Clip inside = clip_part(duo.takes[loop], 0.05, LAP - 0.1);
    assert_near(loop_sim_departure(duo.sim, loop, inside, 11 * LAP + 0.05), 0.0, 0.0);
  }
  duo_clear(&duo);
}

static void with_the_worker_held_up_a_loop_plays_what_it_had(void **state) {
  (void)state;
  Duo duo = duo_start();
  loop_sim_run(duo.sim, 6 * LAP);
  duo.controls.life = 0.5F;
  duo_steer(&duo);
  const Clip had = loop_sim_hear(duo.sim, 0, 7 * LAP, LAP);
  duo.sim->worker_stuck = true;
  assert_at_least(loop_sim_score(duo.sim, 0, had, 8 * LAP).likeness, 0.7);
  duo.controls.morph = 1.0F;
  duo_steer(&duo);
  for (int lap = 9; lap < 13; lap++) {
    assert_near(loop_sim_level_db(duo.sim, 0, lap * LAP, LAP), clip_level_db(had), 4.0);
  }
  assert_at_least(grown_share(&duo, 0), 0.1);
  assert_at_least(loop_sim_score(duo.sim, 0, had, 13 * LAP).likeness, 0.5);
  free(had.samples);
  duo_clear(&duo);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(life_0_is_the_take_whatever_has_grown_and_whatever_else_is_set),
      cmocka_unit_test(with_the_worker_held_up_a_loop_plays_what_it_had),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
