lib_sources += files('host_part.c', 'rig.c', 'rig_settings.c')
