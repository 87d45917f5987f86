"""Turn a learning platform's download into marks and feedback. Start reading at ``commands``.

The modules are internal to the command line. Scripts should use ``grade`` and ``gradebook``.

- ``download`` and ``roster`` assign each file to a student.
- ``run`` grades the notebooks that have changed, and ``store`` saves each result.
- ``tables`` and ``sheet`` read and write the grades CSV.
- ``record`` and ``merge`` distinguish the grader's cells from the instructor's.
- ``answers`` and ``marking`` write the marking page.
- ``marks``, ``feedback`` and ``platforms`` compute each mark and write the exported files.
"""
