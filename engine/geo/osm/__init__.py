"""Roads from OpenStreetMap: its files, and downloads."""
