// SPDX-License-Identifier: MIT
// The arguments of OSC messages: reading those that came, and adding them to one of liblo's drafts.
// Not for real-time threads.
#pragma once

#include <lo/lo.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
  char tag;         ///< OSC's type tag.
  bool is_number;   ///< Finite, and tagged i, h, f, d, T or F.
  double number;    ///< Of those tags; else 0.
  int64_t integer;  ///< Of i, h and c; else 0.
  const char *text; ///< Of s and S; else null.
} Argument;

/// A run of arguments, which borrow their texts.
typedef struct {
  const Argument *items;
  size_t count;
} Arguments;

/// The arguments of `message`, which must outlive them. End with arguments_free.
Arguments arguments_read(lo_message message);
void arguments_free(Arguments arguments);

/// The text at `index`, or null.
const char *arguments_text(Arguments arguments, size_t index);

/// The number at `index`, or `fallback`.
double arguments_number(Arguments arguments, size_t index, double fallback);

/// The same, if it is from `min` to `max`.
int arguments_int(Arguments arguments, size_t index, int min, int max, int fallback);

/// All but the first `count`.
Arguments arguments_after(Arguments arguments, size_t count);

/// Nil and impulse, which count as no argument.
static inline bool argument_is_nothing(const Argument *argument) {
  return argument->tag == LO_NIL || argument->tag == LO_INFINITUM;
}

/// The texts and numbers with spaces between, and `?` for a blob or the like. The caller frees it.
char *arguments_join(Arguments arguments);

/// Appends one argument for each letter of `tags`: s text, i int, h int64_t, f and d double, c int,
/// b an int sent as T or F, and n a double sent as i if it is whole and otherwise as f.
/// A null `draft` starts a new message. Returns the message.
lo_message draft_add(lo_message draft, const char *tags, ...);

/// Appends `number` under the tag i, f or d. An int is cut toward zero and to its range.
void draft_add_number(lo_message draft, char tag, double number);

/// Appends copies of the texts, numbers and chars.
void draft_add_arguments(lo_message draft, Arguments arguments);
