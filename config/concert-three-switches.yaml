# A whole concert from three switches. These send notes 60 to 62; `livingloop midi` shows what yours
# send.
version: 1
model: builtin
loops: {count: 5}
tempo: {bpm: 100, quantise: bar}

# Save each song as a scene, and name the scenes here or in the panel's set list:
# setlist: [opener, blues (bar), ballad (stopped)]

jack:
  connect:
    - {from: interface, channel: 1, to: in_1}
    # For in-ears on the interface's third output:
    # - {from: click, channel: 3, to: interface}

# A bar is counted in before a song's first take, and each take ends by itself after four bars.
set: [/click on, /click/bars 1, /loop/*/bars 4]

midi:
  connect: [USB MIDI]

bindings:
  # Presses record, overdub and play. A double tap stops, and a hold undoes.
  - {from: /midi/note/60, to: /selected/cycle}
  # Tap to choose the next loop, tap twice to capture what was just played, and hold to erase.
  - {from: /midi/note/61, to: /selected/next, mode: tap}
  - {from: /midi/note/61, to: /selected/capture, mode: double_tap}
  - {from: /midi/note/61, to: /selected/erase, mode: hold}
  # Tap to change between verse and chorus, tap twice to fade out, and hold for the next song.
  - {from: /midi/note/62, to: /section/next, mode: tap}
  - {from: /midi/note/62, to: /master/fade, value: 8, mode: double_tap}
  - {from: /midi/note/62, to: /scene/next, mode: hold}
