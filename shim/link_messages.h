// SPDX-License-Identifier: MIT
// What the daemon and livingloop-link say to each other, one struct to a packet, over the socket
// that is that program's standard input. The program leaves the network when the socket closes.
// Times are seconds on CLOCK_MONOTONIC, and positions are quarter notes from a bar line.
#pragma once

#include <stdbool.h>
#include <stdint.h>

/// From the daemon. The first request gives the tempo and the bar line to start with.
typedef struct {
  uint32_t serial;
  double bar;     ///< Quarter notes in a bar, which Link calls the quantum.
  double max_bpm; ///< A faster session is followed at a half or a quarter of its tempo.
  double time;
  double bpm;          ///< The tempo from `time` on, or 0 to leave it.
  double quarter;      ///< With a tempo, the position at `time`. It is ignored if there are peers.
  bool knows_of_peers; ///< If not, a tempo is ignored if peers have been found meanwhile.
  bool starts, stops;  ///< The session does so at `time`.
} LinkRequest;

/// From livingloop-link, about 50 times a second.
typedef struct {
  uint32_t serial; ///< Of the latest request that has been carried out.
  int peers;
  double time;
  double bpm;
  double quarter; ///< The position at `time`.
  bool playing;
  double playing_time; ///< When the session started or stopped, which may still be to come.
} LinkReport;
