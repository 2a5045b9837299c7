"""What all pages build on: their base class, the preferences, and the files that they open."""
