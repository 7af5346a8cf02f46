"""The process boundary.

OR-Tools and pyproj crash QGIS when they load inside it, so the engine runs in a process of its
own. Nothing here imports qgis.
"""
