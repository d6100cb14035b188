"""The commands. `table.py` lists them, and each musical idea has a file."""
