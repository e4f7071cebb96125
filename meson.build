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
  '--shared=tvgl._kernels._cyutility',
  '-I' + meson.project_source_root() / 'src',
  language: 'cython',
)

# Neither flag changes a result. They let loops with a comparison or a square root vectorise.
add_project_arguments(
  meson.get_compiler('c').get_supported_arguments('-fno-trapping-math', '-fno-math-errno'),
  language: 'c',
)

numpy = declare_dependency(
  compile_args: [
    '-DNPY_NO_DEPRECATED_API=NPY_1_23_API_VERSION',
    '-I' + run_command(py, '-c', 'import numpy; print(numpy.get_include())', check: true).stdout().strip(),
  ],
)

# The code behind memoryviews is built once and shared, which halves the build.
memoryviews = custom_target(
  output: '_cyutility.c',
  command: [meson.get_compiler('cython').cmd_array(), '-3', '--generate-shared=@OUTPUT@'],
)
py.extension_module('_cyutility', memoryviews, subdir: 'tvgl/_kernels', install: true)

kernel_sources = []
foreach name : [
  'admm',
  'blocks',
  'checked',
  'cholesky',
  'columns',
  'descent',
  'edges',
  'elimination',
  'groups',
  'linear',
  'listed',
  'local',
  'neighbours',
  'polytope',
  'rows',
  'scatter',
  'sparse_descent',
  'steps',
  'stiffness',
  'student',
  'ward',
  'working_set',
]
  kernel_sources += '_kernels' / name + '.pyx'
  py.extension_module(
    name,
    'src/tvgl/_kernels' / name + '.pyx',
    dependencies: numpy,
    subdir: 'tvgl/_kernels',
    install: true,
  )
endforeach

# install_subdir takes no patterns, so ask for the cache folder of each package.
caches = run_command(
  py, '-c',
  'import glob; print(*glob.glob("**/__init__.py", root_dir="src/tvgl", recursive=True))',
  check: true,
).stdout().replace('__init__.py', '__pycache__').split()

install_subdir(
  'src/tvgl',
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_files: kernel_sources,
  exclude_directories: caches,
)
