"""Folders of files, to keep or for other programs."""
