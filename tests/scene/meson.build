unit_tests += {'history': files('test_history.c'), 'scenes': files('test_scenes.c')}
fuzz_targets += {'scene': files('../fuzz/fuzz_scene.c')}
