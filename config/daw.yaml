# For a DAW, whether the daemon plays beside it or the plugin plays inside it. The DAW gives the
# tempo, and every take lasts whole bars. MIDI notes 60 to 63, from a pedal or from a MIDI track,
# record the four loops. docs/guides/daw.md goes with it.
version: 1
model: builtin
loops: {count: 4}

# To the plugin, `jack` means its host.
tempo: {source: jack, quantise: bar}

bindings:
  # A loop records for as long as its note lasts.
  - {from: /midi/note/60, to: /loop/1/record}
  - {from: /midi/note/61, to: /loop/2/record}
  - {from: /midi/note/62, to: /loop/3/record}
  - {from: /midi/note/63, to: /loop/4/record}
  # Put this note at the start of a song, so that every pass begins with empty loops.
  - {from: /midi/note/72, to: /loop/*/erase}
  # The modulation wheel says how freely the loops change.
  - {from: /midi/cc/1, to: /loop/*/life}
