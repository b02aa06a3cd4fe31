"""Background libraries: building, changing, calibrating and opening them."""
