"""SS3 files to plain records that keep their file and line."""
