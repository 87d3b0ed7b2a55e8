// SPDX-License-Identifier: MIT
// A place in the signal path that holds one rack, and crossfades when it is given another.
// Control thread, unless a function names another.
#pragma once

#include "fx/rack.h"

typedef struct FxSlot FxSlot;

/// Starts empty, passing sound untouched. `rate` is in Hz.
FxSlot *fx_slot_new(double rate);

/// With its racks, once the callback no longer uses it. Accepts null.
void fx_slot_free(FxSlot *slot);

/// Callback. Works in place on any number of frames. Next to free while the slot is empty.
void fx_slot_process(FxSlot *slot, float *left, float *right, size_t frames);

/// Takes over `rack`, which stays valid for rack_set until the next offer. It fades in once any
/// fade under way has ended, or starts at once if no sound has passed yet.
void fx_slot_offer(FxSlot *slot, Rack *rack);

/// Frees the racks that have faded out.
void fx_slot_collect(FxSlot *slot);

/// Has `dispose` take over the racks that the two functions above would free. Null undoes that.
void fx_slot_set_disposal(FxSlot *slot, void (*dispose)(void *context, Rack *rack), void *context);

/// Delays the slot's output by so many frames more than its rack does, up to a second, so that it
/// stays in time with a slower rack beside it.
void fx_slot_pad(FxSlot *slot, int frames);
