"""The window. The only part that uses Qt.

Objects in `state` announce their changes, and widgets bind to them. Widgets do not call each other.
"""
