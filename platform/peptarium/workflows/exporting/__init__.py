"""An analysis as files, for `export` and for downloads."""
