// SPDX-License-Identifier: MIT
// Everything that is sent to a SoftStep: mode messages, then the changes to its indicators, each no
// sooner than the device takes it. Times are seconds. The caller owns the struct; one thread at a
// time.
#pragma once

#include "midi/softstep/indicators.h"

typedef struct {
  uint8_t bytes[43]; ///< A mode message is the longest.
  size_t size;
} DriverMessage;

typedef struct {
  DriverMessage message;
  double pause; ///< After it.
} DriverStep;

typedef struct {
  bool hosted, display;
  LedForm leds;
  int backlight; ///< 0, 1, or -1 to leave it.
  DriverStep steps[8];
  size_t step_count, next_step;
  SoftStepIndicators shown;
  double ready_time, display_time, retry_time;
  int attempts;
  bool answered, leaving;
} SoftStepDriver;

/// Starts with a device that has just appeared, and so shows nothing known.
void driver_open(SoftStepDriver *driver, const MidiSettings *settings);

/// A sensor has reported, so hosted mode is on and need not be asked for again.
void driver_note_answer(SoftStepDriver *driver);

/// True once hosted mode has been asked for several times in vain.
bool driver_is_ignored(const SoftStepDriver *driver, double now);

/// Gives the next message, if one is due. `indicators` is ignored after driver_leave.
bool driver_next(SoftStepDriver *driver, const SoftStepIndicators *indicators, double now,
                 DriverMessage *message);

/// The soonest that driver_next can give another message.
double driver_ready_time(const SoftStepDriver *driver);

/// From now on driver_next darkens the device and hands it back to its own presets.
void driver_leave(SoftStepDriver *driver);

/// Like driver_leave, for a device that another process has left in hosted mode.
void driver_open_to_leave(SoftStepDriver *driver);
