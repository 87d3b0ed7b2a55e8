// SPDX-License-Identifier: MIT
#include "engine/block/autopilot.h"

#include "engine/samples.h"

// A loop is chosen this long after a take's first note, when there is enough sound to compare with
// the loops. The press is then dated back to that note.
static const double LISTEN_SECONDS = 0.4;
// A knock is over soon, and unlike a staccato note it does not hold its level first.
static const double LONGEST_KNOCK_SECONDS = 0.15;
static const double SHORTEST_HOLD_SECONDS = 0.045;
static const double CLOSING_SILENCE_SECONDS = 0.75;
static const double LONGEST_TAKE_FACTOR = 3;

Autopilot autopilot_make(int loops, int sample_rate) {
  return (Autopilot){.onsets = onset_make(sample_rate), .loops = loops, .loop = -1};
}

int autopilot_pick(const float *distances, int loops, uint32_t spared, int last, AutoPick pick) {
  int sorted[LOOPER_MAX_LOOPS];
  int count = 0;
  for (int loop = 0; loop < loops; loop++) {
    if (spared >> loop & 1U) {
      continue;
    }
    if (distances[loop] < 0) {
      return loop;
    }
    if (loop != last) {
      int at = count++;
      for (; at > 0 && distances[sorted[at - 1]] > distances[loop]; at--) {
        sorted[at] = sorted[at - 1];
      }
      sorted[at] = loop;
    }
  }
  if (count == 0) {
    return last >= 0 && !(spared >> last & 1U) ? last : -1;
  }
  return sorted[pick == AUTO_PICK_NEAREST ? 0 : pick == AUTO_PICK_MIDDLE ? count / 2 : count - 1];
}

static double seconds_since(const Autopilot *pilot, int64_t position) {
  return (double)(pilot->onsets.position - position) / pilot->onsets.rate;
}

static bool is_knock(const Autopilot *pilot) {
  const OnsetDetector *onsets = &pilot->onsets;
  return (double)(onsets->last_sound - pilot->start) < LONGEST_KNOCK_SECONDS * onsets->rate &&
         (double)(onsets->last_held - pilot->start) < SHORTEST_HOLD_SECONDS * onsets->rate;
}

// A hum that has just begun looks like a note, until the noise floor has measured it.
static bool is_noise(const Autopilot *pilot) {
  return pilot->onsets.loudest < pilot->onsets.silence;
}

static void end_take(Autopilot *pilot, Looper *looper, LooperAction action, int64_t at) {
  if (pilot->stage == AUTO_RECORDING) {
    looper_command(looper, &(LooperCommand){action, pilot->loop, pilot->source, at});
  }
  pilot->stage = AUTO_WAITING;
}

static void begin_take(Autopilot *pilot, Looper *looper, const AutoControls *controls) {
  float distances[LOOPER_MAX_LOOPS];
  uint32_t spared = controls->spared;
  for (int loop = 0; loop < pilot->loops; loop++) {
    LoopReading reading;
    looper_read(looper, loop, &reading);
    spared |= (uint32_t)(reading.state != LOOP_EMPTY && reading.state != LOOP_PLAYING) << loop;
    distances[loop] = looper_distance(looper, input_sources(pilot->source).first, loop);
  }
  const int loop = autopilot_pick(distances, pilot->loops, spared, pilot->loop, controls->pick);
  pilot->stage = AUTO_WAITING;
  if (loop >= 0 && !is_knock(pilot) && !is_noise(pilot) &&
      looper_command(looper, &(LooperCommand){LOOPER_PRESS, loop, pilot->source, pilot->start})) {
    pilot->stage = AUTO_RECORDING;
    pilot->loop = loop;
  }
}

static void watch_take(Autopilot *pilot, Looper *looper, const AutoControls *controls, bool note) {
  const OnsetDetector *onsets = &pilot->onsets;
  const double length = seconds_since(pilot, pilot->start);
  if (is_noise(pilot)) {
    end_take(pilot, looper, LOOPER_CANCEL, onsets->position);
  } else if (note &&
             (double)(onsets->last_onset - pilot->start) >= controls->length * onsets->rate) {
    // The take ends where a note starts, as it began, so the loop comes round in the player's
    // rhythm.
    end_take(pilot, looper, LOOPER_RELEASE, onsets->last_onset);
  } else if (seconds_since(pilot, onsets->last_sound) >= CLOSING_SILENCE_SECONDS ||
             length >= LONGEST_TAKE_FACTOR * controls->length) {
    end_take(pilot, looper, LOOPER_RELEASE, onsets->position);
  }
}

static bool listen(Autopilot *pilot, const AutoControls *controls, const float *const sources[],
                   size_t count) {
  bool note = false;
  for (size_t done = 0; done < count; done += CHUNK_FRAMES) {
    float samples[CHUNK_FRAMES];
    const size_t part = count - done < CHUNK_FRAMES ? count - done : CHUNK_FRAMES;
    for (size_t i = 0; i < part; i++) {
      samples[i] = input_sample(sources, controls->source, done + i);
    }
    note |= onset_listen(&pilot->onsets, samples, part, controls->threshold);
  }
  return note;
}

void autopilot_step(Autopilot *pilot, Looper *looper, const AutoControls *controls,
                    const float *const sources[], size_t count) {
  const int64_t now = pilot->onsets.position;
  pilot->onsets.loudest = pilot->stage == AUTO_WAITING ? 0 : pilot->onsets.loudest;
  const bool note = listen(pilot, controls, sources, count);
  if (controls->suspended) {
    end_take(pilot, looper, LOOPER_CANCEL, now);
  } else if (!controls->on || (pilot->stage != AUTO_WAITING && controls->source != pilot->source)) {
    end_take(pilot, looper, LOOPER_RELEASE, now);
  } else if (pilot->stage == AUTO_RECORDING) {
    watch_take(pilot, looper, controls, note);
  } else if (pilot->stage == AUTO_LISTENING) {
    if (seconds_since(pilot, pilot->start) >= LISTEN_SECONDS) {
      begin_take(pilot, looper, controls);
    }
  } else if (note) {
    pilot->stage = AUTO_LISTENING;
    pilot->start = pilot->onsets.last_onset;
    pilot->source = controls->source;
  }
}

void autopilot_yield(Autopilot *pilot, Looper *looper, const LooperCommand *command) {
  if (pilot->stage != AUTO_RECORDING || pilot->loop != command->loop) {
    return;
  }
  if (command->action == LOOPER_UNDO) {
    pilot->stage = AUTO_WAITING; // The undo itself drops the take.
  } else {
    end_take(pilot, looper, LOOPER_CANCEL, command->at);
  }
}
