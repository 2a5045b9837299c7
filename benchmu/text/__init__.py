"""Reading text files, and wording messages about what they contain."""
