// SPDX-License-Identifier: MIT
#include "midi/softstep/driver.h"

#include "base/mem.h"

#include <assert.h>
#include <string.h>

enum {
  CC_DIRECT_RED = 20,
  CC_DIRECT_GREEN = 110,
  CC_LED_INDEX = 40,
  CC_LED_COLOUR = 41,
  CC_LED_MODE = 42,
  CC_DISPLAY = 50,
  LED_PADDING = 3, ///< Without these, quick changes can light the wrong pad.
  MAX_ATTEMPTS = 3,
  UNKNOWN = 0x7F, ///< No mode or character that is ever shown.
};

static const double MODE_PAUSE = 0.15;
static const double CC_PAUSE = 0.001;
static const double DISPLAY_PAUSE = 0.1;
static const double ANSWER_SECONDS = 1.5;

static const uint8_t HEAD[] = {0xF0, 0, 0x01, 0x5F, 0x7A, 0x01, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1};

typedef enum { COMMAND_STANDALONE = 3, COMMAND_TETHER = 4 } ModeCommand;

static void queue(SoftStepDriver *driver, const uint8_t *bytes, size_t size, double pause) {
  if (driver->next_step == driver->step_count) {
    driver->next_step = driver->step_count = 0;
  }
  assert(driver->step_count < COUNT_OF(driver->steps));
  DriverStep *step = &driver->steps[driver->step_count++];
  *step = (DriverStep){.message.size = size, .pause = pause};
  memcpy(step->message.bytes, bytes, size);
}

static void queue_cc(SoftStepDriver *driver, int number, int value) {
  queue(driver, (const uint8_t[]){0xB0, (uint8_t)number, (uint8_t)value}, 3, CC_PAUSE);
}

// CRC-16 with the polynomial 0x1021, appended high byte first. Returns the new size.
static size_t append_crc(uint8_t *bytes, size_t from, size_t size) {
  unsigned crc = 0xFFFF;
  for (size_t i = from; i < size; i++) {
    crc ^= (unsigned)bytes[i] << 8U;
    for (int bit = 0; bit < 8; bit++) {
      crc = (crc << 1U) ^ (crc & 0x8000U ? 0x1021U : 0U);
    }
  }
  bytes[size] = (uint8_t)(crc >> 8U);
  bytes[size + 1] = (uint8_t)crc;
  return size + 2;
}

// A packet is a type, a length, their CRC, the payload and its CRC. It travels in groups of seven
// bytes, each followed by one that holds their top bits.
static void queue_packet(SoftStepDriver *driver, uint8_t type, const uint8_t *payload,
                         size_t size) {
  uint8_t packet[21] = {0, type, 0, (uint8_t)(size + 2)};
  const size_t start = append_crc(packet, 0, 4);
  memcpy(packet + start, payload, size);
  const size_t length = append_crc(packet, start, start + size);

  DriverMessage message = {.size = sizeof HEAD};
  memcpy(message.bytes, HEAD, sizeof HEAD);
  for (size_t group = 0; group < length; group += 7) {
    unsigned top_bits = 0;
    for (unsigned i = 0; i < 7; i++) {
      message.bytes[message.size++] = packet[group + i] & 0x7FU;
      top_bits |= (unsigned)(packet[group + i] >> 7U) << i;
    }
    message.bytes[message.size++] = (uint8_t)top_bits;
  }
  message.bytes[message.size++] = 0xF7;
  queue(driver, message.bytes, message.size, MODE_PAUSE);
}

static void queue_mode(SoftStepDriver *driver, ModeCommand command, bool on) {
  const uint8_t payload[9] = {0, (uint8_t)command, on};
  queue_packet(driver, 9, payload, sizeof payload);
}

static void queue_param(SoftStepDriver *driver) {
  queue_mode(driver, COMMAND_STANDALONE, false);
  queue_mode(driver, COMMAND_TETHER, true);
  if (driver->backlight >= 0) {
    const uint8_t payload[3] = {(uint8_t)driver->backlight};
    queue_packet(driver, 4, payload, sizeof payload);
  }
  memset(&driver->shown, UNKNOWN, sizeof driver->shown);
  driver->attempts++;
}

void driver_open(SoftStepDriver *driver, const MidiSettings *settings) {
  const bool hosted = settings->controller == CONTROLLER_SOFTSTEP;
  const LedForm usual = hosted ? LEDS_INDEXED : LEDS_DIRECT;
  *driver = (SoftStepDriver){
      .hosted = hosted,
      .display = settings->display,
      .leds = settings->leds == LEDS_AUTO ? usual : (LedForm)settings->leds,
      .backlight = settings->backlight,
      .answered = !hosted,
  };
  memset(&driver->shown, UNKNOWN, sizeof driver->shown);
  if (hosted) {
    queue_param(driver);
  }
}

