// SPDX-License-Identifier: MIT
// Prints the scores of docs/figures.md for what living loops grow into. fixtures/contest.h has the
// options; --only picks trials by their name or settings, such as "song" or "meld 1".
#include "base/mem.h"
#include "fixtures/contest.h"
#include "fixtures/growth_trials.h"

#include <stdio.h>

enum { MOST_SCORES = 6 };
static const double AGE = 180.0;
static const double PAIR_AGE = 120.0;

typedef enum { SOUND, PAIR, SWELL, NOTES, VOICES, SONG, LEGATO, TRANSPOSE } GrowthTrial;

static const struct {
  const char *name;
  const char *scores[MOST_SCORES]; // In the order of play_round().
} TRIALS[] = {
    [SOUND] = {"sound",
               {"fresh in lap 2", "fresh at 3 min", "haze, dB", "in key", "level, dB",
                "lap to lap"}},
    [PAIR] = {"pair", {"fresh", "haze, dB"}},
    [SWELL] = {"swell", {"fresh", "jolt"}},
    [NOTES] = {"notes", {"new notes", "good notes", "new, on the chord"}},
    [VOICES] = {"voices", {"shared envelope", "shared harmonics", "own notes"}},
    [SONG] = {"song", {"backbeat", "changes", "bass agrees", "varied"}},
    [LEGATO] = {"legato", {"chopped"}},
    [TRANSPOSE] = {"transpose", {"transposes"}},
};

typedef struct {
  double scores[MOST_SCORES];
} Round;

static Round play_round(GrowthTrial trial, const BandSetup *band, Clip first, Clip second,
                        Rng *rng) {
  static const SongPart ORDER[] = {SONG_DRUMS, SONG_CHORDS, SONG_BASS};
  switch (trial) {
  case SOUND: {
    const SoundScores got = trial_sound(band, first, AGE);
    return (Round){
        {got.fresh_in_lap_2, got.fresh, got.haze_db, got.in_key, got.level_db, got.lap_to_lap}};
  }
  case PAIR: {
    const PairScores got = trial_pair(band, first, second, PAIR_AGE);
    return (Round){{got.fresh, got.haze_db}};
  }
  case SWELL: {
    const SwellScores got = trial_swell(band, rng, AGE);
    return (Round){{got.fresh, got.jolt}};
  }
  case NOTES: {
    const NoteScores got = trial_notes(band, rng, AGE);
    return (Round){{got.new_notes, got.good_notes, got.new_on_chord}};
  }
  case VOICES: {
    const VoiceScores got = trial_voices(band, rng, PAIR_AGE);
    return (Round){{got.shared_envelope, got.shared_harmonics, got.own_notes}};
  }
  case SONG: {
    const SongScores got = trial_song(band, rng, ORDER, AGE);
    return (Round){{got.backbeat, got.changes, got.bass_agrees, got.varied}};
  }
  case LEGATO:
    return (Round){{trial_legato(band, &band->controls, rng).chopped}};
  default:
    return (Round){{trial_transpose(band, rng, 3)}};
  }
}

static void print_trial(const Contest *contest, const char *settings, const LoopControls *controls,
                        GrowthTrial trial) {
  char name[96];
  snprintf(name, sizeof name, "%s: %s", settings, TRIALS[trial].name);
  if (!contest_includes(contest, name)) {
    return;
  }
  BandSetup band = contest->band;
  band.controls = *controls;
  Rng rng = {band.seed};
  double scores[MOST_SCORES][CONTEST_ROUNDS];
  for (int round = 0; round < CONTEST_ROUNDS; round++) {
    const Round got = play_round(trial, &band, contest_phrase(contest, round),
                                 contest_phrase(contest, round + 1), &rng);
    for (int row = 0; row < MOST_SCORES; row++) {
      scores[row][round] = got.scores[row];
    }
  }
  for (int row = 0; row < MOST_SCORES && TRIALS[trial].scores[row]; row++) {
    snprintf(name, sizeof name, "%s: %s: %s", settings, TRIALS[trial].name,
             TRIALS[trial].scores[row]);
    contest_print_row(name, scores[row]);
  }
}

int main(int argc, char **argv) {
  Contest contest = contest_start(argc, argv);
  const LoopControls usual = looper_default_controls();
  LoopControls listening = usual;
  listening.listen = 1.0F;
  LoopControls roaming = usual;
  roaming.morph = 0.7F;
  roaming.form = 0.0F;
  LoopControls dissolved = usual;
  dissolved.morph = 1.0F;
  LoopControls melded = usual;
  melded.meld = 1.0F;
  const struct {
    const char *name;
    const LoopControls *controls;
    size_t count;
    GrowthTrial trials[5];
  } settings[] = {
      {"default", &usual, 5, {SOUND, SWELL, NOTES, SONG, LEGATO}},
      {"listen 1", &listening, 3, {TRANSPOSE, SOUND, SWELL}},
      {"morph 0.7, form 0", &roaming, 2, {SOUND, SWELL}},
      {"morph 1", &dissolved, 1, {SOUND}},
      {"meld 1", &melded, 4, {VOICES, PAIR, SOUND, SWELL}},
  };
  for (size_t row = 0; row < COUNT_OF(settings); row++) {
    for (size_t i = 0; i < settings[row].count; i++) {
      print_trial(&contest, settings[row].name, settings[row].controls, settings[row].trials[i]);
    }
  }
  contest_clear(&contest);
  return 0;
}
