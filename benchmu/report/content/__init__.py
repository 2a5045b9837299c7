"""What the sections of a report are built from: blocks, wording, plots and evaluated sessions."""
