# One switch, here a sustain pedal on CC 64. `livingloop midi` shows your pedal's name and address.
version: 1
model: builtin
loops: {count: 1}

jack:
  connect:
    - {from: interface, channel: 1, to: in_1}

midi:
  connect: [USB MIDI]

bindings:
  # Presses record, play, overdub and play. A double tap stops, and a hold undoes.
  - {from: /midi/cc/64, to: /loop/1/cycle}
