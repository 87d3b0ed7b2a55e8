install_man('man/livingloop.1', 'man/livingloopd.1', 'man/livingloop-gig.5')
install_subdir(
  '.',
  install_dir: get_option('datadir') / 'doc' / 'livingloop' / 'docs',
  exclude_directories: ['man'],
  exclude_files: ['meson.build'],
  strip_directory: true,
)
install_data('../README.md', '../CONTRIBUTING.md', install_dir: get_option('datadir') / 'doc' / 'livingloop')
