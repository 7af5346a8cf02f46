"""All the mathematics. Nothing here imports qgis or Qt."""
