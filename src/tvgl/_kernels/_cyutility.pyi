# Cython's shared code for memoryviews. Only the other extensions use it.
