// SPDX-License-Identifier: MIT
// What param.c and table.c share. Private to this folder.
#pragma once

#include "param/table.h"

struct Param {
  ParamSpec spec;
  ParamTable *table;
  Param *next;           ///< In order of declaration.
  Param *next_in_bucket; ///< Of the table's hash.
  bool retired;
  bool pinned;
  _Atomic double first_number;
  double *numbers; ///< Room for `spec.length`.
  size_t count;
  char *text;
  unsigned long revision;
};

enum { BUCKETS = 1024 };

typedef struct {
  ParamObserver call; ///< Null in a vacated slot.
  void *context;
} Observer;

struct ParamTable {
  Param *first;
  Param *last;
  Param *buckets[BUCKETS];
  Observer *observers;
  size_t observer_count;
  ParamFallback fallback;
  void *fallback_context;
};

/// Tells the table's observers.
void param_notify(Param *param, ParamEvent event, const ParamMessage *message);
