unit_tests += {'scenes': files('test_scenes.c')}
fuzz_targets += {'scene': files('../fuzz/fuzz_scene.c')}
