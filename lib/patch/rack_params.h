// SPDX-License-Identifier: MIT
// The addresses under PREFIX/fx of one place: one for each argument of its effects, and one for
// each file of its plugins. Control thread, or inside rig_new.
#pragma once

#include "param/table.h"
#include "patch/patch.h"

typedef struct {
  Param *param;
  const EffectType *effect;
  size_t index; ///< Of the effect's argument or file.
  bool is_file;
  bool is_adopted; ///< By rack_params_adopt.
} RackParam;

/// Start from the first four fields, which are borrowed, and pair with rack_params_clear.
typedef struct {
  ParamTable *table;
  const char *prefix;
  ParamHandler handler; ///< Of every address.
  void *context;
  Chain chain; ///< Of the patch that plays.
  RackParam *items;
  size_t count;
  Param **known; ///< All that were ever declared here, the retired ones too.
  size_t known_count;
} RackParams;

void rack_params_clear(RackParams *params);

/// Declares those of the patch's addresses that do not exist yet, so that its controllers can be
/// connected. One of the next two follows.
void rack_params_prepare(RackParams *params, const Patch *patch);

/// Leaves only the patch's addresses, at their first values. The patch outlives its use here.
void rack_params_commit(RackParams *params, const Patch *patch);

/// Takes back rack_params_prepare.
void rack_params_cancel(RackParams *params);

const RackParam *rack_params_find(const RackParams *params, const Param *param);

/// Declares `address` if it belongs to a plugin of the chain that is not installed, and so has
/// controls that nobody knows. That keeps the values which a scene or a gig gives them.
Param *rack_params_adopt(RackParams *params, const char *address);

/// The Param at `address` if a later patch could bring it, or null. It is retired until then.
/// Looking for a plugin may read the disk.
Param *rack_params_reserve(RackParams *params, Lv2World *world, const char *address);
