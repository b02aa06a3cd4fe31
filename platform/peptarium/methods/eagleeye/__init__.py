"""EagleEye (Junqueira 2008): recognise background spectra by their distance to a library's.

1. Scale, prune and weigh each spectrum's peaks (`_preparation`), and index the library (`_index`).
2. Find each query's nearest library spectrum of the same charge and precursor (`_search`).
3. Turn that distance into a p-value (`_significance`), whose constants can be refitted
   (`_calibration`).

Only `_kernels` imports numba, and it is imported when first needed.
"""
