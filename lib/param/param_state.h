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
  _Atomic double first_number;
  double *numbers; ///< Room for `spec.length`.
  size_t count;
  char *text;
  unsigned long revision;
};

void param_table_notify(ParamTable *table, ParamEvent event, Param *param,
                        const ParamMessage *message);
