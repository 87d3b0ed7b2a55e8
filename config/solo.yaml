# One player and a SoftStep. Hold a pad of the near row to record its loop. On the pad behind it,
# a tap undoes and a hold erases.
version: 1
model: builtin

# `interface` is whichever one is plugged in. Part of a name, such as Scarlett, chooses one.
jack:
  connect:
    - {from: interface, channel: 1, to: in_1}

midi:
  controller: softstep
  layout: solo

bindings:
  - {from: /softstep/pedal, to: /loop/*/life}
  - {from: /softstep/nav/down, to: /panic, mode: latching}
  - {from: /softstep/nav/up, to: /loop/*/freeze, mode: momentary}
  - {from: /softstep/nav/left, to: /tempo/tap, mode: press}
  - {from: /softstep/nav/right, to: /auto, mode: hold}
  # Tap to keep the lap that is playing, and tap twice for the next character.
  - {from: /softstep/nav/right, to: /hold, mode: tap}
  - {from: /softstep/nav/right, to: /loop/*/next_character, mode: double_tap}
