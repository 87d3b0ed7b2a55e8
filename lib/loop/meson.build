lib_sources += files(
  'core/ear.c',
  'core/level_keeper.c',
  'core/shape.c',
  'core/spectrum.c',
  'core/splicer.c',
  'core/take.c',
  'core/tape.c',
  'layer.c',
  'living/attacks.c',
  'living/choice.c',
  'living/colour.c',
  'living/follow.c',
  'living/lap.c',
  'living/life.c',
  'living/living.c',
  'living/living_state.c',
  'living/material.c',
  'living/memory.c',
  'looper.c',
  'looper_beat.c',
  'looper_commands.c',
  'looper_company.c',
  'looper_fits.c',
  'looper_overdub.c',
  'looper_readings.c',
  'looper_reel.c',
  'looper_sound.c',
  'looper_tracks.c',
  'paper/algebra.c',
  'paper/algebra_kernels.c',
  'paper/paper.c',
  'paper/weighing.c',
  'player.c',
  'saved/looper_scene.c',
  'saved/looper_scene_audio.c',
  'saved/looper_scene_format.c',
  'saved/looper_scene_recode.c',
  'undo.c',
  'voice.c',
)

# Fedora's OpenBLAS has no .pc file, keeps its headers in a folder of their own, and holds LAPACKE.
openblas = dependency('openblas', required: false)
if not openblas.found()
  openblas = declare_dependency(
    dependencies: cc.find_library('openblas'),
    compile_args: fs.is_dir('/usr/include/openblas') ? ['-isystem/usr/include/openblas'] : [],
  )
endif
lapacke = dependency('lapacke', required: false)
if not lapacke.found() and not cc.has_function('LAPACKE_dpotrf_work', dependencies: openblas)
  lapacke = cc.find_library('lapacke')
endif
lib_deps += [openblas, lapacke, dependency('speexdsp')]
