"""Closing branches after a merger so that every brand gives up a like share."""
