// SPDX-License-Identifier: MIT
#include "engine/callback/outgoing.h"

#include "base/mem.h"
#include "engine/callback/fades.h"

#include <stdatomic.h>
#include <stdlib.h>

// A player who steps on through several songs has that many going out at once.
enum { SLOTS = 4 };

// The control thread owns a slot unless it is PLAYING.
typedef enum { SLOT_FREE, SLOT_PLAYING, SLOT_ENDED } OutgoingState;

struct Outgoing {
  double rise; ///< Frames in which a copy takes over from its loop.
  OutgoingSong songs[SLOTS];
  _Atomic OutgoingState states[SLOTS];
  double first_frames[SLOTS]; ///< The callback's: when it began each song, or NAN.
};

Outgoing *outgoing_new(int sample_rate) {
  Outgoing *outgoing = mem_new_resident(1, sizeof *outgoing);
  outgoing->rise = FADE_SMOOTHING_SECONDS * sample_rate;
  return outgoing;
}

static void clear_song(OutgoingSong *song) {
  for (int loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
    waveform_clear(&song->loops[loop].lap);
  }
  *song = (OutgoingSong){0};
}

void outgoing_free(Outgoing *outgoing) {
  for (int slot = 0; outgoing && slot < SLOTS; slot++) {
    clear_song(&outgoing->songs[slot]);
  }
  free(outgoing);
}

void outgoing_poll(Outgoing *outgoing) {
  for (int slot = 0; slot < SLOTS; slot++) {
    if (outgoing->states[slot] == SLOT_ENDED) {
      clear_song(&outgoing->songs[slot]);
      outgoing->states[slot] = SLOT_FREE;
    }
  }
}

void outgoing_play(Outgoing *outgoing, const OutgoingSong *song) {
  for (int slot = 0; slot < SLOTS; slot++) {
    if (outgoing->states[slot] == SLOT_FREE) {
      outgoing->songs[slot] = *song;
      outgoing->first_frames[slot] = NAN;
      outgoing->states[slot] = SLOT_PLAYING;
      return;
    }
  }
  OutgoingSong dropped = *song;
  clear_song(&dropped);
}

static void add_loop(const OutgoingLoop *loop, double elapsed, const float *gains, Stereo port,
                     Stereo mix, size_t frames) {
  const int64_t length = loop->lap.length;
  const double first = fmod(loop->place + elapsed * loop->step, (double)length);
  for (int side = 0; side < 2; side++) {
    const float *samples = loop->lap.planes[side < loop->lap.channels ? side : 0];
    const float pan = pan_gain(loop->pan, side);
    for (size_t i = 0; i < frames; i++) {
      const double place = first + (double)i * loop->step;
      const int64_t before = ((int64_t)floor(place) % length + length) % length;
      const float share = (float)(place - floor(place));
      const float sample =
          loop->gain * gains[i] *
          (samples[before] + share * (samples[(before + 1) % length] - samples[before]));
      port[side][i] += sample;
      mix[side][i] += pan * sample;
    }
  }
}

void outgoing_process(Outgoing *outgoing, int64_t first, Stereo ports[], Stereo mix,
                      size_t frames) {
  for (int slot = 0; slot < SLOTS; slot++) {
    if (outgoing->states[slot] != SLOT_PLAYING) {
      continue;
    }
    const OutgoingSong *song = &outgoing->songs[slot];
    double *began = &outgoing->first_frames[slot];
    *began = isnan(*began) ? (double)first : *began;
    float gains[CHUNK_FRAMES];
    for (size_t i = 0; i < frames; i++) {
      const double frame = (double)first + (double)i;
      const double left = fmin(fmax((song->end - frame) / (song->end - song->start), 0), 1);
      gains[i] = (float)fmin((frame - *began) / outgoing->rise, 1) * equal_power_gain((float)left);
    }
    for (int loop = 0; loop < LOOPER_MAX_LOOPS; loop++) {
      if (song->loops[loop].lap.channels > 0) {
        add_loop(&song->loops[loop], (double)first - song->start, gains, ports[loop], mix, frames);
      }
    }
    if ((double)first >= song->end) {
      outgoing->states[slot] = SLOT_ENDED;
    }
  }
}
