# Three switches play five loops. These send notes 60 to 62; `livingloop midi` shows what yours send.
version: 1
model: builtin

# The first loop sets the tempo, and the others last whole bars. `midi_out` has the clock.
tempo: {source: loop, quantise: bar}

jack:
  connect:
    - {from: interface, channel: 1, to: in_1}

midi:
  connect: [USB MIDI]

bindings:
  # Presses record, play, overdub and play. A double tap stops, and a hold undoes.
  - {from: /midi/note/60, to: /selected/cycle}
  # Choose the loop; hold to erase it.
  - {from: /midi/note/61, to: /selected/next, mode: tap}
  - {from: /midi/note/61, to: /selected/previous, mode: double_tap}
  - {from: /midi/note/61, to: /selected/erase, mode: hold}
  # All together.
  - {from: /midi/note/62, to: /loop/*/restart, mode: tap}
  - {from: /midi/note/62, to: /loop/*/stop, mode: hold}
