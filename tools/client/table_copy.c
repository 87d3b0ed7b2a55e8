// SPDX-License-Identifier: MIT
#include "tools/client/table_copy.h"

#include "base/mem.h"
#include "base/suggest.h"

#include <stdlib.h>

enum { MAX_ENTRIES = 16384 };

void table_copy_clear(TableCopy *copy) {
  param_table_free(copy->table);
  for (size_t i = 0; i < copy->count; i++) {
    for (char **choice = copy->choices[i]; *choice; choice++) {
      free(*choice);
    }
    free((void *)copy->choices[i]);
  }
  free((void *)copy->choices);
  *copy = (TableCopy){0};
}

void table_copy_declare(TableCopy *copy, ParamSpec spec) {
  size_t count = 0;
  while (spec.choices && spec.choices[count]) {
    count++;
  }
  const bool chooses_badly = spec.type == PARAM_CHOICE &&
                             !(spec.initial >= spec.min && spec.initial + 1 <= spec.min + count);
  if (chooses_badly || spec.address[0] != '/' || param_find(copy->table, spec.address) ||
      copy->count == MAX_ENTRIES) {
    return;
  }
  char **choices = (char **)mem_new(count + 1, sizeof *choices);
  for (size_t i = 0; i < count; i++) {
    choices[i] = mem_copy_text(spec.choices[i]);
  }
  copy->choices = (char ***)mem_grow((void *)copy->choices, copy->count, sizeof *copy->choices);
  copy->choices[copy->count++] = choices;
  spec.choices = count ? (const char *const *)choices : NULL;
  param_declare(copy->table, &spec);
}

const Param *table_copy_store(const TableCopy *copy, const char *address, ParamMessage value) {
  Param *param = copy->table ? param_find(copy->table, address) : NULL;
  if (!param) {
    return NULL;
  }
  const ParamSpec *spec = param_spec(param);
  const unsigned long revision = param_revision(param);
  double choice = 0;
  if (spec->type == PARAM_CHOICE && value.text) {
    choice = spec->min + suggest_find(value.text, spec->choices);
    value = (ParamMessage){.numbers = &choice, .count = 1};
  }
  param_publish(param, &value);
  return param_revision(param) != revision ? param : NULL;
}
