"""The compiled annealer, in floats. It only proposes: nothing here decides a count or a class.

`arrays` holds a candidate, `tableau` runs it, `moves` changes it, `tau_screen` estimates whether
it is in `bounded-tau`, and `annealer` puts them together. Only this package imports numba.
"""
