// SPDX-License-Identifier: MIT
// A client's copy of some of the daemon's parameter table. One thread.
#pragma once

#include "param/table.h"

/// Start from {param_table_new()}, and end with table_copy_clear.
typedef struct {
  ParamTable *table;
  char ***choices; ///< What the table borrows.
  size_t count;
} TableCopy;

void table_copy_clear(TableCopy *copy);

/// Adds an address as the daemon has described it, unless that makes no sense.
void table_copy_declare(TableCopy *copy, ParamSpec spec);

/// Takes a value as the daemon sends it. Returns its Param if that has changed.
const Param *table_copy_store(const TableCopy *copy, const char *address, ParamMessage value);
