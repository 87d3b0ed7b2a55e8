// SPDX-License-Identifier: MIT
// Prints the health tables of docs/figures.md.
//
//   bench_health [--brief | --band MINUTES] [AUDIO...]
//
// --brief plays single loops at the default settings only, and --band five loops together.
// Without files it plays the reference guitar phrases if they are beside the source tree, and
// Debian's guitar samples if not.
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/band_scores.h"
#include "fixtures/growth_scores.h"
#include "fixtures/loop_sim.h"
#include "fixtures/repertoire.h"
#include "fixtures/support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TAKES = 24, BAND = 5, BANDS = 6, MOST_SCORES = BAND * BANDS };
static const double MINUTE = 60.0;

typedef struct {
  Scores scores[MOST_SCORES];
  size_t count;
} Tally;

typedef struct {
  const char *name;
  LooperAlgorithm algorithm;
  float life;
} Setup;

// From 2 to 8 s long, from anywhere in the phrase that is not a rest.
static Clip choose_take(const Repertoire *repertoire, size_t number, Rng *rng) {
  const Clip phrase = repertoire->phrases[number % repertoire->count];
  const double whole = (double)phrase.count / CLIP_RATE - 0.001;
  for (;;) {
    const double seconds = fmin(2.0 + 6.0 * rng_uniform(rng), whole);
    const Clip take = clip_part(phrase, (whole - seconds) * rng_uniform(rng), seconds);
    if (clip_level_db(take) >= clip_level_db(phrase) - 20.0) {
      return take;
    }
  }
}

static LoopSim *start(const Setup *setup) {
  LoopSim *sim = loop_sim_start(setup->algorithm, BAND);
  LoopControls controls = looper_default_controls();
  controls.life = setup->life;
  for (int loop = 0; loop < BAND; loop++) {
    looper_set_controls(sim->looper, loop, &controls);
  }
  return sim;
}

// The guitar does not begin with the press: what rang before it is played too.
static double record(LoopSim *sim, int loop, const Repertoire *repertoire, size_t number, Clip take,
                     double at) {
  const Clip phrase = repertoire->phrases[number % repertoire->count];
  const size_t count = (size_t)fmin((double)(take.samples - phrase.samples), 0.5 * CLIP_RATE);
  loop_sim_play(sim, 0, (Clip){take.samples - count, count},
                (double)(in_samples(at) - (int64_t)count) / CLIP_RATE);
  return loop_sim_record(sim, loop, take, at);
}

static void add(Tally *tally, Scores scores) {
  tally->scores[tally->count++] = scores;
}

static void print_heading(const char *title) {
  printf("\n| %s | Stretch | Healthy | Level, dB | Chroma, median and least | Motion | Likeness, "
         "median |\n|---|---|---|---|---|---|---|\n",
         title);
}

static void print_row(const char *name, const char *when, const Tally *tally) {
  double levels[MOST_SCORES];
  double chromas[MOST_SCORES];
  double motions[MOST_SCORES];
  double likenesses[MOST_SCORES];
  const size_t count = tally->count;
  int healthy = 0;
  for (size_t i = 0; i < count; i++) {
    healthy += is_healthy(tally->scores[i]);
    levels[i] = tally->scores[i].level_db;
    chromas[i] = tally->scores[i].chroma;
    motions[i] = tally->scores[i].motion;
    likenesses[i] = tally->scores[i].likeness;
  }
  const double chroma = median(chromas, count);
  median(levels, count);
  median(motions, count);
  printf("| %s | %s | %d of %zu | %+.1f to %+.1f | %.2f, %.2f | %.2f to %.2f | %.2f |\n", name,
         when, healthy, count, levels[0], levels[count - 1], chroma, chromas[0], motions[0],
         motions[count - 1], median(likenesses, count));
  fflush(stdout);
}

static void play_solos(const Repertoire *repertoire, const Setup *setup) {
  Rng rng = {1};
  Tally first = {0};
  Tally later = {0};
  for (size_t number = 0; number < TAKES; number++) {
    const Clip take = choose_take(repertoire, number, &rng);
    LoopSim *sim = start(setup);
    const double release = record(sim, 0, repertoire, number, take, 1.0);
    add(&first, loop_sim_score(sim, 0, take, release));
    add(&later, loop_sim_score(sim, 0, take, release + MINUTE));
    loop_sim_free(sim);
  }
  print_row(setup->name, "at release", &first);
  print_row(setup->name, "1 min", &later);
}

