// SPDX-License-Identifier: MIT
// OSC messages as both bus protocols use them: positional arguments, then `@key value...`.
// Not for real-time threads.
#pragma once

#include <lo/lo.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

enum {
  MESSAGE_MAX_ARGUMENTS = 512, ///< A message with more is dropped.
  MESSAGE_MAX_NAME = 255,      ///< Bytes in the name of a device or a signal.
};

typedef struct {
  char tag;         ///< OSC's type tag.
  bool is_number;   ///< Finite, and tagged i, h, f, d, T or F.
  double number;    ///< Else 0.
  int64_t integer;  ///< Of i, h and c; else 0.
  const char *text; ///< Of s and S; else null.
} Argument;

/// A borrowed run of arguments.
typedef struct {
  const Argument *items;
  size_t count;
} Arguments;

/// Borrows everything, for the length of one call.
typedef struct {
  const char *address;
  Arguments arguments;
  struct sockaddr_in sender;
} Message;

typedef void (*MessageReceiver)(void *context, const Message *message);

/// Hands over each well-formed message of a datagram in order, whatever its time tag.
void message_unpack(const void *packet, size_t size, const struct sockaddr_in *sender,
                    MessageReceiver receiver, void *context);

/// Fills `room`, which holds MESSAGE_MAX_ARGUMENTS, with arguments that borrow from `raw`.
/// False if there are more.
bool message_view(lo_message raw, Argument *room, Arguments *arguments);

/// The text at `index`, or null.
const char *arguments_text(Arguments arguments, size_t index);

/// The same, but only if it is fit to be a name: short, printable, without spaces, and no key.
const char *arguments_name(Arguments arguments, size_t index);

/// The number at `index`, or `fallback`.
double arguments_number(Arguments arguments, size_t index, double fallback);

/// The same, if it is from `min` to `max`.
int arguments_int(Arguments arguments, size_t index, int min, int max, int fallback);

/// All but the first `count`.
Arguments arguments_after(Arguments arguments, size_t count);

/// Takes the next property off `rest`, skipping what comes before its key. False at the end.
bool arguments_next_property(Arguments *rest, const char **key, Arguments *values);

/// The values of the last property called `key`; none if it is absent.
Arguments arguments_property(Arguments arguments, const char *key);

/// The texts and numbers with spaces between. The caller frees it.
char *arguments_join(Arguments arguments);

/// Appends one argument for each letter of `tags`: s text, i int, h int64_t, f and d double, c int,
/// b an int sent as T or F, and n a double sent as i if it is whole and otherwise as f.
/// A null `draft` starts a new message. Returns the message.
lo_message message_add(lo_message draft, const char *tags, ...);

/// Appends `number` under the tag i, f or d. An int is cut toward zero and to its range.
void message_add_number(lo_message draft, char tag, double number);

/// Appends copies of the texts, numbers and chars.
void message_add_arguments(lo_message draft, Arguments arguments);

static inline bool place_equals(const struct sockaddr_in *a, const struct sockaddr_in *b) {
  return a->sin_addr.s_addr == b->sin_addr.s_addr && a->sin_port == b->sin_port;
}
