// SPDX-License-Identifier: MIT
// A client of the ALSA sequencer, for the daemon and for `livingloop midi`. Nothing here waits.
// One thread.
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct Sequencer Sequencer;

typedef struct {
  int id; ///< From 0 up. A port that is plugged in later may get the same one.
  char client[64], name[64];
  int card;   ///< The sound card's number, or -1 for a program.
  int number; ///< Within its client.
  bool sends, receives;
  bool is_in_use; ///< By a looper other than this client.
} SequencerPort;

typedef enum {
  SEQUENCER_MESSAGE,
  SEQUENCER_PORTS_CHANGED,
  SEQUENCER_PORT_GONE, ///< `port` has vanished or been disconnected.
  SEQUENCER_OVERRUN,   ///< Events were lost.
} SequencerEventKind;

typedef struct {
  SequencerEventKind kind;
  int port;             ///< The sender's id.
  const uint8_t *bytes; ///< Valid until the next read.
  size_t size;
  double time; ///< When the kernel received it, in seconds on clock_now.
} SequencerEvent;

/// Null if the machine has no sequencer that may be used; the error gives the remedy.
/// A `looper` marks itself so, which other clients see as SequencerPort.is_in_use.
Sequencer *sequencer_open(const char *name, bool looper, Error *error);
void sequencer_close(Sequencer *sequencer);

/// Readable when events are waiting.
int sequencer_fd(const Sequencer *sequencer);

/// The other clients' ports. The caller frees them.
SequencerPort *sequencer_list(Sequencer *sequencer, size_t *count);

/// Has the port's messages delivered. It is no fault if they already are.
bool sequencer_listen(Sequencer *sequencer, int port, Error *error);

/// False when nothing is waiting.
bool sequencer_read(Sequencer *sequencer, SequencerEvent *event);

/// Makes `port` the one that sequencer_send writes to, through its card's rawmidi device if asked.
bool sequencer_open_output(Sequencer *sequencer, const SequencerPort *port, bool rawmidi,
                           Error *error);
void sequencer_close_output(Sequencer *sequencer);

/// Makes `port` one more of those that are written to. It is no fault if it already is.
bool sequencer_add_output(Sequencer *sequencer, int port, Error *error);

/// Sends one whole message. False if the port did not take it.
bool sequencer_send(Sequencer *sequencer, const uint8_t *bytes, size_t size);

/// The same through the kernel's queue, at `time` in seconds on clock_now.
bool sequencer_send_at(Sequencer *sequencer, const uint8_t *bytes, size_t size, double time);
