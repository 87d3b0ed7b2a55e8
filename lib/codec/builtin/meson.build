lib_sources += files('analysis.c', 'builtin.c', 'latent_layout.c', 'synthesis.c')
lib_deps += dependency('kissfft-float')
