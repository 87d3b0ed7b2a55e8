// SPDX-License-Identifier: MIT
// Prints the scores of docs/figures.md for how living loops play together. fixtures/contest.h has
// the options.
#include "base/mem.h"
#include "fixtures/contest.h"

#include <string.h>

static void print_trial(const Contest *contest, const char *name, LoopControls controls) {
  if (!contest_includes(contest, name)) {
    return;
  }
  BandSetup band = contest->band;
  band.controls = controls;
  Rng rng = {band.seed};
  double scores[CONTEST_ROUNDS];
  for (int round = 0; round < CONTEST_ROUNDS; round++) {
    const Clip first = contest_phrase(contest, round);
    const Clip second = contest_phrase(contest, round + 1);
    scores[round] = strstr(name, "follow") ? trial_follow(&band, first, second)
                    : strstr(name, "lead") ? trial_lead(&band, first, second, strstr(name, "back"))
                    : strstr(name, "groove")   ? trial_groove(&band, &rng)
                    : strstr(name, "pre-echo") ? trial_pre_echo(&band, &rng)
                    : strstr(name, "meld")     ? trial_meld(&band, first, second)
                                               : trial_accompany(&band, &rng);
  }
  contest_print_row(name, scores);
}

static void print_heredity(const Contest *contest) {
  static const char *const NAMES[] = {"likeness, lap 3", "likeness, 1 min", "likeness, 5 min",
                                      "lap to lap"};
  double scores[COUNT_OF(NAMES)][CONTEST_ROUNDS];
  for (int round = 0; round < CONTEST_ROUNDS; round++) {
    const Heredity heredity = trial_heredity(&contest->band, contest_phrase(contest, round));
    scores[0][round] = heredity.lap_3;
    scores[1][round] = heredity.minute;
    scores[2][round] = heredity.five_minutes;
    scores[3][round] = heredity.lap_to_lap;
  }
  for (size_t row = 0; row < COUNT_OF(NAMES); row++) {
    contest_print_row(NAMES[row], scores[row]);
  }
}

static LoopControls usual_but(size_t field, float value) {
  LoopControls controls = looper_default_controls();
  memcpy((char *)&controls + field, &value, sizeof value);
  return controls;
}

int main(int argc, char **argv) {
  Contest contest = contest_start(argc, argv);
  const LoopControls usual = looper_default_controls();
  print_trial(&contest, "follow", usual);
  print_trial(&contest, "follow, morph 0 and form 0", band_roaming(0).controls);
  print_trial(&contest, "follow, coupling 0", usual_but(offsetof(LoopControls, coupling), 0));
  print_trial(&contest, "follow, coupling 1", usual_but(offsetof(LoopControls, coupling), 1));
  print_trial(&contest, "lead", usual);
  print_trial(&contest, "lead back", usual);
  print_trial(&contest, "groove", usual);
  if (contest_includes(&contest, "likeness")) {
    print_heredity(&contest);
  }
  print_trial(&contest, "pre-echo, dB", usual_but(offsetof(LoopControls, life), 0.02F));
  print_trial(&contest, "meld", usual);
  print_trial(&contest, "meld, at 1", usual_but(offsetof(LoopControls, meld), 1));
  print_trial(&contest, "accompany, at listen 1", usual_but(offsetof(LoopControls, listen), 1));
  contest_clear(&contest);
  return 0;
}
