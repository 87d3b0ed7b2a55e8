// SPDX-License-Identifier: MIT
// Values and descriptions of the table's addresses as OSC arguments, and back. Every lo_message
// returned is the caller's to free. Not for real-time threads.
#pragma once

#include "osc/arguments.h"
#include "param/param.h"

enum { OSC_MAX_CHOICES = 128 };

/// The words for ParamType, in its order and null-terminated.
extern const char *const OSC_TYPE_NAMES[];

/// `message` points into the rest of the struct, and at the arguments' text.
typedef struct {
  ParamMessage message;
  double numbers[PARAM_MAX_NUMBERS];
} OscValue;

/// Reads numbers, of which the first may be a word. Nil and impulse count as no argument.
bool osc_read_value(Arguments arguments, OscValue *value, Error *error);

/// Every argument as text, joined by spaces, or null. The caller frees it.
char *osc_read_words(Arguments arguments, Error *error);

/// Ints for PARAM_BOOL and PARAM_INT, a string for PARAM_CHOICE and PARAM_TEXT, else floats.
lo_message osc_new_value(ParamType type, const ParamMessage *value);

/// The arguments of /error, made printable whatever the texts hold.
lo_message osc_new_error(const char *address, const char *text);

/// The arguments of /entry.
lo_message osc_new_entry(const ParamSpec *spec);

/// `spec` points into the rest of the struct, and at the arguments' texts.
typedef struct {
  ParamSpec spec;
  const char *choices[OSC_MAX_CHOICES + 1];
} OscEntry;

/// False if these are not the arguments of /entry.
bool osc_read_entry(Arguments arguments, OscEntry *entry);
