"""The sections of a session's report. A job's report uses some of them too."""
