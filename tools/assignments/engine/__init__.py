"""Score one notebook. This package grades locally, and is copied into each Gradescope autograder.

The modules are internal to the grader. Start reading at ``scoring``.

- ``autograder`` loads the tests and the answer key.
- ``statements`` finds the names that each statement of the notebook binds and uses.
- ``readings`` selects the statements that an answer depends on.
- ``marker`` tests the attempts at each question, and writes the best into a ``row``.
- ``supervisor`` runs the ``worker`` process under limits, and ``protocol`` defines their messages.
- ``standin`` replaces a wrong earlier answer, so that one mistake costs one question.
"""
