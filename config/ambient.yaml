# An ambient piece from five switches and an expression pedal. These send notes 60 to 64 and CC 11;
# `livingloop midi` shows what yours send. docs/guides/ambient.md goes with it.
version: 1
model: builtin
loops: {count: 3}

jack:
  connect:
    - {from: interface, channel: 1, to: in_1}

# Loop 1 is the ground, and keeps its harmony. Loops 2 and 3 grow over it, one on each side.
set:
  - /loop/1/character steady
  - /loop/2/character ambient
  - /loop/3/character ambient
  - /loop/2/pan -0.6
  - /loop/3/pan 0.6

midi:
  connect: [USB MIDI]

bindings:
  # Hold to record. A tap erases.
  - {from: /midi/note/60, to: /loop/1/record}
  - {from: /midi/note/61, to: /loop/2/record}
  - {from: /midi/note/62, to: /loop/3/record}
  # Tap to put every loop on hold, and tap again to let them live on. Keep it down to fade out.
  - {from: /midi/note/63, to: /hold, mode: tap}
  - {from: /midi/note/63, to: /master/fade, value: 20, mode: hold}
  # Tap to send the loops back to what they were, and tap twice to go forward again.
  - {from: /midi/note/64, to: /loop/*/back, mode: tap}
  - {from: /midi/note/64, to: /loop/*/forward, mode: double_tap}
  # At the heel loop 3 grows like loop 2. Toward the toe it dissolves into the paper's prediction.
  - {from: /midi/cc/11, to: /loop/3/morph, min: 0.7, max: 1}
