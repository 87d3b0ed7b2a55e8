// SPDX-License-Identifier: MIT
// Prints the scores of docs/figures.md for how living loops play together.
//
//   bench_band [--model MODEL] [--seed N] [--only NAME] [AUDIO...]
//
// Without files it plays the reference guitar phrases if they are beside the source tree, and
// Debian's guitar samples if not.
#include "base/mem.h"
#include "fixtures/band_trials.h"
#include "fixtures/repertoire.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROUNDS = 6 };

typedef struct {
  BandSetup band;
  Repertoire repertoire;
  const char *only;
} Contest;

static void print_row(const char *name, double *scores) {
  const double middle = median(scores, ROUNDS);
  printf("| %s | %.2f | %.2f to %.2f |\n", name, middle, scores[0], scores[ROUNDS - 1]);
  fflush(stdout);
}

static Clip phrase(const Contest *contest, int round) {
  return contest->repertoire.phrases[(size_t)round % contest->repertoire.count];
}

static void print_trial(const Contest *contest, const char *name, LoopControls controls) {
  if (!strstr(name, contest->only)) {
    return;
  }
  BandSetup band = contest->band;
  band.controls = controls;
  Rng rng = {band.seed};
  double scores[ROUNDS];
  for (int round = 0; round < ROUNDS; round++) {
    const Clip first = phrase(contest, round);
    const Clip second = phrase(contest, round + 1);
    scores[round] = strstr(name, "follow") ? trial_follow(&band, first, second)
                    : strstr(name, "lead") ? trial_lead(&band, first, second, strstr(name, "back"))
                    : strstr(name, "groove")   ? trial_groove(&band, &rng)
                    : strstr(name, "pre-echo") ? trial_pre_echo(&band, &rng)
                    : strstr(name, "meld")     ? trial_meld(&band, first, second)
                                               : trial_accompany(&band, &rng);
  }
  print_row(name, scores);
}

static void print_heredity(const Contest *contest) {
  static const char *const NAMES[] = {"likeness, lap 3", "likeness, 1 min", "likeness, 5 min",
                                      "lap to lap"};
  double scores[COUNT_OF(NAMES)][ROUNDS];
  for (int round = 0; round < ROUNDS; round++) {
    const Heredity heredity = trial_heredity(&contest->band, phrase(contest, round));
    scores[0][round] = heredity.lap_3;
    scores[1][round] = heredity.minute;
    scores[2][round] = heredity.five_minutes;
    scores[3][round] = heredity.lap_to_lap;
  }
  for (size_t row = 0; row < COUNT_OF(NAMES); row++) {
    print_row(NAMES[row], scores[row]);
  }
}

static LoopControls usual_but(size_t field, float value) {
  LoopControls controls = looper_default_controls();
  memcpy((char *)&controls + field, &value, sizeof value);
  return controls;
}

int main(int argc, char **argv) {
  Contest contest = {band_usual(1), .only = ""};
  for (; argc > 2 && argv[1][0] == '-'; argc -= 2, argv += 2) {
    if (strcmp(argv[1], "--model") == 0) {
      contest.band.model = argv[2];
    } else if (strcmp(argv[1], "--seed") == 0) {
      contest.band.seed = strtoull(argv[2], NULL, 10);
    } else {
      contest.only = argv[2];
    }
  }
  contest.repertoire = repertoire_read(argc - 1, argv + 1, 7.2);
  const LoopControls usual = looper_default_controls();
  printf("| Score | Median | Range |\n|---|---|---|\n");
  print_trial(&contest, "follow", usual);
  print_trial(&contest, "follow, coupling 0", usual_but(offsetof(LoopControls, coupling), 0));
  print_trial(&contest, "follow, coupling 1", usual_but(offsetof(LoopControls, coupling), 1));
  print_trial(&contest, "lead", usual);
  print_trial(&contest, "lead back", usual);
  print_trial(&contest, "groove", usual);
  if (strstr("likeness", contest.only)) {
    print_heredity(&contest);
  }
  print_trial(&contest, "pre-echo, dB", usual_but(offsetof(LoopControls, life), 0.02F));
  print_trial(&contest, "meld", usual);
  print_trial(&contest, "meld, at 1", usual_but(offsetof(LoopControls, meld), 1));
  print_trial(&contest, "accompany, at listen 1", usual_but(offsetof(LoopControls, listen), 1));
  repertoire_clear(&contest.repertoire);
  return 0;
}
