"""Grammar induction for spaCy: `nlp.add_pipe("induced_parser")`.

Every spaCy pipeline in the environment imports this package through its entry point, so it
stays empty of numba and of anything else that is slow to import.
"""

__version__ = "0.1.0"
