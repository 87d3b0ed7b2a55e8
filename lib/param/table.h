// SPDX-License-Identifier: MIT
// The parameter table: every address, and who wants to hear of changes. Control thread.
#pragma once

#include "param/param.h"

typedef struct ParamTable ParamTable;

typedef enum {
  PARAM_WAS_SET,       ///< By param_set.
  PARAM_WAS_PUBLISHED, ///< By its owner.
  PARAM_WAS_DECLARED,
  PARAM_WAS_RETIRED,
  PARAM_HAS_FAILED, ///< The message's text says why.
} ParamEvent;

/// May set, publish, declare and retire addresses. `message` is never null.
typedef void (*ParamObserver)(void *context, ParamEvent event, Param *param,
                              const ParamMessage *message);

ParamTable *param_table_new(void);
void param_table_free(ParamTable *table);

/// Adds an address, which must not be in use.
Param *param_declare(ParamTable *table, const ParamSpec *spec);

/// The same, with the address formatted here instead of given in `spec`.
Param *param_declare_at(ParamTable *table, const ParamSpec *spec, const char *address_format, ...)
    PRINTF_LIKE(3);

/// Short for an address that is only read, or only written, and has no range, unit or choices.
Param *param_declare_reading(ParamTable *table, const char *address, ParamType type,
                             const char *help);
Param *param_declare_command(ParamTable *table, const char *address, ParamType type,
                             ParamHandler handler, void *context, const char *help);

/// The Param at `address`, in any letter case, or null.
Param *param_find(const ParamTable *table, const char *address);

/// The same for an address that is to be written. It asks the fallback too, and then explains.
Param *param_require(const ParamTable *table, const char *address, Error *error);

/// Says that there is no such address, and names the nearest.
void param_explain_absence(const ParamTable *table, const char *address, Error *error);

/// Declares and returns an address that nobody could have listed beforehand, or returns null.
typedef Param *(*ParamFallback)(void *context, const char *address);

/// A table has one fallback at most; null removes it.
void param_table_set_fallback(ParamTable *table, ParamFallback fallback, void *context);

/// Walks the addresses in order of declaration, from null to null.
Param *param_next(const ParamTable *table, const Param *previous);

/// Walks the addresses that an OSC pattern matches, from null to null. So that `//undo` reaches no
/// loop twice, an address that forwards is met only by `//*` and by a pattern that spells out its
/// first part.
Param *param_next_match(const ParamTable *table, const char *pattern, const Param *previous);

void param_observe(ParamTable *table, ParamObserver observer, void *context);
void param_unobserve(ParamTable *table, ParamObserver observer, void *context);
