cli_sources += files('bus_client.c', 'client.c', 'print.c', 'table_copy.c')
