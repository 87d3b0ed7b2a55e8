# Two players share five loops and one SoftStep. The near row records input 1, the far row input 2.
# A tap with the strings muted erases a loop.
version: 1
model: builtin

# `interface` is whichever one is plugged in. Part of a name, such as Scarlett, chooses one.
jack:
  connect:
    - {from: interface, channel: 1, to: in_1}
    - {from: interface, channel: 2, to: in_2}

midi:
  controller: softstep
  layout: duo

set:
  - /input/1/pan -0.5
  - /input/2/pan 0.5

bindings:
  - {from: /softstep/pedal, to: /loop/*/coupling}
  - {from: /softstep/nav/down, to: /panic, mode: latching}
  - {from: /softstep/nav/up, to: /loop/*/freeze, mode: momentary}
  # Tap to keep the lap that is playing, and tap twice for the next character.
  - {from: /softstep/nav/right, to: /hold, mode: tap}
  - {from: /softstep/nav/right, to: /loop/*/next_character, mode: double_tap}
  # Tap to go back through what the loops have been, and press long to go forward again.
  - {from: /softstep/nav/left, to: /loop/*/back, mode: tap}
  - {from: /softstep/nav/left, to: /loop/*/forward, mode: hold}
