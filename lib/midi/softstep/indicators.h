// SPDX-License-Identifier: MIT
// What a SoftStep shows. Plain data.
#pragma once

#include "midi/softstep/pads.h"

enum { DISPLAY_LENGTH = 4 };

/// The values are the device's own.
typedef enum { LED_GREEN, LED_RED, LED_COLOURS } LedColour;
typedef enum { LED_OFF, LED_ON, LED_SLOW_FLASH, LED_FAST_FLASH } LedMode;

typedef struct {
  uint8_t leds[PAD_COUNT][LED_COLOURS]; ///< LedMode values.
  char text[DISPLAY_LENGTH + 1];        ///< Shorter text is padded with blanks.
} SoftStepIndicators;
