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
