unit_tests += {'io_reactor': files('test_reactor.c')}
