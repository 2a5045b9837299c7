"""The workers, the sequencer and the runner: everything that produces events."""
