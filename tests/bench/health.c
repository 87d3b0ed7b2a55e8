// SPDX-License-Identifier: MIT
// Prints the health tables of docs/algorithm.md.
//
//   bench_health [--brief] [AUDIO...]
//
// --brief plays single loops at the default settings only.
// Without files it plays the reference guitar phrases if they are beside the source tree, and
// Debian's guitar samples if not.
#include "base/mem.h"
#include "base/rng.h"
#include "fixtures/loop_sim.h"
#include "fixtures/support.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TAKES = 24, BAND = 5, BANDS = 6, MOST_SCORES = BAND * BANDS };
static const double MINUTE = 60.0;

typedef struct {
  Clip *phrases;
  size_t count;
} Repertoire;

typedef struct {
  Scores scores[MOST_SCORES];
  size_t count;
} Tally;

typedef struct {
  const char *name;
  LooperAlgorithm algorithm;
  float life;
  float coupling;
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
  for (int loop = 0; loop < BAND; loop++) {
    loop_sim_steer(sim, loop, setup->life, setup->coupling);
  }
  return sim;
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
    const double release = loop_sim_record(sim, 0, take, 1.0);
    add(&first, loop_sim_score(sim, 0, take, release));
    add(&later, loop_sim_score(sim, 0, take, release + MINUTE));
    loop_sim_free(sim);
  }
  print_row(setup->name, "at release", &first);
  print_row(setup->name, "1 min", &later);
}

static void play_bands(const Repertoire *repertoire, const Setup *setup) {
  Rng rng = {2};
  Tally tallies[3] = {0};
  for (size_t band = 0; band < BANDS; band++) {
    LoopSim *sim = start(setup);
    Clip takes[BAND];
    double release = 0.0;
    for (int loop = 0; loop < BAND; loop++) {
      takes[loop] = choose_take(repertoire, band + (size_t)loop, &rng);
      release = loop_sim_record(sim, loop, takes[loop], release + 1.0);
      add(&tallies[0], loop_sim_score(sim, loop, takes[loop], release));
      release += (double)takes[loop].count / CLIP_RATE;
    }
    for (int loop = 0; loop < 2 * BAND; loop++) {
      const double at = release + (loop < BAND ? MINUTE : 10.0 * MINUTE);
      add(&tallies[1 + loop / BAND], loop_sim_score(sim, loop % BAND, takes[loop % BAND], at));
    }
    loop_sim_free(sim);
  }
  print_row(setup->name, "at release", &tallies[0]);
  print_row(setup->name, "1 min", &tallies[1]);
  print_row(setup->name, "10 min", &tallies[2]);
}

// Scores loop 2 against its take, and against what it would have played without the erase.
static void play_erasures(const Repertoire *repertoire, const Setup *setup) {
  Rng rng = {3};
  Tally against_take = {0};
  Tally against_kept = {0};
  for (size_t number = 0; number < TAKES / 2; number++) {
    const Clip first = choose_take(repertoire, number, &rng);
    const Clip second = choose_take(repertoire, number + 1, &rng);
    Clip stretches[2];
    for (int erased = 0; erased < 2; erased++) {
      LoopSim *sim = start(setup);
      const double release =
          loop_sim_record(sim, 1, second, loop_sim_record(sim, 0, first, 1.0) + 1.0);
      if (erased) {
        loop_sim_command(sim, LOOPER_ERASE, 0, 0, release + 5.0);
      }
      stretches[erased] = loop_sim_hear(sim, 1, release + 15.0, (double)second.count / CLIP_RATE);
      loop_sim_free(sim);
    }
    add(&against_take, score(second, stretches[1]));
    add(&against_kept, score(stretches[0], stretches[1]));
    free(stretches[0].samples);
    free(stretches[1].samples);
  }
  print_row(setup->name, "against its take", &against_take);
  print_row(setup->name, "against no erase", &against_kept);
}

static Repertoire read_repertoire(int count, char **paths) {
  glob_t found = {0};
  if (count == 0) {
    char *folder = support_shared_path("guitar");
    char *pattern = folder ? mem_format("%s/*.flac", folder)
                           : mem_copy_text("/usr/share/sonic-pi/samples/guit_*.flac");
    assert_int_equal(glob(pattern, 0, NULL, &found), 0);
    free(pattern);
    free(folder);
    count = (int)found.gl_pathc;
    paths = found.gl_pathv;
  }
  const Repertoire repertoire = {mem_new((size_t)count, sizeof(Clip)), (size_t)count};
  for (int i = 0; i < count; i++) {
    repertoire.phrases[i] = clip_read(paths[i]);
  }
  printf("%d recordings, the first %s\n", count, paths[0]);
  globfree(&found);
  return repertoire;
}

static void print_all(const Repertoire *repertoire, const Setup *paper, const Setup *usual) {
  print_heading("One loop");
  play_solos(repertoire, paper);
  play_solos(repertoire, usual);
  play_solos(repertoire, &(Setup){"life 0", LOOPER_LIVING, 0.0F, 0.5F});
  play_solos(repertoire, &(Setup){"life 0.25", LOOPER_LIVING, 0.25F, 0.5F});
  play_solos(repertoire, &(Setup){"life 0.75", LOOPER_LIVING, 0.75F, 0.5F});
  play_solos(repertoire, &(Setup){"life 1", LOOPER_LIVING, 1.0F, 0.5F});

  print_heading("Five loops");
  play_bands(repertoire, paper);
  play_bands(repertoire, usual);

  print_heading("Loop 2, 10 s after loop 1 is erased");
  play_erasures(repertoire, paper);
  play_erasures(repertoire, usual);
  play_erasures(repertoire, &(Setup){"coupling 0", LOOPER_LIVING, 0.5F, 0.0F});
  play_erasures(repertoire, &(Setup){"coupling 1", LOOPER_LIVING, 0.5F, 1.0F});
}

int main(int argc, char **argv) {
  const Setup paper = {"paper", LOOPER_PAPER};
  const Setup usual = {"living", LOOPER_LIVING, 0.5F, 0.5F};
  const bool brief = argc > 1 && strcmp(argv[1], "--brief") == 0;
  const Repertoire repertoire = read_repertoire(argc - 1 - brief, argv + 1 + brief);
  if (brief) {
    print_heading("One loop");
    play_solos(&repertoire, &paper);
    play_solos(&repertoire, &usual);
  } else {
    print_all(&repertoire, &paper, &usual);
  }
  for (size_t i = 0; i < repertoire.count; i++) {
    free(repertoire.phrases[i].samples);
  }
  free(repertoire.phrases);
  return 0;
}
