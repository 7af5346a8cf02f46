"""The desktop's windows. They hold no mathematics: all work runs through the algorithms."""
