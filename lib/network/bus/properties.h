// SPDX-License-Identifier: MIT
// A connection's settings in the paper's words: `@scaling auto 20 1000 @clipping none`.
// Not for real-time threads.
#pragma once

#include "map/expr/expr.h"
#include "network/bus/words.h"

typedef enum {
  PROPERTY_SCALING = 1 << 0,
  PROPERTY_CALIBRATION = 1 << 1,
  PROPERTY_CLIPPING = 1 << 2,
  PROPERTY_MUTED = 1 << 3,
  PROPERTY_RATE = 1 << 4,
  PROPERTY_COMBINE = 1 << 5,
  PROPERTY_CURVE = 1 << 6,
  PROPERTY_INVERT = 1 << 7,
  PROPERTY_MODE = 1 << 8,
  PROPERTY_ALL = (1 << 9) - 1,
} Property;

/// A spec with room for its expression, to which it may point: do not copy it.
typedef struct {
  ConnectionSpec spec;
  char expression[EXPR_MAX_LENGTH + 1];
  unsigned named;              ///< The Property bits that properties_apply has met.
  Span own_source, own_target; ///< The ends' own ranges, for a `-` in a range that is not given.
} Properties;

/// Changes what `arguments` name. A `-` in a range, or as the kind of clipping, stands for what is
/// there already. After a failure, some may have been changed.
bool properties_apply(Properties *properties, Arguments arguments, Error *error);

/// The Property bits that describe `spec` to one who assumes the defaults.
unsigned properties_notable(const ConnectionSpec *spec);

/// Appends the properties in `which`, in words that properties_apply takes back.
void properties_write(lo_message draft, const ConnectionSpec *spec, unsigned which);