void driver_open_to_leave(SoftStepDriver *driver) {
  *driver = (SoftStepDriver){.hosted = true, .leds = LEDS_NONE, .leaving = true};
}

void driver_note_answer(SoftStepDriver *driver) {
  driver->answered = true;
}

bool driver_is_ignored(const SoftStepDriver *driver, double now) {
  return !driver->answered && driver->attempts == MAX_ATTEMPTS &&
         driver->step_count == driver->next_step && now >= driver->retry_time;
}

static void queue_led(SoftStepDriver *driver, int pad, LedColour colour, uint8_t mode) {
  driver->shown.leds[pad][colour] = mode;
  if (driver->leds == LEDS_DIRECT) {
    queue_cc(driver, (colour == LED_RED ? CC_DIRECT_RED : CC_DIRECT_GREEN) + pad, mode);
    return;
  }
  queue_cc(driver, CC_LED_INDEX, pad);
  queue_cc(driver, CC_LED_COLOUR, (int)colour);
  queue_cc(driver, CC_LED_MODE, mode);
  for (int i = 0; i < LED_PADDING; i++) {
    queue_cc(driver, 0, 0);
  }
}

// A pad's old colour goes out before its new one comes on, so that it shows no amber between.
static bool queue_led_change(SoftStepDriver *driver, const SoftStepIndicators *indicators) {
  for (int pad = 0; pad < PAD_COUNT && driver->leds != LEDS_NONE; pad++) {
    const uint8_t *wanted = indicators->leds[pad];
    const LedColour first = wanted[LED_GREEN] == LED_OFF ? LED_GREEN : LED_RED;
    const LedColour order[] = {first, first == LED_GREEN ? LED_RED : LED_GREEN};
    for (size_t i = 0; i < COUNT_OF(order); i++) {
      if (wanted[order[i]] != driver->shown.leds[pad][order[i]]) {
        queue_led(driver, pad, order[i], wanted[order[i]]);
        return true;
      }
    }
  }
  return false;
}

static bool queue_display_change(SoftStepDriver *driver, const SoftStepIndicators *indicators,
                                 double now) {
  if (!driver->display || (now < driver->display_time && !driver->leaving)) {
    return false;
  }
  bool changed = false;
  const size_t length = strnlen(indicators->text, DISPLAY_LENGTH);
  for (size_t i = 0; i < DISPLAY_LENGTH; i++) {
    const int character =
        i < length && indicators->text[i] > ' ' ? indicators->text[i] & 0x7F : ' ';
    if (character != driver->shown.text[i]) {
      driver->shown.text[i] = (char)character;
      queue_cc(driver, CC_DISPLAY + (int)i, character);
      driver->display_time = now + DISPLAY_PAUSE;
      changed = true;
    }
  }
  return changed;
}

static void plan(SoftStepDriver *driver, const SoftStepIndicators *indicators, double now) {
  static const SoftStepIndicators DARK = {0};
  indicators = driver->leaving ? &DARK : indicators;
  if (queue_led_change(driver, indicators) || queue_display_change(driver, indicators, now)) {
    return;
  }
  if (driver->leaving && driver->hosted) {
    driver->hosted = false;
    queue_mode(driver, COMMAND_TETHER, false);
    queue_mode(driver, COMMAND_STANDALONE, true);
  } else if (!driver->leaving && !driver->answered && driver->attempts < MAX_ATTEMPTS &&
             now >= driver->retry_time) {
    // A device that has only just powered up may have missed the request.
    queue_param(driver);
  }
}

bool driver_next(SoftStepDriver *driver, const SoftStepIndicators *indicators, double now,
                 DriverMessage *message) {
  if (now < driver->ready_time) {
    return false;
  }
  if (driver->next_step == driver->step_count) {
    plan(driver, indicators, now);
  }
  if (driver->next_step == driver->step_count) {
    return false;
  }
  const DriverStep *step = &driver->steps[driver->next_step++];
  *message = step->message;
  driver->ready_time = now + step->pause;
  if (message->bytes[0] == HEAD[0]) {
    driver->retry_time = now + ANSWER_SECONDS;
  }
  return true;
}

double driver_ready_time(const SoftStepDriver *driver) {
  return driver->ready_time;
}

void driver_leave(SoftStepDriver *driver) {
  driver->leaving = true;
}
