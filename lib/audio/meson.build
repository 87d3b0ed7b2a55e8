lib_sources += files('audio_reader.c', 'audio_source.c', 'audio_writer.c', 'file_tempo.c')
lib_deps += [dependency('sndfile')]
