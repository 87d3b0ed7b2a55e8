// SPDX-License-Identifier: MIT
#include "fx/slot.h"

#include "base/mem.h"
#include "base/ring.h"
#include "fx/padding.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static const double FADE_SECONDS = 0.1;

// Each offer collects first, so no more than two racks can be waiting.
enum { MOST_SPENT = 4 };

struct FxSlot {
  _Atomic(Rack *) offered;
  Ring *spent; ///< Of Rack pointers, back to the control thread.
  size_t fade_frames;
  double rate;
  void (*dispose)(void *context, Rack *rack);
  void *disposal_context;
  _Atomic(Padding *) padding; ///< Null until one is needed.

  // The callback's own. A null rack passes sound untouched.
  Rack *current;
  Rack *leaving;
  size_t fade_left; ///< Frames.
  bool has_sounded;
};

FxSlot *fx_slot_new(double rate) {
  FxSlot *slot = mem_new_resident(1, sizeof *slot);
  slot->spent = ring_new(MOST_SPENT, sizeof(Rack *));
  // In whole ticks, so that the end of a fade cuts no block of a plugin in two.
  slot->fade_frames = (size_t)(FADE_SECONDS * rate) / FX_TICK * FX_TICK;
  slot->rate = rate;
  return slot;
}

void fx_slot_free(FxSlot *slot) {
  if (!slot) {
    return;
  }
  fx_slot_collect(slot);
  rack_free(atomic_load(&slot->offered));
  rack_free(slot->current);
  rack_free(slot->leaving);
  ring_free(slot->spent);
  padding_free(slot->padding);
  free(slot);
}

void fx_slot_set_disposal(FxSlot *slot, void (*dispose)(void *context, Rack *rack), void *context) {
  slot->dispose = dispose;
  slot->disposal_context = context;
}

static void discard(const FxSlot *slot, Rack *rack) {
  if (rack && slot->dispose) {
    slot->dispose(slot->disposal_context, rack);
  } else {
    rack_free(rack);
  }
}

void fx_slot_pad(FxSlot *slot, int frames) {
  if (frames > 0 && !slot->padding) {
    slot->padding = padding_new((size_t)slot->rate);
  }
  if (slot->padding) {
    padding_set(slot->padding, (size_t)frames);
  }
}

void fx_slot_collect(FxSlot *slot) {
  Rack *rack = NULL;
  while (ring_read(slot->spent, &rack, 1)) {
    discard(slot, rack);
  }
}

void fx_slot_offer(FxSlot *slot, Rack *rack) {
  fx_slot_collect(slot);
  discard(slot, atomic_exchange(&slot->offered, rack));
}

static void take_offer(FxSlot *slot) {
  if (slot->fade_left == 0 && atomic_load_explicit(&slot->offered, memory_order_relaxed)) {
    slot->leaving = slot->current;
    slot->current = atomic_exchange(&slot->offered, NULL);
    slot->fade_left = slot->has_sounded ? slot->fade_frames : 0;
  }
  slot->has_sounded = true;
}

// At most FX_TICK frames, all within the fade.
static void crossfade(FxSlot *slot, float *left, float *right, size_t frames) {
  float old_left[FX_TICK];
  float old_right[FX_TICK];
  memcpy(old_left, left, frames * sizeof(float));
  memcpy(old_right, right, frames * sizeof(float));
  if (slot->leaving) {
    rack_process(slot->leaving, old_left, old_right, frames);
  }
  // The new rack fades in at its input, or its delays would repeat the edge at which it began.
  for (size_t i = 0; i < frames; i++) {
    const float old = (float)(slot->fade_left - i) / (float)slot->fade_frames;
    old_left[i] *= old;
    old_right[i] *= old;
    left[i] *= 1 - old;
    right[i] *= 1 - old;
  }
  rack_process(slot->current, left, right, frames);
  for (size_t i = 0; i < frames; i++) {
    left[i] += old_left[i];
    right[i] += old_right[i];
  }
  slot->fade_left -= frames;
}

void fx_slot_process(FxSlot *slot, float *left, float *right, size_t frames) {
  take_offer(slot);
  size_t done = 0;
  while (slot->fade_left > 0 && done < frames) {
    size_t run = frames - done < FX_TICK ? frames - done : FX_TICK;
    run = run < slot->fade_left ? run : slot->fade_left;
    crossfade(slot, left + done, right + done, run);
    done += run;
  }
  if (slot->fade_left == 0 && slot->leaving) {
    ring_write(slot->spent, &slot->leaving, 1);
    slot->leaving = NULL;
  }
  if (slot->current) {
    rack_process(slot->current, left + done, right + done, frames - done);
  }
  Padding *padding = slot->padding;
  if (padding) {
    padding_process(padding, left, right, frames);
  }
}
