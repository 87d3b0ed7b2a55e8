// SPDX-License-Identifier: MIT
// One item of the gig's `bindings`, which /map/learn also fills in. Private to this folder.
#pragma once

#include "base/settings.h"
#include "map/router.h"

typedef struct {
  char *from, *to;
  int mode;        ///< A Gesture, or -1 for the one that suits the two ends.
  int switch_kind; ///< A SwitchKind.
  char *value;
  int input;
  double min, max, from_min, from_max;
  char *curve;
  bool invert;
  char *expression;
  int combine;
  double rate, hold, double_tap, debounce;
  int line;
} Binding;

typedef struct {
  SettingList bindings;
  SettingList idle_bindings; ///< Of SettingText.
} MapSettings;

extern const Setting BINDING_FIELDS[];

/// Connects one of the gig's bindings.
Connection *binding_connect(Router *router, const Binding *binding, Error *error);

/// Connects a learned one, whose source has just sent `first_number`.
Connection *binding_learn(Router *router, const Binding *binding, double first_number,
                          Error *error);
