"""The demo: a simulated facility, made by the ordinary workflows."""
