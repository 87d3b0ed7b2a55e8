// SPDX-License-Identifier: MIT
// Addresses and values as JSON. Each result is a new reference. Main thread.
#pragma once

#include "param/table.h"

#include <jansson.h>

/// Bytes that are not UTF-8 become question marks. Null is the empty text.
json_t *text_to_json(const char *text);

/// A number of the address's kind. JSON has no NaN or infinity, so those become 0.
json_t *number_to_json(const ParamSpec *spec, double number);

json_t *choices_to_json(const ParamSpec *spec);

/// An array of numbers, or of one text or choice name.
json_t *value_to_json(const Param *param);

/// An array of the page's Entry: see page/looper.js.
json_t *table_to_json(const ParamTable *table);

bool spec_has_limits(const ParamSpec *spec);

/// Compact text, with the digits that an OSC float holds. The caller frees it.
char *json_to_text(const json_t *json);
