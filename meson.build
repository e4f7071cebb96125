project(
  'tvgl',
  'c', 'cython',
  license: 'MIT',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=c11'],
)

py = import('python').find_installation(pure: false)

checks = get_option('boundscheck') ? 'True' : 'False'
add_project_arguments(
  '-Xlanguage_level=3',
  '-Xboundscheck=' + checks,
  '-Xinitializedcheck=' + checks,
  '-Xwraparound=False',
  '-Xcdivision=True',
  # These three leave out code that the kernels do not need, which shortens the build.
  '-Xbinding=False',
  '-Xauto_pickle=False',
  '-Xoptimize.unpack_method_calls=False',
  '-I' + meson.project_source_root() / 'src',
  language: 'cython',
)

# No flag changes a result. They let loops vectorise that have a comparison, a square root, or
# several arrays to write.
add_project_arguments(
  meson.get_compiler('c').get_supported_arguments(
    '-fno-trapping-math', '-fno-math-errno', '--param=vect-max-version-for-alias-checks=40',
  ),
  language: 'c',
)

numpy = declare_dependency(
  compile_args: [
    '-DNPY_NO_DEPRECATED_API=NPY_1_23_API_VERSION',
    '-I' + run_command(py, '-c', 'import numpy; print(numpy.get_include())', check: true).stdout().strip(),
  ],
)

py.extension_module(
  'compiled',
  'src/tvgl/_kernels/compiled.pyx',
  dependencies: numpy,
  subdir: 'tvgl/_kernels',
  install: true,
)

# install_subdir takes no patterns, so ask for the cache folder of each package.
caches = run_command(
  py, '-c',
  'import glob; print(*glob.glob("**/__init__.py", root_dir="src/tvgl", recursive=True))',
  check: true,
).stdout().replace('__init__.py', '__pycache__').split()

kernel_groups = [
  '_kernels/operators',
  '_kernels/descent',
  '_kernels/sparse',
  '_kernels/clusters',
  '_kernels/rows',
  '_kernels/prediction',
]

install_subdir(
  'src/tvgl',
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_files: ['_kernels/compiled.pyx', '_kernels/compiled.pxd'],
  exclude_directories: caches + kernel_groups,
)
