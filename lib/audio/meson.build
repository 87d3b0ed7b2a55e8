lib_sources += files('audio_reader.c', 'audio_source.c', 'audio_writer.c')
lib_deps += [dependency('sndfile')]
