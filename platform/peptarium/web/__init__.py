"""The Flask application: one blueprint a subject."""