// Whether the loops of the bands are still five sounds, or have become one.
typedef struct {
  double colours[BANDS]; // The share of the differences between the takes' colours that is left.
  double fresh[BANDS];   // The share of a loop's sound that resembles nothing in another's.
} Apartness;

static void measure_apartness(LoopSim *sim, const Clip takes[BAND], double at, size_t band,
                              Apartness *apartness) {
  Clip heard[BAND];
  double then = 0.0;
  double now = 0.0;
  double fresh = 1.0;
  for (int loop = 0; loop < BAND; loop++) {
    heard[loop] = loop_sim_hear(sim, loop, at, (double)takes[loop].count / CLIP_RATE);
    for (int other = 0; other < loop; other++) {
      then += colour_distance(takes[loop], takes[other]);
      now += colour_distance(heard[loop], heard[other]);
      fresh = fmin(fresh, fresh_share(heard[other], heard[loop]));
    }
  }
  apartness->colours[band] = now / then;
  apartness->fresh[band] = fresh;
  for (int loop = 0; loop < BAND; loop++) {
    free(heard[loop].samples);
  }
}

static void print_apartness(const char *name, double values[BANDS]) {
  const double middle = median(values, BANDS);
  printf("| %s | %.2f | %.2f |\n", name, middle, values[0]);
}

static void play_bands(const Repertoire *repertoire, const Setup *setup, int minutes) {
  Rng rng = {2};
  Tally tallies[3] = {0};
  Apartness apartness;
  for (size_t band = 0; band < BANDS; band++) {
    LoopSim *sim = start(setup);
    Clip takes[BAND];
    double release = 0.0;
    for (int loop = 0; loop < BAND; loop++) {
      takes[loop] = choose_take(repertoire, band + (size_t)loop, &rng);
      release = record(sim, loop, repertoire, band + (size_t)loop, takes[loop], release + 1.0);
      add(&tallies[0], loop_sim_score(sim, loop, takes[loop], release));
      release += (double)takes[loop].count / CLIP_RATE;
    }
    for (int loop = 0; loop < 2 * BAND; loop++) {
      const double at = release + (loop < BAND ? MINUTE : minutes * MINUTE);
      add(&tallies[1 + loop / BAND], loop_sim_score(sim, loop % BAND, takes[loop % BAND], at));
    }
    measure_apartness(sim, takes, release + minutes * MINUTE, band, &apartness);
    loop_sim_free(sim);
  }
  print_row(setup->name, "at release", &tallies[0]);
  print_row(setup->name, "1 min", &tallies[1]);
  char when[32];
  snprintf(when, sizeof when, "%d min", minutes);
  print_row(setup->name, when, &tallies[2]);
  printf("\n| Apart after %s | Median | Least |\n|---|---|---|\n", when);
  print_apartness("colour difference left", apartness.colours);
  print_apartness("unshared sound, in the closest pair", apartness.fresh);
}

static void print_all(const Repertoire *repertoire, const Setup *paper, const Setup *usual) {
  print_heading("One loop");
  play_solos(repertoire, paper);
  play_solos(repertoire, usual);
  play_solos(repertoire, &(Setup){"life 0", LOOPER_LIVING, 0.0F});
  play_solos(repertoire, &(Setup){"life 0.25", LOOPER_LIVING, 0.25F});
  play_solos(repertoire, &(Setup){"life 0.75", LOOPER_LIVING, 0.75F});
  play_solos(repertoire, &(Setup){"life 1", LOOPER_LIVING, 1.0F});
}

int main(int argc, char **argv) {
  const Setup paper = {"paper", LOOPER_PAPER};
  const Setup usual = {"living", LOOPER_LIVING, 0.5F};
  const bool brief = argc > 1 && strcmp(argv[1], "--brief") == 0;
  const bool band = argc > 2 && strcmp(argv[1], "--band") == 0;
  const int first = 1 + brief + 2 * band;
  Repertoire repertoire = repertoire_read(argc - first, argv + first, 0.0);
  if (brief) {
    print_heading("One loop");
    play_solos(&repertoire, &usual);
  } else if (band) {
    print_heading("Five loops");
    play_bands(&repertoire, &usual, (int)fmax(strtod(argv[2], NULL), 2.0));
  } else {
    print_all(&repertoire, &paper, &usual);
  }
  repertoire_clear(&repertoire);
  return 0;
}
